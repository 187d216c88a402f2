package analysis

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/pipeline/internal/twins"
	"github.com/hocabeam/hocabeam/ram"
)

// outlierSearch is an [OutliersRequest] that is settled.
type outlierSearch struct {
	outliers.Question
	// rows have the columns that the facts need. The window is the same without those, if it is a base table.
	rows   cube.Cube
	window *sqlstage.Table
	schema cube.Schema
	// filters and top choose what is listed.
	filters  []ram.Threshold
	top      int
	tested   string
	warnings []string
	// series counts those that could be tested, of which there may be more if the result was trimmed.
	series  int
	trimmed bool
}

// settleRows finds out in which units the rows come, and lays out their moments.
func (s *outlierSearch) settleRows(ctx context.Context, w *work, in cube.Cube, unit string) error {
	s.rows, s.Facts = in, facts.Table{Rows: "count(*)", Weight: "count(*)"}
	table, ok := cubekind.BaseTable(in)
	if !ok {
		return nil
	}
	periods, err := s.Periods(in.Schema())
	if err != nil {
		return err
	}
	if s.window, err = table.Define(ctx, sqlstage.Definition{Where: periods.Between(periods.First, periods.Last)}); err != nil {
		return err
	}
	shape, note, err := outliers.FindShape(ctx, s.window, periods.Calendar, s.Space.Dimensions, s.Metric, unit)
	if err != nil {
		return err
	}
	if note != "" {
		w.note(note)
	}
	moments, err := outliers.NewMoments(table, periods.Calendar, s.Metric, shape)
	if err != nil {
		return err
	}
	s.Facts = moments.Table
	plan, err := s.Model.Plan(in.Schema())
	if err != nil {
		return err
	}
	if s.Recent > 0 {
		plan.Scope = periods.Between(periods.First, periods.Last)
	}
	if table, err = table.Define(ctx, sqlstage.Definition{Where: plan.Scope}); err != nil {
		return err
	}
	s.rows, err = moments.Define(ctx, table)
	return err
}

func (s *outlierSearch) checkSignals() (err error) {
	if s.schema, err = s.Schema(s.rows.Schema()); err != nil {
		return err
	}
	for _, t := range s.filters {
		i, err := fault.Find("signal", t.Signal, s.schema.MeasureNames())
		if err != nil {
			return err
		}
		if m := s.schema.Measures[i]; !m.Kind.Numeric() {
			return fault.Inputf("the signal %q is %s; thresholds and rankings need a number", m.Name, m.Kind)
		}
	}
	return nil
}

func (s *outlierSearch) plan(ctx context.Context, options pipeline.Options) (*pipeline.Plan, error) {
	c, err := s.Crawl(s.rows.Schema())
	if err != nil {
		return nil, err
	}
	c.Top = ram.Top{}
	plan, err := pipeline.PlanCrawl(ctx, s.rows, crawling.Params(c, pipeline.PopulationAlways), options)
	if err != nil {
		return nil, err
	}
	plan.Schema = s.schema
	plan.Steps = append(plan.Steps, "Then: if there are alerts, pick the incidents, with up to four more crawls of the rows outside them")
	return plan, nil
}

func (s *outlierSearch) run(ctx context.Context, options pipeline.Options) (*cubeio.Cube, error) {
	return crawling.Store(ctx, options.Output, s.schema, func() (*cubeio.Cube, error) {
		return s.find(progress.With(ctx, options.Progress), outliers.Input{Rows: s.rows, Crawl: crawler(options)})
	})
}

func (s *outlierSearch) find(ctx context.Context, in outliers.Input) (*cubeio.Cube, error) {
	all, err := s.Find(ctx, in)
	if err != nil {
		return nil, err
	}
	s.trimmed = all.Trimmed
	about := all.About
	about.Wording = s.Wording
	about.Warnings = slices.Concat(s.warnings, about.Warnings)
	var incidents []cube.Cell
	about.Incidents = slices.DeleteFunc(about.Incidents, func(i cubeio.Incident) bool {
		cell := cube.Cell{Region: i.Region, Measures: make([]cube.Value, len(s.schema.Measures))}
		for m, name := range s.schema.MeasureNames() {
			cell.Measures[m] = i.Signals[name]
		}
		incidents = append(incidents, cell)
		return !outliers.IsMissing(i) && !outliers.Meets(s.schema, cell, s.filters)
	})
	cells, err := s.list(ctx, all.Cells, &about)
	// The crawl knows nothing of these thresholds.
	if len(cells) == 1 && s.filters != nil && len(s.Space.Dimensions) > 0 {
		about.Notes = append(about.Notes, noneMeets(s.filters))
	}
	if err != nil || !s.Model.Points {
		return cubeio.New(s.schema, cells, about), err
	}
	in.Rows = all.Rows
	points, err := s.Points(ctx, in, s.schema, slices.Concat(cells, incidents))
	about.Details = []string{outliers.PeriodColumn}
	return cubeio.New(s.schema, append(cells, points...), about), err
}

// list returns the population, and the most important regions that pass the filters and differ in their rows.
func (s *outlierSearch) list(ctx context.Context, cells []cube.Cell, about *cubeio.About) ([]cube.Cell, error) {
	for _, cell := range cells {
		if !math.IsNaN(results.Signal(s.schema, cell, "p_value").Float()) {
			s.series++
		}
	}
	cells = slices.DeleteFunc(cells, func(c cube.Cell) bool { return len(c.Region) > 0 && !outliers.Meets(s.schema, c, s.filters) })
	ranked, err := cubeio.New(s.schema, cells, *about).Regions(ctx)
	if err != nil || s.window == nil || s.KeepRedundant {
		if s.top > 0 {
			ranked = ranked[:min(len(ranked)-1, s.top)+1]
		}
		return ranked, err
	}
	// Twins differ in their budgets, and so are compared by what their rows alone decide.
	ofRows := []string{"weight", "actual", "expected", "slope_after"}
	plain := make([]cube.Cell, len(ranked))
	for i, cell := range ranked {
		plain[i] = cube.Cell{Region: cell.Region, Measures: make([]cube.Value, len(ofRows))}
		for m, name := range ofRows {
			plain[i].Measures[m] = results.Signal(s.schema, cell, name)
		}
	}
	kept, others, err := twins.Once(ctx, s.window, plain, s.top)
	for i, cell := range kept { // which are in the order of the ranking
		at := slices.IndexFunc(ranked, func(c cube.Cell) bool { return c.Region.Compare(cell.Region) == 0 })
		kept[i], ranked = ranked[at], ranked[at+1:]
	}
	about.OtherNames = others
	return kept, err
}

func (s *outlierSearch) summarize(f *Finding) string {
	start := cmp.Or(s.Wording.MetricName, s.Metric) + " " + s.tested + ": "
	incidents := len(slices.DeleteFunc(slices.Clone(f.Cube.About().Incidents), outliers.IsMissing))
	if gaps := len(f.Cube.About().Incidents) - incidents; gaps > 0 {
		if len(f.Cube.About().Incidents[0].Region) == 0 {
			return start + "all data is missing."
		}
		start += "data is missing in " + figure.Count(gaps, "region") + ". In the other rows: "
	}
	switch {
	case incidents > 0:
		return start + figure.Count(incidents, "incident") + "."
	case s.series == 0:
		return start + "no series below could be tested."
	case s.filters != nil:
		return start + "no incident meets the thresholds."
	}
	tested := figure.Number(float64(s.series))
	if s.trimmed {
		tested = "at least " + tested
	}
	return start + "nothing stands out from chance in " + tested + " series tested."
}
