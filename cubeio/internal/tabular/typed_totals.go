package tabular

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
)

// Totals searches rows that were read elsewhere. It returns those to leave out, counted from 0, and what
// else was found.
func Totals(ctx context.Context, name, scratch string, rows *cube.Table, options Options) (_ []int, _ *Result, err error) {
	options.Decimal = "point"
	t := &table{}
	if t.settings, err = options.settings(); err != nil {
		return nil, nil, err
	}
	if t.spool, err = coded.NewSpool(scratch); err != nil {
		return nil, nil, spoolError(err)
	}
	defer func() { err = errors.Join(err, t.spool.Close()) }()
	for _, c := range rows.Columns {
		t.columns = append(t.columns, &column{name: c.Name})
	}
	f, cells := &file{name: name, lineWord: "row"}, make([]string, len(rows.Columns))
	for i, row := range rows.Rows {
		for c, value := range row {
			if cells[c] = trim(value.String()); value.IsNull() {
				cells[c] = ""
			}
		}
		if err := t.addRow(place{f, i + 1}, cells); err != nil {
			return nil, nil, err
		}
	}
	if err := t.surveyData(ctx); err != nil {
		return nil, nil, err
	}
	orders, err := t.findOrderLines()
	if err != nil {
		return nil, nil, err
	}
	if orders != nil {
		t.warnf("%s: %s; fill them down, or give --keep-blanks if the blanks are meant",
			name, t.describeOrderLines(orders))
	}
	var dropped []int
	for _, b := range t.blocks {
		for _, row := range b.dropped {
			dropped = append(dropped, b.placeOf(row).line-1)
		}
	}
	return dropped, &t.Result, nil
}
