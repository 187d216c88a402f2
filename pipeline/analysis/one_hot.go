package analysis

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/regiontree"
)

// asOneHot returns the items of a table in which each column is one, or none. They are whole
// numbers or booleans in the table that it returns.
func (r ItemsetsRequest) asOneHot(ctx context.Context, table *sqlstage.Table) (_ *sqlstage.Table, items []string, err error) {
	named := search.Named(regiontree.Space{Dimensions: r.Dimensions, GroupingSets: r.GroupingSets})
	var candidates []cube.Column
	for _, column := range table.Schema().Dimensions {
		among := func(names []string) bool {
			return slices.ContainsFunc(names, func(name string) bool { found, _ := table.Schema().Dimension(name); return found == column })
		}
		isWeight := among(append(intent.Columns(r.Weight, table.Schema().Dimensions), r.Weight))
		if among(named) || named == nil && !isWeight && !among(table.Source().Aside) {
			candidates = append(candidates, column)
		}
	}
	marked, err := beginningLikeMarks(ctx, table, candidates)
	if err == nil {
		marked, err = markedColumns(ctx, table, marked)
	}
	if err != nil || len(marked) == 0 || named != nil && len(marked) < len(candidates) {
		return table, nil, err
	}
	var asNumbers []sqlstage.Derived
	for _, column := range marked {
		switch items = append(items, column.Name); column.Kind {
		case cube.KindFloat:
			asNumbers = append(asNumbers, sqlstage.Derived{Name: column.Name, SQL: "CASE WHEN " + formula.QuoteName(column.Name) + " = 1 THEN 1 ELSE 0 END"})
		case cube.KindText:
			asNumbers = append(asNumbers, sqlstage.Derived{Name: column.Name, SQL: formula.QuoteName(column.Name) + " IS NOT NULL"})
		}
	}
	if named == nil {
		if others, err := hasCategories(ctx, table, append(slices.Clone(items), r.Weight)); others || err != nil {
			return table, nil, err
		}
	}
	table, err = table.Define(ctx, sqlstage.Definition{Replaced: asNumbers})
	return table, items, err
}

var ticks = []string{"x", "y", "yes", "t", "✓", "✔"}

// beginningLikeMarks spares most tables a scan, by their first rows.
func beginningLikeMarks(ctx context.Context, table *sqlstage.Table, columns []cube.Column) (likely []cube.Column, err error) {
	selected := make([]string, len(columns))
	for i, column := range columns {
		if selected[i] = "NULL"; column.Kind == cube.KindInt || column.Kind == cube.KindText {
			selected[i] = formula.QuoteName(column.Name)
		}
	}
	rows, err := regionsql.Select(ctx, table, append(selected, "NULL"), "LIMIT 100")
	for i, column := range columns {
		if !slices.ContainsFunc(rows, func(row []cube.Value) bool {
			text := strings.ToLower(row[i].String())
			return !row[i].IsNull() && text != "0" && text != "1" && !slices.Contains(ticks, text)
		}) {
			likely = append(likely, column)
		}
	}
	return likely, err
}

// markedColumns returns those that hold only 1 and 0, true and false, or a tick, and blanks.
func markedColumns(ctx context.Context, table *sqlstage.Table, columns []cube.Column) (marked []cube.Column, err error) {
	tests := map[cube.Kind]string{
		cube.KindBool: "%s IN (TRUE, FALSE)", cube.KindInt: "%s IN (0, 1)", cube.KindFloat: "%s IN (0, 1)",
		cube.KindText: "lower(%s) IN ('" + strings.Join(ticks, "', '") + "')",
	}
	columns = slices.DeleteFunc(slices.Clone(columns), func(column cube.Column) bool { return tests[column.Kind] == "" })
	for batch := range slices.Chunk(columns, 200) {
		var selected []string
		for _, column := range batch {
			name := formula.QuoteName(column.Name)
			if column.Kind == cube.KindText { // which may be a time of day to the engine
				name = regionsql.Value(table, column.Name)
			}
			all := fmt.Sprintf("count(%[1]s) > 0 AND count(%[1]s) = count(CASE WHEN %[2]s THEN 1 END)", name, fmt.Sprintf(tests[column.Kind], name))
			if column.Kind == cube.KindText { // x and y, or a y in every row, are categories
				all += fmt.Sprintf(" AND count(%[1]s) < count(*) AND min(lower(%[1]s)) = max(lower(%[1]s))", name)
			}
			selected = append(selected, all)
		}
		rows, err := regionsql.Select(ctx, table, selected, "")
		if err != nil {
			return nil, err
		}
		for i, column := range batch {
			if rows[0][i].Bool() {
				marked = append(marked, column)
			}
		}
	}
	return marked, nil
}

// hasCategories reports whether some other column would be a dimension, and is more than the name of its row.
func hasCategories(ctx context.Context, table *sqlstage.Table, used []string) (bool, error) {
	settled, err := search.Settle(ctx, table, regiontree.Space{}, used, dimensions.Compared{})
	if errors.Is(err, cube.ErrInput) { // it found none
		return false, nil
	}
	for _, name := range settled.Space.Dimensions {
		repeats, err := regionsql.Select(ctx, table, []string{"count(DISTINCT " + formula.QuoteName(name) + ") < count(*)"}, "")
		if err != nil || repeats[0][0].Bool() {
			return true, err
		}
	}
	return false, err
}
