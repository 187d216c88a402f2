package leaves

import (
	"bytes"
	"context"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// packer turns chunks of rows into files. One goroutine uses it at a time.
type packer struct {
	packing *Packing
	scratch []uint32

	rows     int
	columns  []column
	numbers  [][]float64
	starts   []uint32
	measures []Measure
	// differs[i][j] says that measures i and j < i were unequal in some row.
	differs [][]bool
}

// column is the codes of a block, as wide as the largest needs.
type column struct {
	width int
	data  []byte
}

func (c *column) append(codes []uint32) {
	c.width = max(c.width, 1)
	for !c.tryAppend(codes) {
		earlier := Codes{U8: c.data}
		if c.width == 2 {
			earlier = Codes{U16: arrow.GetData[uint16](c.data)}
		}
		all := make([]uint32, len(c.data)/c.width)
		for i := range all {
			all[i] = earlier.At(i)
		}
		codes, c.data, c.width = append(all, codes...), c.data[:0], 2*c.width
	}
}

// tryAppend appends nothing if a code is too wide.
func (c *column) tryAppend(codes []uint32) (fits bool) {
	start := len(c.data)
	c.data = slices.Grow(c.data, len(codes)*c.width+trailerSize)
	switch to := c.data[start : start+len(codes)*c.width]; c.width {
	case 1:
		fits = narrow(to, codes) < 1<<8
	case 2:
		fits = narrow(arrow.GetData[uint16](to), codes) < 1<<16
	default:
		fits = copy(arrow.GetData[uint32](to), codes) == len(codes)
	}
	if fits {
		c.data = c.data[:start+len(codes)*c.width]
	}
	return fits
}

// narrow returns the bits that any code has.
func narrow[T uint8 | uint16](to []T, codes []uint32) (all uint32) {
	for ; len(codes) >= 4 && len(to) >= 4; to, codes = to[4:], codes[4:] {
		a, b, c, d := codes[0], codes[1], codes[2], codes[3]
		to[0], to[1], to[2], to[3], all = T(a), T(b), T(c), T(d), all|a|b|c|d
	}
	for i, code := range codes {
		to[i], all = T(code), all|code
	}
	return all
}

func (p *packer) add(ctx context.Context, chunk *Chunk) error {
	for c := range chunk.Codes {
		n := chunk.Rows
		if c == 0 && chunk.Starts != nil {
			n = int(chunk.Starts[chunk.Rows])
			for _, start := range chunk.Starts[1:] {
				p.starts = append(p.starts, uint32(len(p.columns[0].data)/max(1, p.columns[0].width))+start)
			}
		}
		codes := chunk.Codes[c].Coded
		if codes == nil {
			p.scratch = slices.Grow(p.scratch[:0], n)[:n]
			p.packing.Code(c, &chunk.Codes[c], p.scratch)
			codes = p.scratch
		}
		p.columns[c].append(codes)
	}
	for i := range chunk.Measures {
		if err := p.addNumbers(i+1, &chunk.Measures[i], chunk.Rows); err != nil {
			return err
		}
	}
	if p.rows += chunk.Rows; p.rows >= p.packing.blockRows {
		return p.flush(ctx)
	}
	return nil
}

func (p *packer) addNumbers(m int, v *Vector, rows int) error {
	start := len(p.numbers[m])
	p.numbers[m] = append(slices.Grow(p.numbers[m], rows+trailerSize/8), arrow.GetData[float64](arrow.GetBytes(v.Words[:rows]))...)
	numbers := p.numbers[m][start:]
	if v.Valid != nil {
		for row := range numbers {
			if v.isNull(row) {
				numbers[row] = math.NaN()
			}
		}
	}
	if p.measures[m].Merge != Add {
		return nil
	}
	return p.measures[m].observe(numbers)
}

// observe widens the measure's range and decimal places to fit the values.
func (m *Measure) observe(numbers []float64) error {
	// Sizes order as their bits do. Subtracting one sends zero to the far end.
	largest, smallest := math.Float64bits(m.Largest), math.Float64bits(m.Smallest)-1
	whole := true
	for _, x := range numbers {
		size := math.Float64bits(x) &^ (1 << 63)
		largest, smallest = max(largest, size), min(smallest, size-1)
		if float64(int64(x)) != x {
			whole = false
		}
	}
	m.Largest, m.Smallest = math.Float64frombits(largest), math.Float64frombits(smallest+1)
	for i := 0; !whole && i < len(numbers) && m.Decimals <= MostDecimals; {
		if scale := math.Pow10(m.Decimals); math.RoundToEven(numbers[i]*scale)/scale == numbers[i] {
			i++
		} else {
			m.Decimals++
		}
	}
	return m.CheckFinite()
}

// CheckFinite refuses a measure whose sum would mean nothing.
func (m *Measure) CheckFinite() error {
	if m.Merge == Add && (math.IsNaN(m.Largest) || math.IsInf(m.Largest, 0)) {
		return fault.Inputf("%s meets a value that is NaN or infinite; leave such rows out with a condition, or make them NULL", m.Name)
	}
	return nil
}

func (p *packer) flush(ctx context.Context) error {
	if p.rows == 0 {
		return nil
	}
	rows := uint32(p.rows)
	var columns [][]byte
	for c, codes := range p.columns {
		columns = append(columns, withTrailer(codes.data, trailer{Width: uint32(codes.width), Rows: rows}))
		p.columns[c].data = codes.data[:0]
	}
	for m := range p.numbers {
		if same := p.firstEqual(m); same < m || m == 0 {
			columns = append(columns, withTrailer(nil, trailer{Same: uint32(same), Rows: rows}))
		} else {
			columns = append(columns, withTrailer(arrow.GetBytes(p.numbers[m]), trailer{Width: 8, Rows: rows}))
		}
	}
	columns = append(columns, withTrailer(arrow.GetBytes(p.starts), trailer{Width: 4, Rows: rows}))
	for m := range p.numbers {
		p.numbers[m] = p.numbers[m][:0]
	}
	p.rows, p.starts = 0, p.starts[:1]
	return writeBlock(ctx, p.packing.newFile(), columns)
}

// firstEqual compares a measure of this block with the earlier ones. A sum and the sum of its
// absolute values, or two counts, are often the same, and are then stored and added up once.
func (p *packer) firstEqual(m int) int {
	first := m
	for other := m - 1; other >= 0; other-- {
		equal := bytes.Equal(arrow.GetBytes(p.numbers[m]), arrow.GetBytes(p.numbers[other]))
		if other == 0 {
			equal = !slices.ContainsFunc(p.numbers[m], func(x float64) bool { return x != 1 })
		}
		if equal {
			first = other
		} else {
			p.differs[m][other] = true
		}
	}
	return first
}
