package tabular

import (
	"context"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular/totals"
	"github.com/hocabeam/hocabeam/internal/base/parallel"
)

// The search for totals holds a table in memory. It sees every row of up to so many cells, or of
// more if some cell has a word such as Total. Of a larger table it sees the rows that say Total and
// the first and last of each file, with the runs between them added up.
var cellsSearched, cellsSearchedIfLabelled = 2 << 20, 16 << 20

// digest is the table as the search for totals sees it.
type digest struct {
	totals.Table
	// firsts has the first of the table's rows that each row stands for; nil if they are the same.
	firsts []int
	// labels has the table's column for each label.
	labels []int
}

func (d *digest) rowsOf(rows []int) []int {
	for i := 0; i < len(rows) && d.firsts != nil; i++ {
		rows[i] = d.firsts[rows[i]]
	}
	return rows
}

var codeName = regexp.MustCompile(`(?i)(^|[^a-z])(id|key|no|nr|code|zip|fips|rank|year|quarter|month|week|day|hour|date|period|jahr)$`)

func namedLikeCode(name string) bool {
	return codeName.MatchString(camelCase.ReplaceAllString(name, "${1}_$2")) && !strings.Contains(strings.ToLower(name), "per ")
}

// isMeasure tells quantities from labels, among which are years and ids.
func (c *column) isMeasure() bool {
	numbers := c.total(whole, decimalPoint, decimalComma, eitherPoint, eitherComma).count
	if c.isText || numbers == 0 || 2*numbers < c.filled-c.seen[marker].count || c.seen[code].count > 0 || totals.IsLabel(c.seen[other].text) {
		return false
	}
	return numbers > c.seen[whole].count || !namedLikeCode(c.name) && (c.least < 1900 || c.most > 2100)
}

// digest returns nil if a large table has no sign of totals.
func (t *table) digest(ctx context.Context) (*digest, error) {
	var labels, measures []int
	for i, c := range t.columns {
		if c.isMeasure() {
			measures = append(measures, i)
		} else if c.filled > 0 {
			labels = append(labels, i)
		}
	}
	if labels == nil && len(measures) > 1 && t.columns[measures[0]].allBut(whole).count == 0 { // a table of numbers begins with its key
		labels, measures = measures[:1], measures[1:]
	}
	labels, measures = labels[:min(len(labels), totals.MostLabels)], measures[:min(len(measures), totals.MostMeasures)]
	d := &digest{Table: totals.Table{Rows: t.rows, Starts: t.fileStarts(), Labels: make([]totals.Label, len(labels)), Measures: make([]totals.Measure, len(measures))}}
	d.labels = labels
	labelled := slices.ContainsFunc(t.blocks, func(b block) bool { return b.labelled })
	if cells := t.rows * (len(labels) + len(measures)); cells > cellsSearchedIfLabelled || cells > cellsSearched && !labelled {
		if full := func(i int) bool { return t.columns[i].filled == t.rows }; !labelled && (labels == nil || slices.ContainsFunc(labels, full)) {
			return nil, nil
		}
		if err := t.shorten(d, labels); err != nil {
			return nil, err
		}
	}
	return d, parallel.For(ctx, len(labels)+len(measures), func(_, i int) (err error) {
		if i < len(labels) {
			d.Labels[i], err = t.label(d, labels[i])
		} else {
			d.Measures[i-len(labels)], err = t.measure(d, measures[i-len(labels)])
		}
		return spoolError(err)
	})
}

func (t *table) fileStarts() (starts []int) {
	var last *file
	first := 0
	for _, b := range t.blocks {
		for _, m := range b.marks {
			if m.file != last {
				starts, last = append(starts, first+m.row), m.file
			}
		}
		first += b.Rows
	}
	return starts
}

