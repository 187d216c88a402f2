package tabular

import (
	"context"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
	"github.com/hocabeam/hocabeam/cubeio/internal/leftout"
)

// ownLabels returns the labels by which a question can name each total. One that real rows have too means those.
func (t *table) ownLabels(d *digest, totals []int) leftout.Rows {
	own := leftout.Rows{Labels: make([][]leftout.Label, len(totals))}
	for _, c := range t.columns {
		own.Columns = append(own.Columns, c.name)
	}
	for l, label := range d.Labels {
		realRows := make([]int, len(label.Values))
		for _, code := range label.Codes {
			realRows[code]++
		}
		for _, row := range totals {
			realRows[label.Codes[row]]--
		}
		for i, row := range totals {
			if code := label.Codes[row]; realRows[code] == 0 {
				cell := leftout.Label{Column: own.Columns[d.labels[l]], Value: label.Values[code]}
				own.Labels[i] = append(own.Labels[i], cell)
			}
		}
	}
	return own
}

// convertTotals writes the rows that were left out to a file of their own, in the types of the other rows.
func (t *table) convertTotals(ctx context.Context, readings []reading) error {
	var dropped []int
	for row, is := range t.droppedRows() {
		if is {
			dropped = append(dropped, row)
		}
	}
	if dropped == nil {
		return nil
	}
	totals := &table{scratch: t.scratch, spool: t.spool, Result: Result{Columns: slices.Clone(t.Columns)}}
	rows := make([][]string, len(dropped))
	for column, r := range readings {
		next := 0
		err := t.eachPiece(column, func(b *block) bool { return b.dropped != nil }, func(first int, piece coded.Piece) {
			for ; next < len(dropped) && dropped[next] < first+len(piece.Codes); next++ {
				cell, isLost := r.fitted(piece.Values[piece.Codes[dropped[next]-first]])
				rows[next] = append(rows[next], cell)
				if isLost {
					totals.Columns[column].Trouble = "column " + show(t.columns[column].name) +
						" has whole numbers, and a total that has not; give --keep-totals to ask about totals"
				}
			}
		})
		if err != nil {
			return spoolError(err)
		}
	}
	for _, row := range rows {
		if err := totals.addRow(place{}, row); err != nil {
			return err
		}
	}
	if err := totals.flush(); err != nil {
		return err
	}
	plain := slices.Clone(readings)
	for i := range plain {
		plain[i].dressed = false
	}
	t.Totals = &totals.Result
	return totals.convert(ctx, plain)
}

// fitted returns a total's cell in a plain form of the column's type, or blank, as for Total among
// dates. isLost says that the cell is a number which the type cannot hold.
func (r reading) fitted(cell string) (_ string, isLost bool) {
	switch {
	case r.kind == cube.KindText:
		return cell, false
	case r.kind.Numeric():
		n, ok := scanNumber(cell)
		if !ok || n.shape == nonFinite {
			return "", false
		}
		cell = string(n.appendTo(nil, r.mark))
		if whole, fraction, _ := strings.Cut(cell, "."); strings.Trim(fraction, "0") == "" {
			cell = whole
		}
		r.dressed = false
		if _, err := r.word(cell); err != nil {
			return "", true
		}
		return cell, false
	case r.kind == cube.KindBool && (strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false")),
		r.kind != cube.KindBool && scanDate(cell).orders&r.order != 0:
		return cell, false
	}
	return "", false
}

func (t *table) droppedRows() []bool {
	var dropped []bool
	first := 0
	for _, b := range t.blocks {
		if dropped == nil && b.dropped != nil {
			dropped = make([]bool, t.rows)
		}
		for _, row := range b.dropped {
			dropped[first+row] = true
		}
		first += b.Rows
	}
	return dropped
}
