package tabular

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
)

// orderLines is a table in which an order has a line for each item, and its own fields on the first only.
type orderLines struct {
	// key is the column that names the order.
	key int
	// further marks the rows that have the key of the row above.
	further []bool
	// fields are the labels that are blank on all of those. An amount is no field: it must count once.
	fields []int
}

const (
	// orderSample is how many rows must show the layout before all are looked at.
	orderSample = 2000
	mostKeys    = 8
	// So many orders of several lines must have a field: few if all orders have it, and more if only some do.
	fewestOrders, fewestOrdersIfOptional = 3, 10
)

// findOrderLines returns nil unless the table has that layout.
func (t *table) findOrderLines() (*orderLines, error) {
	dropped, rows := t.droppedRows(), t.rows-len(t.LeftOut.Labels)
	var keys, fields []int
	for i, c := range t.columns {
		switch {
		case c.filled == rows && len(keys) < mostKeys:
			keys = append(keys, i)
		case c.filled > 0 && c.filled < rows && !c.isMeasure():
			fields = append(fields, i)
		}
	}
	if fields == nil || t.options.KeepBlanks {
		return nil, nil
	}
	filled := map[int][]bool{}
	for _, field := range fields {
		var err error
		if filled[field], err = t.filledRows(field, orderSample); err != nil {
			return nil, err
		}
	}
	for _, key := range keys {
		further, together, err := t.furtherLines(key, orderSample, dropped)
		if err != nil {
			return nil, err
		}
		fits := func(field int) bool { return shareOfFirstLines(filled[field], further, dropped).isUsual() }
		if together && slices.ContainsFunc(fields, fits) {
			return t.fieldsOf(key, fields, dropped)
		}
	}
	return nil, nil
}

// fieldsOf looks at all the rows.
func (t *table) fieldsOf(key int, candidates []int, dropped []bool) (*orderLines, error) {
	further, _, err := t.furtherLines(key, t.rows, dropped)
	if err != nil {
		return nil, err
	}
	found, proven := &orderLines{key: key, further: further}, false
	for _, field := range candidates {
		filled, err := t.filledRows(field, t.rows)
		if err != nil {
			return nil, err
		}
		share := shareOfFirstLines(filled, further, dropped)
		if share.isUsual() || share.longOrders >= fewestOrdersIfOptional {
			found.fields, proven = append(found.fields, field), proven || share.isUsual()
		}
	}
	if !proven {
		return nil, nil
	}
	return found, nil
}

// firstLines counts the orders, those that have a field, and those of them with further lines.
type firstLines struct{ orders, filled, longOrders int }

func (f firstLines) isUsual() bool { return f.longOrders >= fewestOrders && 10*f.filled >= 9*f.orders }

// shareOfFirstLines counts nothing if a further line has the field.
func shareOfFirstLines(filled, further, dropped []bool) (f firstLines) {
	for row, has := range filled {
		switch {
		case has && further[row]:
			return firstLines{}
		case further[row], dropped != nil && dropped[row]:
			continue
		case has && row+1 < len(further) && further[row+1]:
			f.longOrders++
		}
		f.orders++
		if has {
			f.filled++
		}
	}
	return f
}

// eachCell visits a column in the first rows of the table.
func (t *table) eachCell(column, rows int, see func(row int, cell string)) error {
	seen := 0
	return spoolError(t.eachPiece(column, func(*block) bool { return seen < rows }, func(_ int, piece coded.Piece) {
		for _, code := range piece.Codes[:min(len(piece.Codes), rows-seen)] {
			see(seen, piece.Values[code])
			seen++
		}
	}))
}

func (t *table) filledRows(column, rows int) (filled []bool, err error) {
	err = t.eachCell(column, rows, func(_ int, cell string) { filled = append(filled, cell != "") })
	return filled, err
}

// furtherLines also reports whether, in the sample, the rows of each key stand together, as those of an id do.
func (t *table) furtherLines(key, rows int, dropped []bool) (further []bool, together bool, err error) {
	last, seen := "", map[string]bool{}
	together = true
	err = t.eachCell(key, rows, func(row int, cell string) {
		if dropped != nil && dropped[row] {
			cell = ""
		}
		further = append(further, cell != "" && cell == last)
		if row < orderSample && cell != "" && cell != last {
			together = together && !seen[cell]
			seen[cell] = true
		}
		last = cell
	})
	return further, together, err
}

func (t *table) describeOrderLines(o *orderLines) string {
	names := make([]string, len(o.fields))
	for i, field := range o.fields {
		names[i] = t.columns[field].name
	}
	key := show(t.columns[o.key].name)
	return "these columns are blank on all but the first line of each " + key + ": " + list(names)
}

// fillOrderLines copies each order's fields down to its further lines.
func (t *table) fillOrderLines(ctx context.Context) error {
	o, err := t.findOrderLines()
	if err != nil || o == nil {
		return err
	}
	t.warnf("%s; they are filled down, unless you give --keep-blanks", t.describeOrderLines(o))
	readers, pieces := make([]*coded.Reader, len(t.columns)), make([]coded.Piece, len(t.columns))
	for column := range readers {
		readers[column] = t.spool.NewReader()
	}
	var builder coded.Builder
	further, cells := o.further, make([]string, len(t.columns))
	for i := 0; i < len(t.blocks) && ctx.Err() == nil; i++ {
		b := &t.blocks[i]
		for column, reader := range readers {
			if pieces[column], err = reader.Load(b.Block, column); err != nil {
				return spoolError(err)
			}
		}
		for row := range b.Rows {
			for column, piece := range pieces {
				if !further[row] || !slices.Contains(o.fields, column) {
					cells[column] = piece.Values[piece.Codes[row]]
				}
			}
			builder.Add(cells)
		}
		further = further[b.Rows:]
		if b.Block, err = t.spool.Store(&builder, func(cell string) string { return cell }); err != nil {
			return spoolError(err)
		}
	}
	return firstError(context.Cause(ctx), t.survey(ctx))
}
