package analysis

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/pipeline/internal/experiment"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

// ExperimentRequest asks whether a variant moved some metrics, and for whom.
type ExperimentRequest struct {
	Metrics []string `json:"metrics,omitempty" flag:"metric" doc:"means or ratios of sums: the goal, and then any guardrails"`
	// Wording is that of the first metric.
	cubeio.Wording
	Test      string  `json:"test,omitempty" doc:"the SQL condition for the rows of the treated group"`
	Control   string  `json:"control,omitempty" doc:"the SQL condition for the control group (default: every other row)"`
	Unit      string  `json:"unit,omitempty" doc:"the column whose values were assigned to the groups, such as the user, or none (default: found in the rows)"`
	TestShare float64 `json:"test_share,omitempty" doc:"the share of the units that the test group should have (default 0.5, and with start no check)"`
	Time      string  `json:"time,omitempty" doc:"the column of dates, timestamps or whole numbers in which start lies"`
	Start     string  `json:"start,omitempty" doc:"when the treatment began; the groups' changes from before to after are then compared"`
	Zone      string  `json:"zone,omitempty" doc:"time zone on whose clock timestamps are read, such as Europe/Paris (default UTC)"`
	Top       int     `json:"top,omitempty" doc:"the most slices to list for each metric (default 5)"`
	Search
}

// ExperimentFinding is the answer of [Experiment].
type ExperimentFinding struct {
	Finding
	// Outcomes are in the order of the request's metrics.
	Outcomes []Outcome
}

// Outcome is what an experiment did to one metric.
type Outcome struct {
	Metric string
	Whole  Response
	// Slices respond differently from the rest, the clearest first. A row counts towards the first that holds it.
	Slices []Response
}

// Response is a treatment's effect in a region.
type Response struct {
	Region        cube.Region
	Test, Control float64
	// Lower and Upper bound the effect's 95% interval.
	Effect, Lower, Upper, PValue float64
}

// Experiment estimates a treatment's effects, and names the slices in which they differ; there may be none.
func Experiment(
	ctx context.Context, in cube.Cube, request ExperimentRequest, options Options,
) (*ExperimentFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	found, metricDimension := &ExperimentFinding{Finding: *f}, f.Cube.Schema().Dimensions[0].Name
	for _, cell := range f.Regions {
		response := Response{
			Region: cell.Region.Without(metricDimension),
			Test:   f.number(cell, "metric_test"), Control: f.number(cell, "metric_control"),
			Effect: f.number(cell, "effect"), PValue: f.number(cell, "p_value"),
			Lower: f.number(cell, "lower"), Upper: f.number(cell, "upper"),
		}
		if len(response.Region) == 0 {
			found.Outcomes = append(found.Outcomes, Outcome{Metric: cell.Region[0].Value.String(), Whole: response})
			continue
		}
		last := &found.Outcomes[len(found.Outcomes)-1]
		last.Slices = append(last.Slices, response)
	}
	return found, nil
}

func (r ExperimentRequest) check() error {
	switch {
	case len(r.Metrics) == 0:
		return fault.Inputf(`say what to measure, as in --metric "avg(converted)"`)
	case strings.TrimSpace(r.Test) == "":
		return fault.Inputf(`say which rows were treated, as in --test "variant = 'new'"`)
	case (r.Time == "") != (r.Start == ""):
		return fault.Inputf("--time and --start go together, as in --time day --start 2025-01-31")
	case !(r.TestShare >= 0 && r.TestShare < 1):
		return fault.Inputf("--test-share is %v; it must lie between 0 and 1, as in 0.1 for 10%%", r.TestShare)
	case r.Top < 0:
		return fault.Inputf("--top must be at least 1")
	}
	return nil
}

const usualSlices, equalShare = 5, 0.5

func (r ExperimentRequest) prepare(ctx context.Context, w *work, source cube.Cube) (*question, error) {
	if err := cmp.Or(r.check(), checkWording(r.Wording)); err != nil {
		return nil, err
	}
	groups := Sides{Test: r.Test, Control: r.Control, Zone: r.Zone}
	in, err := groups.compare(ctx, w, source, r.Search, nil)
	if err == nil {
		err = needRows("experiment", in)
	}
	if err != nil {
		return nil, err
	}
	w.review(ctx, in, r.Metrics...)
	params := experiment.Params{
		Metrics: withoutRepeats(r.Metrics), Test: r.Test, Control: r.Control,
		Unit: r.Unit, TestShare: r.TestShare, Top: cmp.Or(r.Top, usualSlices),
		ChosenDegree: r.MaxDegree == nil && r.GroupingSets == nil,
	}
	if r.Start == "" {
		params.TestShare = cmp.Or(r.TestShare, equalShare)
	} else if in, err = r.readStart(ctx, w, in.Table, &params); err != nil {
		return nil, err
	}
	space, err := r.space()
	if err != nil {
		return nil, err
	}
	chosen := len(search.Named(space)) == 0
	settled, space, err := r.settle(ctx, w, in, groups, append(slices.Clip(r.Metrics), r.Unit, r.Time)...)
	switch {
	case errors.Is(err, cube.ErrInput) && chosen:
		w.note("Only the whole is tested: " + err.Error())
	case err != nil:
		return nil, err
	default:
		in, params.Space = settled, space
	}
	if err := r.fitDegree(ctx, w, in, &params.Space, search.Load{Rows: 2, EverySet: true}); err != nil {
		return nil, err
	}
	q, err := experiment.Ask(ctx, in.Table, params, chosen)
	if err != nil {
		return nil, err
	}
	w.note(q.Notes...)
	then := "Then: test the best slices by unit, with one more crawl for each that responds differently"
	return selectionQuestion("experiment", q, in, r.Wording, then), nil
}

// readStart gives the conditions for the rows before the start and after it. A row without a time is in neither.
func (r *ExperimentRequest) readStart(
	ctx context.Context, w *work, table *sqlstage.Table, params *experiment.Params,
) (search.Input, error) {
	table, err := w.withTime(ctx, table, &r.Time)
	if err != nil {
		return search.Input{}, err
	}
	c, err := calendar.New(table.Schema(), r.Time, "", "")
	if err != nil {
		return search.Input{}, err
	}
	if c.Kind == cube.KindTimestamp {
		c.Grain = calendar.Minute
	}
	first, _, err := c.Covered(r.Start)
	if err != nil {
		return search.Input{}, err
	}
	params.After, params.Before = c.From(first), "NOT ("+c.From(first)+")"
	return search.InputOf(table), nil
}
