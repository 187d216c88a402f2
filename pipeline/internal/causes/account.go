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

// readAtoms adds up the rows by the causes that hold them, and for a ratio by its strata too.
func (q *query) readAtoms(ctx context.Context, table *sqlstage.Table, a *answer) (_ *leafmodel.Atoms, err error) {
	data := &leafmodel.Data{Ratio: q.ratio(), Codes: make([][]int32, len(a.causes))}
	if len(a.causes) == 0 && !q.ratio() {
		data.Leaves = []leafmodel.Leaf{a.whole}
		return new(data.Atoms(nil)), nil
	}
	if !q.ratio() {
		a.strata = nil
	} else if a.strata == nil {
		if a.strata, err = q.denseDimensions(ctx, table, a); err != nil {
			return nil, err
		}
	}
	var attributes []string
	for _, c := range a.causes {
		attributes = append(attributes, "CASE WHEN "+c.condition+" THEN 1 ELSE 0 END")
	}
	attributes = append(attributes, a.strata...)
	view, err := table.View(ctx, nil, cube.Features{Attributes: attributes, Measures: q.sums})
	if err != nil {
		return nil, err
	}
	for _, row := range view.Rows {
		leaf, err := q.leaf(row[len(attributes):])
		if err != nil {
			return nil, err
		}
		data.Leaves = append(data.Leaves, leaf)
		for i := range a.causes {
			data.Codes[i] = append(data.Codes[i], int32(row[i].Int()))
		}
	}
	return new(data.Atoms(ownDimensions(len(a.causes)))), nil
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
