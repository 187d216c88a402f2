package analysis

import (
	"context"
	"errors"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
	"github.com/hocabeam/hocabeam/internal/input/profile"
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
	marked, err := profile.Marked(ctx, table, candidates, named != nil)
	if err != nil || len(marked) == 0 {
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

// hasCategories reports whether some other column would be a dimension, and is more than the name of its row.
func hasCategories(ctx context.Context, table *sqlstage.Table, used []string) (bool, error) {
	settled, err := search.Settle(ctx, search.InputOf(table), regiontree.Space{}, used, profile.Compared{})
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
