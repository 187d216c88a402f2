package causes

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/rowmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// A row is heavy if its amount is heaviness times that of the row in the place heavyRank. It can
// be no cause, and it would drown every other region in its noise, so the search leaves it out.
const heaviness, heavyRank = 5, 10

// heavyRow is a row, with only the columns that the question uses.
type heavyRow struct {
	values cube.Region
	sums   leafmodel.Leaf
}

// setHeavyAside moves the heavy rows out of the table, the heaviest first.
func (e *events) setHeavyAside(ctx context.Context) error {
	if e.countsEntities() { // no row is more than one entity
		return nil
	}
	const size = "abs(" + amountColumn + ")"
	largest, err := regionsql.Select(ctx, e.table, []string{size}, fmt.Sprint("ORDER BY 1 DESC LIMIT ", heavyRank))
	if err != nil || len(largest) < heavyRank {
		return err
	}
	limit := heaviness * largest[heavyRank-1][0].Float()
	if limit == 0 || largest[0][0].Float() <= limit {
		return nil
	}
	names := e.usedColumns()
	selected := []string{sideColumn, size}
	for _, name := range names {
		selected = append(selected, regionsql.Value(e.table, name))
	}
	rows, err := regionsql.Select(ctx, e.table, append(selected, rowmodel.Aggregates(e.rules.Parts())...),
		"WHERE "+size+" > "+regionsql.Number(limit)+" GROUP BY "+positions(len(selected))+" ORDER BY 2 DESC, "+positions(len(selected)))
	if err != nil {
		return err
	}
	for _, row := range rows {
		var heavy heavyRow
		var sums rowmodel.Sums
		for i, name := range names {
			heavy.values = append(heavy.values, cube.Binding{Dimension: name, Value: row[2+i]})
		}
		e.rules.Add(&sums, row[0], row[len(selected):])
		heavy.sums = e.leafOf(sums)
		e.heavy = append(e.heavy, heavy)
	}
	e.table, err = e.table.Define(ctx, sqlstage.Definition{Where: size + " <= " + regionsql.Number(limit)})
	return err
}

// usedColumns returns the dimensions and what the sides and the metric name, in the table's order.
// Any other column may be private. So may the unit, or an id that is only counted.
func (e *events) usedColumns() []string {
	columns := e.table.Schema().Dimensions
	used := e.dimensionNames()
	texts := []string{e.Test, e.Control}
	for _, a := range e.formula.Aggregates {
		if a.Op == formula.Sum && e.standIn.Metric == "" {
			texts = append(texts, a.Arg)
		}
	}
	for _, text := range texts {
		used = append(used, intent.Columns(text, columns)...)
	}
	return slices.DeleteFunc(e.table.Schema().DimensionNames(), func(name string) bool {
		return !slices.Contains(used, name) || strings.HasPrefix(name, fault.OwnPrefix)
	})
}

// withHeavy adds to a region's sums those of the heavy rows that it holds.
func (e *events) withHeavy(region cube.Region, sums leafmodel.Leaf) leafmodel.Leaf {
	for _, row := range e.heavy {
		if row.values.Within(region) {
			sums = sums.Plus(row.sums)
		}
	}
	return sums
}

// describeHeavy tells of the heavy rows if they make a tenth of the change, and returns their part of it.
func (q *query) describeHeavy(heavy []heavyRow, whole leafmodel.Leaf) (note string, share float64) {
	var sums leafmodel.Leaf
	for _, row := range heavy {
		sums = sums.Plus(row.sums)
	}
	part, all := leafmodel.PartOf(sums, whole, q.ratio())
	if share = shareOfChange(part.Attribution, all); !(share >= 0.1 || share <= -0.1) {
		return "", 0
	}
	const mostColumns = 20
	var values []string
	for _, b := range heavy[0].values {
		values = append(values, cube.Region{b}.String())
	}
	note = "One row alone makes %s of the change (%s), and one row is no cause. It is: %s."
	if rows := int(sums.Rows[leafmodel.Test] + sums.Rows[leafmodel.Control]); rows > 1 {
		note = figure.Count(rows, "row") + " alone make %s of the change (%s), and single rows are no cause. The largest is: %s."
	}
	return fmt.Sprintf(note, figure.Percent(share), figure.Style{}.Change(part.Attribution),
		figure.List(values, mostColumns)), share
}