// shorten keeps the rows that may be totals by themselves, and makes one row of each run between them.
func (t *table) shorten(d *digest, labels []int) error {
	kept := []int{t.rows - 1}
	for _, start := range d.Starts {
		kept = append(kept, max(start-1, 0), start)
	}
	for _, column := range labels {
		err := t.eachPiece(column, func(b *block) bool { return b.labelled }, func(first int, piece coded.Piece) {
			says := make([]bool, len(piece.Values))
			for code, value := range piece.Values {
				says[code] = totals.SaysTotal(value)
			}
			for row, code := range piece.Codes {
				if says[code] {
					kept = append(kept, first+row)
				}
			}
		})
		if err != nil {
			return spoolError(err)
		}
	}
	slices.Sort(kept)
	next := 0
	for _, row := range slices.Compact(kept) {
		if row > next {
			d.firsts, d.Weights = append(d.firsts, next), append(d.Weights, row-next)
		}
		d.firsts, d.Weights, next = append(d.firsts, row), append(d.Weights, 1), row+1
	}
	for i, start := range d.Starts {
		d.Starts[i], _ = slices.BinarySearch(d.firsts, start)
	}
	d.Rows = len(d.firsts)
	return nil
}

func (t *table) eachPiece(column int, wanted func(*block) bool, see func(firstRow int, piece coded.Piece)) error {
	reader, first := t.spool.NewReader(), 0
	for i := range t.blocks {
		if b := &t.blocks[i]; wanted == nil || wanted(b) {
			piece, err := reader.Load(b.Block, column)
			if err != nil {
				return err
			}
			see(first, piece)
		}
		first += t.blocks[i].Rows
	}
	return nil
}

// cursor returns a function that takes the table's rows in order, and gives the digest's.
func (d *digest) cursor() func(row int) int {
	at := 0
	return func(row int) int {
		if d.firsts == nil {
			return row
		}
		if at+1 < len(d.firsts) && d.firsts[at+1] == row {
			at++
		}
		return at
	}
}

func (t *table) label(d *digest, column int) (totals.Label, error) {
	const run = "\x00" // stands for the labels of many rows
	label, codes, rowOf := totals.Label{Codes: make([]uint32, d.Rows)}, map[string]uint32{}, d.cursor()
	number := func(value string) uint32 {
		if _, known := codes[value]; !known {
			codes[value], label.Values = uint32(len(label.Values)), append(label.Values, strings.TrimSuffix(value, bare))
		}
		return codes[value]
	}
	err := t.eachPiece(column, nil, func(first int, piece coded.Piece) {
		numbers := make([]uint32, len(piece.Values)) // from 1
		for row, code := range piece.Codes {
			switch at := rowOf(first + row); {
			case d.firsts == nil || d.Weights[at] == 1:
				if numbers[code] == 0 {
					numbers[code] = 1 + number(piece.Values[code])
				}
				label.Codes[at] = numbers[code] - 1
			case d.firsts[at] == first+row:
				label.Codes[at] = number(run)
			}
		}
	})
	return label, err
}

// measure reads 1,234 as the column most likely means it. A total adds up under either reading, or else stays.
func (t *table) measure(d *digest, column int) (totals.Measure, error) {
	c, mark := t.columns[column], byte('.')
	if t.decimal == ',' || c.seen[decimalComma].count > c.seen[decimalPoint].count || t.decimal == 0 && c.seen[decimalPoint].count == 0 && t.hasDecimalCommas() {
		mark = ','
	}
	values, decimals, rowOf := make([]float64, d.Rows), 0, d.cursor()
	err := t.eachPiece(column, nil, func(first int, piece coded.Piece) {
		numbers := make([]float64, len(piece.Values))
		for code, cell := range piece.Values[1:] {
			if n, ok := scanNumber(cell); ok && n.shape != nonFinite {
				numbers[code+1], decimals = n.value(mark), max(decimals, n.places(mark))
			}
		}
		for row, code := range piece.Codes {
			values[rowOf(first+row)] += numbers[code]
		}
	})
	return totals.Measure{Values: values, Unit: math.Pow10(-decimals)}, err
}

func (t *table) hasDecimalCommas() bool {
	return slices.ContainsFunc(t.columns, func(c *column) bool { return c.seen[decimalComma].count > c.filled/2 })
}
