package causes

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
)

// find returns the causes, and how sure the change of the whole is.
func (q *query) find(ctx context.Context, in cube.Cube, crawler Crawler) (*answer, error) {
	e, err := q.inspect(ctx, in)
	if err != nil {
		return nil, err
	}
	a, err := q.searchBoth(ctx, in, e, crawler)
	if err != nil || e == nil {
		return a, err
	}
	sizes := a.whole.Rows
	if e.aggregated && e.ratio() { // a total of 500 flights stands for as many
		for side, volume := range a.whole.Denominator {
			if volume.Net() == math.Round(volume.Net()) {
				sizes[side] = max(sizes[side], volume.Net())
			}
		}
	}
	if !e.aggregated && e.standIn.Name == "" { // totals say nothing of chance, nor a stand-in of its percentile
		if a.interval, sizes, err = e.readInterval(ctx, a.whole); a.interval != nil {
			a.moved = a.interval.excludesZero()
		}
	}
	e.compareLikeForLike(a, sizes)
	return a, err
}

// searchBoth weighs each region by the evidence that there is of its noise. Regions are first held against
// their own rows. Those whose siblings are steadier than rows explain are then held against these,
// without the rows of the causes so far.
func (q *query) searchBoth(ctx context.Context, in cube.Cube, e *events, crawler Crawler) (*answer, error) {
	leaves := &leafReader{query: q, crawler: crawler, events: e}
	// Where each cell has one row, rows tell nothing that the leaves do not, but for where a range ends.
	if e == nil || e.aggregated && e.steps == nil {
		data, err := leaves.readAll(ctx, in, q.allDimensions())
		if err != nil {
			return nil, err
		}
		if data != nil || e == nil {
			return leaves.search(ctx, data)
		}
	}
	byRows, err := e.search(ctx, crawler)
	if err != nil || len(byRows.steady) == 0 {
		return byRows, err
	}
	return leaves.addTo(ctx, byRows, in.(*sqlstage.Table))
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
	shape, err := profile.ShapeOf(ctx, table, profile.Request{
		Part:       q.split().Attribute(),
		Dimensions: q.dimensionNames(),
		Skip:       []string{q.Metric},
		Unit:       cmp.Or(q.unit, q.standIn.Entity),
	})
	if err != nil {
		return nil, err
	}
	e.unit, e.unitNote, e.aggregated = shape.Unit, shape.Note, shape.Totals
	e.steps, err = e.readSteps(ctx)
	return e, err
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
