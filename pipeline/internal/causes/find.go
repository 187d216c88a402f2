package causes

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
)

// find returns the causes, and how sure the change of the whole is.
func (q *query) find(ctx context.Context, in cube.Cube, crawler crawling.Func) (*answer, error) {
	e, err := q.inspect(ctx, in)
	if err != nil {
		return nil, err
	}
	a, err := q.searchBoth(ctx, in, e, crawler)
	if err != nil || e == nil {
		return a, err
	}
	sizes := a.whole.Rows
	switch {
	case a.fixedRows && e.ratio(): // a total of 500 flights stands for as many
		for side, volume := range a.whole.Denominator {
			if volume.Net() == math.Round(volume.Net()) {
				sizes[side] = max(sizes[side], volume.Net())
			}
		}
	case !a.fixedRows && e.standIn.Name == "": // a stand-in says nothing of its percentile's chance
		if a.interval, sizes, err = e.readInterval(ctx, a.whole); a.interval != nil {
			a.moved = a.interval.excludesZero()
		}
	}
	e.compareLikeForLike(a, sizes)
	return a, err
}

// searchBoth weighs each region by the evidence that there is of its noise. Regions are first held against
// their own rows. Those whose siblings are steadier than rows explain are then held against these,
// without the rows of the causes so far. The first search is spared if the leaves prove it the blunter one.
func (q *query) searchBoth(ctx context.Context, in cube.Cube, e *events, crawler crawling.Func) (*answer, error) {
	leaves := &leafReader{query: q, crawler: crawler, events: e}
	// Only rows can tell where a range ends, or what a unit did.
	if e == nil || e.steps == nil && (e.namedUnit() == "" || strings.EqualFold(e.namedUnit(), profile.NoUnit)) {
		data, err := leaves.readAll(ctx, in, q.allDimensions())
		if err != nil {
			return nil, err
		}
		if e == nil || data != nil && data.OutweighRows() {
			return leaves.search(ctx, data)
		}
	}
	byRows, err := e.search(ctx, crawler)
	if err != nil || len(byRows.steady) == 0 {
		return byRows, err
	}
	return leaves.addTo(ctx, byRows, e.source)
}

// inspect returns the rows as events, unless only their leaves can be used.
func (q *query) inspect(ctx context.Context, in cube.Cube) (*events, error) {
	table, ok := cubekind.BaseTable(in)
	if !ok || q.Method != methodScan {
		return nil, nil
	}
	e, err := q.openEvents(ctx, table)
	if e == nil || err != nil {
		return nil, err
	}
	if err := e.setOutcomesAside(ctx); err != nil {
		return nil, err
	}
	e.steps, err = e.readSteps(ctx)
	return e, err
}

func (q *query) namedUnit() string { return cmp.Or(q.unit, q.standIn.Entity) }

func (e *events) findUnit(ctx context.Context) error {
	unit, err := profile.UnitOf(ctx, e.source, profile.Request{
		Part: e.split().Attribute(),
		Skip: []string{e.Metric},
		Unit: e.namedUnit(),
	})
	e.unit, e.unitNote = unit.Name, unit.Note
	return err
}

// addTo adds to the row model's answer the causes that the steady dimensions have among the other rows.
func (r *leafReader) addTo(ctx context.Context, byRows *answer, table *sqlstage.Table) (*answer, error) {
	rest, err := without(ctx, table, byRows.causes)
	if err != nil {
		return nil, err
	}
	data, err := r.readAll(ctx, rest, byRows.steady)
	var byLeaves *answer
	if err == nil {
		byLeaves, err = r.search(ctx, data)
	}
	switch {
	case errors.Is(err, cube.ErrInput): // no rows are left on a side, or no dimension has few enough values
		return byRows, nil
	case err != nil:
		return nil, err
	case len(byRows.causes) == 0 && len(byRows.steady) == len(r.widths):
		byLeaves.fixedRows = byRows.fixedRows
		return byLeaves, nil
	}
	byRows.causes = append(byRows.causes, byLeaves.causes...)
	return byRows, nil
}

func (q *query) allDimensions() []int {
	all := make([]int, len(q.tree.Dimensions()))
	for d := range all {
		all[d] = d
	}
	return all
}
