package analysis

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

var numberedItem = regexp.MustCompile(`(?i)item|product|article|sku`)

// inItemColumns reads a table whose rows are baskets that fill numbered columns from the left, such
// as Item 1 to Item 6. It returns nil for any other table.
func (r ItemsetsRequest) inItemColumns(ctx context.Context, w *work, table *sqlstage.Table) (*baskets.Cube, error) {
	names := r.Dimensions
	if names == nil {
		names = table.Schema().DimensionNames()
	}
	first, end := baskets.NumberedColumns(names)
	if first == end || r.GroupingSets != nil || r.Dimensions != nil && end-first < len(names) {
		return nil, nil
	}
	names = names[first:end]
	columns, err := quotedColumns(table, names)
	if err != nil {
		return nil, err
	}
	if packed, err := arePacked(ctx, table, columns, numberedItem.MatchString(names[0])); err != nil || !packed {
		return nil, err
	}
	rows, err := regionsql.Select(ctx, table, append([]string{weightOf(table, r.Weight)}, columns...), "")
	if err != nil || !shareItems(rows) {
		return nil, err
	}
	list := make([]baskets.Basket, len(rows))
	for i, row := range rows {
		if list[i].Weight, err = checkedWeight(r.Weight, row[0]); err != nil {
			return nil, err
		}
		list[i].Items = itemsIn(row)
	}
	w.note(fmt.Sprintf("%s, whose items are the values of %s to %s (--categorical keeps the columns apart)",
		figure.Count(len(list), "transaction"), names[0], names[len(names)-1]))
	return inOrder(table, list), nil
}

// arePacked reports whether the values stand to the left of the blanks, and seldom equal their
// neighbours, as a survey's answers do. Without blanks, only their names can show that they are items.
func arePacked(ctx context.Context, table *sqlstage.Table, columns []string, namedLikeItems bool) (bool, error) {
	text := func(column string) string {
		return "CAST(" + column + " AS " + table.Engine().Dialect().Types[cube.KindText] + ")"
	}
	var odd []string
	for i, column := range columns[1:] {
		left := columns[i]
		odd = append(odd, fmt.Sprintf("%s IS NULL AND %s IS NOT NULL OR %s = %s", left, column, text(left), text(column)))
	}
	counts, err := regionsql.Select(ctx, table, []string{
		"count(*)", "count(" + columns[len(columns)-1] + ")", "count(CASE WHEN " + strings.Join(odd, " OR ") + " THEN 1 END)",
	}, "")
	if err != nil {
		return false, err
	}
	const seldom = 0.1
	rows, full, odds := counts[0][0].Float(), counts[0][1].Float(), counts[0][2].Float()
	return odds <= seldom*rows && (full < rows || namedLikeItems), nil
}

// itemsIn returns those of a row that begins with its weight.
func itemsIn(row []cube.Value) (items []string) {
	for _, value := range row[1:] {
		if !value.IsNull() {
			items = append(items, value.String())
		}
	}
	slices.Sort(items)
	return slices.Compact(items)
}

// shareItems reports whether the columns draw on one set of values, as the lines of an address do not.
func shareItems(rows [][]cube.Value) bool {
	columnOf, shared := map[string]int{}, map[string]bool{}
	for _, row := range rows {
		for column, value := range row[1:] {
			if other, seen := columnOf[value.String()]; seen && other != column && !value.IsNull() {
				shared[value.String()] = true
			}
			columnOf[value.String()] = column
		}
	}
	return 5*len(shared) >= len(columnOf) && len(shared) > 0
}
