package analysis

import (
	"cmp"
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
	"github.com/hocabeam/hocabeam/pipeline/internal/changes"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

// ChangesRequest asks where and when a metric changed for good.
type ChangesRequest struct {
	Metric string `json:"metric,omitempty" doc:"formula over aggregates, such as sum(cost) or sum(cost)/sum(clicks)"`
	cubeio.Wording
	Time       string   `json:"time,omitempty" doc:"column of dates, timestamps or whole numbers, or columns such as year,month"`
	Grain      string   `json:"grain,omitempty" doc:"minute, hour, day, week, month, quarter, year, or such as '15 minutes' (default: from the data)"`
	Zone       string   `json:"zone,omitempty" doc:"time zone whose clock cuts timestamps into periods (default UTC)"`
	Window     int      `json:"window,omitempty" doc:"how many of the newest periods to search (default: all)"`
	Missing    string   `json:"missing,omitempty" flag:"gaps" doc:"what a period is in which the whole table has no rows: zero or unknown (default: zero for sparse events)"`
	MinLength  int      `json:"min_length,omitempty" doc:"the periods that a change must last (default: a 25th of the series, from 3 to 8, or up to 21 days)"`
	MinSupport *float64 `json:"min_support,omitempty" doc:"least share of the whole that a region must hold, from 0 to 1 (default 0.0005)"`
	Top        *int     `json:"top,omitempty" doc:"the number of changes to list; 0 for all (default 20)"`
	Search
}

// ChangesFinding is the answer of [Changes].
type ChangesFinding struct {
	Finding
	// Changes are in the order of their importance.
	Changes []Change
}

// Change is a lasting change in a region's metric.
type Change struct {
	// Region is empty for the whole, and Condition selects its rows in SQL.
	Region    cube.Region
	Condition string
	// Start is the first period that differs, and Periods says how many the change took.
	Start   cube.Value
	Periods int
	// Kind is step, slide, start or end.
	Kind string
	// Before and After are the metric's levels in a period, without the seasons.
	Before, After float64
	Summary       string
}

// Changes lists the steps, slides, starts and ends in a metric's regions, each once; there may be none.
func Changes(ctx context.Context, in cube.Cube, request ChangesRequest, options Options) (*ChangesFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	schema, conditions := f.Cube.Schema(), f.Cube.About().Conditions
	return &ChangesFinding{*f, each(f.Regions, func(cell cube.Cell) Change {
		start, _ := cell.Region.Get(schema.Dimensions[0].Name)
		return Change{
			Region:    cell.Region.Without(schema.Dimensions[0].Name),
			Condition: conditions[cell.Region.String()],
			Start:     start,
			Periods:   int(f.number(cell, "periods")),
			Kind:      results.Signal(schema, cell, "kind").String(),
			Before:    f.number(cell, "before"),
			After:     f.number(cell, "after"),
			Summary:   results.Signal(schema, cell, "summary").String(),
		}
	})}, nil
}

// usualChangeSupport is that of a region that holds 1% of the whole for a twentieth of the time.
const usualChangeSupport = 0.0005

func (r ChangesRequest) check() error {
	switch {
	case r.Metric == "":
		return fault.Inputf(`say what to measure, as in --metric "sum(revenue)"`)
	case r.Time == "":
		return fault.Inputf("say which column holds the time, as in --time day")
	case r.Window != 0 && r.Window < changepoint.Fewest:
		return fault.Inputf("--window must be at least %d periods", changepoint.Fewest)
	case or(r.Top, 0) < 0:
		return fault.Inputf("--top must be at least 1, or 0 for no limit")
	}
	return cmp.Or(checkSupport(or(r.MinSupport, 0)), checkWording(r.Wording))
}

func (r ChangesRequest) prepare(ctx context.Context, w *work, source cube.Cube) (*question, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	in, err := r.rowsInZone(ctx, w, source, &r.Time, r.Zone)
	if err == nil {
		err = needRows("changes", in)
	}
	if err != nil {
		return nil, err
	}
	w.review(ctx, in, r.Metric)
	in, space, err := r.settleOverTime(ctx, w, in, r.Time, r.Metric)
	if err != nil {
		return nil, err
	}
	q, err := changes.Ask(ctx, in.Table, changes.Params{
		Metric: r.Metric, Time: r.Time, Grain: r.Grain, Zone: r.Zone,
		Window: r.Window, Missing: r.Missing, MinLength: r.MinLength,
		Space: space, MinSupport: or(r.MinSupport, usualChangeSupport), Top: or(r.Top, usualTop),
	})
	if err != nil {
		return nil, err
	}
	load := search.Load{Rows: q.Periods(), MinSupport: q.MinSupport}
	if err := r.fitDegree(ctx, w, in, &space, load); err != nil {
		return nil, err
	}
	if err := q.Restrict(space); err != nil {
		return nil, err
	}
	w.note(q.Notes...)
	w.warn(q.Warnings...)
	then := "Then: list each change once, from the series that this crawl returns"
	return selectionQuestion("changes", q, in, r.Wording, then), nil
}
