package sqlstage

import (
	"context"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// View filters by the region, groups by the attributes and computes the measures. An attribute
// is a column, a SQL expression, or period(column, 'day', 'Europe/Paris') for the start of the
// minute, hour, day, week, month, quarter or year in a time zone.
//
// On a cellset it looks up the cells in which the dimensions that the region and the features
// name are specific and the others generic. Only an aggregate written out, such as sum(x),
// combines several of those cells.
func (t *Table) View(ctx context.Context, region cube.Region, features cube.Features) (*cube.Table, error) {
	r, err := t.resolve(ctx, features)
	if err != nil {
		return nil, err
	}
	var conditions, fixed []string
	for _, b := range region {
		column, err := t.schema.Dimension(b.Dimension)
		if err != nil {
			return nil, err
		}
		conditions = append(conditions, t.dialect.equals(t.dimension(column).sql, b.Value))
		fixed = append(fixed, column.Name)
	}
	named := t.WithNamedTotals(slices.Concat(r.written, conditions)...)
	result, err := t.engine.Query(ctx, named.viewSQL(r, fixed, conditions))
	if err != nil {
		return nil, t.explain(err, r.written...)
	}
	return r.view(result)
}

// viewSQL selects the attributes, the aggregates and the number of rows.
func (t *Table) viewSQL(r *resolved, fixed, conditions []string) string {
	conditions = append(conditions, t.cellConditions(append(fixed, t.splitBy(r)...), nil)...)
	selected := append(aliased(slicing.AttributeColumns, r.attributes), r.aliasedAggregates()...)
	return "SELECT " + list(selected) + " FROM " + t.source.From + where(conditions) + groupByFirst(len(r.attributes))
}

// view computes the measures from the result of [Table.viewSQL].
func (r *resolved) view(result *cube.Table) (*cube.Table, error) {
	view, width := &cube.Table{Columns: r.columns}, len(r.attributes)
	for _, row := range result.Rows {
		cells := row[len(row)-1].Int()
		if err := r.measures.CheckCells(cells); err != nil {
			return nil, err
		}
		if cells > 0 {
			view.Rows = append(view.Rows, r.measures.Append(slices.Clone(row[:width]), row[width:]))
		}
	}
	view.Sort(width)
	return view, nil
}

// splitBy returns the dimensions of a cellset that must be specific for these features.
func (t *Table) splitBy(r *resolved) []string {
	return append(t.dimensionsIn(strings.Join(r.written, " ")), t.filtered...)
}

// cellConditions selects the cells in which the given dimensions are specific, and all the
// others generic unless they are free to be either.
func (t *Table) cellConditions(specific, free []string) []string {
	if !t.IsCellset() {
		return nil
	}
	var conditions []string
	for _, d := range t.schema.Dimensions {
		flag := t.dialect.QuoteName(t.source.AnyColumns[d.Name])
		if slices.Contains(specific, d.Name) {
			conditions = append(conditions, "NOT "+flag)
		} else if !slices.Contains(free, d.Name) {
			conditions = append(conditions, flag)
		}
	}
	return conditions
}

// aliasedAggregates ends with the number of rows.
func (r *resolved) aliasedAggregates() []string {
	var selected []string
	for i, a := range r.aggregates {
		selected = append(selected, a.sql+" AS "+slicing.Column(slicing.AggregateColumns, i))
	}
	return append(selected, "count(*) AS "+slicing.RowsColumn)
}
