package causes

import (
	"context"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
	"github.com/hocabeam/hocabeam/pipeline/internal/twins"
)

// owner is SQL for the first cause that holds a row, or for their number if none does.
func owner(causes []cause) string {
	sql := "CASE WHEN FALSE THEN 0"
	for i, c := range causes {
		sql += fmt.Sprint(" WHEN ", c.condition, " THEN ", i)
	}
	return fmt.Sprint(sql, " ELSE ", len(causes), " END")
}

// account splits the change among the causes, by a query of its own.
func (q *query) account(ctx context.Context, table *sqlstage.Table, a *answer) (_ *leafmodel.Accounts, err error) {
	data := &leafmodel.Data{Ratio: q.ratio(), Codes: make([][]int32, 1)}
	if len(a.causes) == 0 && !q.ratio() {
		data.Leaves, data.Codes[0] = []leafmodel.Leaf{a.whole}, []int32{0}
		return new(data.Account(nil)), nil
	}
	if !q.ratio() {
		a.strata = nil
	} else if a.strata == nil {
		if a.strata, err = q.denseDimensions(ctx, table, a); err != nil {
			return nil, err
		}
	}
	view, err := table.View(ctx, nil, cube.Features{Attributes: append([]string{owner(a.causes)}, a.strata...), Measures: q.sums})
	if err != nil {
		return nil, err
	}
	for _, row := range view.Rows {
		leaf, err := q.leaf(row[1+len(a.strata):])
		if err != nil {
			return nil, err
		}
		data.Leaves, data.Codes[0] = append(data.Leaves, leaf), append(data.Codes[0], int32(row[0].Int()))
	}
	owners := make([]leafmodel.Cause, len(a.causes))
	for i := range owners {
		owners[i].Region = leafmodel.Region{{Code: int32(i)}}
	}
	return new(data.Account(owners)), nil
}

// denseDimensions returns as many dimensions as leave each combination some rows on both sides,
// those with the fewest values first. In finer leaves every change would be one of mix.
func (q *query) denseDimensions(ctx context.Context, table *sqlstage.Table, a *answer) ([]string, error) {
	const mostStrata, rowsPerStratum = 20_000, 20
	room := min(mostStrata, min(a.whole.Rows[leafmodel.Test], a.whole.Rows[leafmodel.Control])/rowsPerStratum)
	return profile.Coarsest(ctx, table, q.dimensionNames(), room)
}

// nameSimply gives each cause the simplest name of its rows, and returns their other names.
func (q *query) nameSimply(ctx context.Context, table *sqlstage.Table, causes []cause) (map[string][]string, error) {
	others := map[string][]string{}
	for i, c := range causes {
		if c.isRange(table) {
			continue
		}
		names, err := twins.Names(ctx, table, c.region, q.dimensionNames())
		if err != nil {
			return nil, err
		}
		if names = slices.DeleteFunc(names, func(r cube.Region) bool { return !q.allows(r) }); len(names) == 0 {
			continue
		}
		causes[i].region, causes[i].condition = names[0], regionsql.Condition(table, names[0])
		for _, other := range names[1:] {
			others[names[0].String()] = append(others[names[0].String()], other.String())
		}
	}
	return others, nil
}
