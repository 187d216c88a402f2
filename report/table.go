package report

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

const (
	mostRows = 100_000
	// mostValues keeps the page of a cube with very many signals to a size that a browser takes.
	mostValues = 2_500_000
	// plainRows are shown where scripts do not run, as in a mail's preview.
	plainRows = 50
)

// table is the regions, as data for table.js and as a plain table.
type table struct {
	Data  tableData
	Plain [][]string
	// Total is the number of regions in the cube, of which the page may hold fewer.
	Total int
	// InUTC says that regions are named by times in UTC, where the rest of the page has a monitor's own clock.
	InUTC bool
}

type tableData struct {
	Signals []string `json:"signals"`
	Numeric []bool   `json:"numeric"`
	// Bindings are the distinct dimension=value.
	Bindings []string `json:"bindings"`
	// Each row holds the positions of its region's bindings, and then its signals.
	Rows [][]any `json:"rows"`
}

func (r *result) table() *table {
	t := &table{Total: len(r.regions), Data: tableData{Signals: []string{}, Numeric: []bool{}, Bindings: []string{}}}
	t.InUTC = r.layout().ByPeriod &&
		slices.ContainsFunc(r.Dimensions, func(d cube.Column) bool { return d.Kind == cube.KindTimestamp })
	columns := r.columns()
	for _, c := range columns {
		t.Data.Signals, t.Data.Numeric = append(t.Data.Signals, c.name), append(t.Data.Numeric, c.numeric)
	}
	positions := map[cube.Binding]int{}
	for _, cell := range r.regions[:min(len(r.regions), mostRows, mostValues/(1+len(r.Measures)))] {
		bindings := make([]int, 0, len(cell.Region))
		for _, d := range r.Dimensions {
			value, ok := cell.Region.Get(d.Name)
			if !ok {
				continue
			}
			b := cube.Binding{Dimension: d.Name, Value: value}
			if _, ok := positions[b]; !ok {
				positions[b] = len(positions)
				t.Data.Bindings = append(t.Data.Bindings, results.Label(b))
			}
			bindings = append(bindings, positions[b])
		}
		row := append(make([]any, 0, 1+len(columns)), bindings)
		for _, c := range columns {
			row = append(row, compact(c.value(cell)))
		}
		t.Data.Rows = append(t.Data.Rows, row)
	}
	for _, cell := range r.regions[:min(len(r.regions), plainRows)] {
		row := []string{r.label(cell.Region)}
		for _, c := range columns {
			row = append(row, text(c.value(cell)))
		}
		t.Plain = append(t.Plain, row)
	}
	return t
}

// compact keeps seven significant digits, and every digit before the point. A number that a
// script cannot hold exactly travels as text.
func compact(v cube.Value) any {
	const exactIntegers = 1 << 53
	switch x := v.Float(); {
	case v.IsNull():
		return nil
	case !v.Kind().Numeric() || !finite(x) || v.Kind() == cube.KindInt && math.Abs(x) >= exactIntegers:
		return figure.Short(v.String())
	case math.Abs(x) >= 1e7 && math.Abs(x) < exactIntegers:
		return int64(math.Round(x))
	default:
		return json.Number(strconv.FormatFloat(x, 'g', 7, 64))
	}
}
