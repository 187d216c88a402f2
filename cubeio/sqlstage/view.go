package sqlstage

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/fault"
	"github.com/hocabeam/hocabeam/internal/formula"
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
	conditions = append(conditions, t.cellConditions(append(fixed, t.splitBy(r)...), nil)...)
	selected := append(aliased("a", r.attributes), aliased("m", r.aggregateExpressions())...)
	sql := "SELECT " + strings.Join(append(selected, "count(*) AS _hn"), ", ") + " FROM " + t.source.From + where(conditions)
	if len(r.attributes) > 0 {
		sql += " GROUP BY " + positions(len(r.attributes))
	}
	result, err := t.engine.Query(ctx, sql)
	if err != nil {
		return nil, t.explain(err, r.written...)
	}
	view, width := &cube.Table{Columns: r.columns}, len(r.attributes)
	for _, row := range result.Rows {
		cells := row[len(row)-1].Int()
		if err := r.checkCells(cells); err != nil {
			return nil, err
		}
		if cells > 0 {
			view.Rows = append(view.Rows, r.measures.Append(slices.Clone(row[:width]), row[width:]))
		}
	}
	view.Sort(width)
	return view, nil
}

// checkCells refuses to pick one of several cells for a stored measure.
func (r *resolved) checkCells(cells int64) error {
	for _, a := range r.measures.Aggregates {
		if a.Op == formula.Stored && cells > 1 {
			return fault.Inputf("%d stored cells fall into one row, and a stored measure is never aggregated by itself; "+
				"narrow the conditions, or say how to combine them, as in sum(%s)", cells, a)
		}
	}
	return nil
}

// splitBy returns the dimensions of a cellset that must be specific for these features.
func (t *Table) splitBy(r *resolved) []string {
	return append(t.dimensionsIn(strings.Join(r.written, " ")), t.filtered...)
}

// cellConditions selects the cells in which the given dimensions are specific, and all the
// others generic unless they are free to be either.
func (t *Table) cellConditions(specific, free []string) []string {
	if !t.isCellset() {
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

func (r *resolved) aggregateExpressions() []expression {
	expressions := make([]expression, len(r.aggregates))
	for i, a := range r.aggregates {
		expressions[i] = a.expression
	}
	return expressions
}

// alias names generated columns. The prefix keeps them apart from users' columns.
func alias(family string, i int) string { return "_h" + family + strconv.Itoa(i) }

func aliased(family string, expressions []expression) []string {
	selected := make([]string, len(expressions))
	for i, e := range expressions {
		selected[i] = e.sql + " AS " + alias(family, i)
	}
	return selected
}

func positions(n int) string {
	numbers := make([]string, n)
	for i := range numbers {
		numbers[i] = strconv.Itoa(i + 1)
	}
	return strings.Join(numbers, ", ")
}

func where(conditions []string) string {
	if len(conditions) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(conditions, " AND ")
}
