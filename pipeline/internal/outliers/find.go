package outliers

import (
	"context"
	"errors"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
	"github.com/hocabeam/hocabeam/ram"
)

// Input is what a search reads.
type Input struct {
	Rows cube.Cube
	// Join, if set, adds earlier results to the rows, or to a part of them.
	Join  func(cube.Cube) (cube.Cube, error)
	Crawl Crawler
}

func (in Input) joined(rows cube.Cube) (cube.Cube, error) {
	if in.Join == nil {
		return rows, nil
	}
	return in.Join(rows)
}

// Result is every region that was tested.
type Result struct {
	Schema cube.Schema
	// About has the incidents.
	About cubeio.About
	// Cells begin with the population, and Alerts says which of them are alerts.
	Cells  []cube.Cell
	Alerts []bool
	// Trimmed says that the cells fill the room that [Question.Top] leaves, so that more may have been tested.
	Trimmed bool
	// Rows are those that were tested: the input's, less the regions whose data is missing.
	Rows cube.Cube
}

// region is a tested region, with the signals that package facts describes.
type region struct {
	cube.Cell
	budget, size, moved, base, noise, evidence float64
	// alone says that it would be an alert even if no other region were.
	alone bool
}

// search is one run of a question.
type search struct {
	Question
	Input
	crawl Crawl
	// schema is that of the crawl, with its private signals.
	schema cube.Schema
	about  cubeio.About
	metric *formula.Formula
}

// Find tests the regions, and picks the incidents.
func (q Question) Find(ctx context.Context, in Input) (_ *Result, err error) {
	s := &search{Question: q, Input: in}
	s.Model.Points = false
	blanks, err := s.setMissingAside(ctx)
	if err != nil {
		return nil, err
	}
	if s.crawl, err = s.Question.Crawl(in.Rows.Schema()); err != nil {
		return nil, err
	}
	if s.metric, err = formula.Parse(s.Model.Metric, in.Rows.Schema()); err != nil {
		return nil, err
	}
	cells, about, err := s.test(ctx, s.Rows, s.crawl)
	if err != nil {
		return nil, err
	}
	s.about = about
	holiday, err := s.holiday()
	if err != nil {
		return nil, err
	}
	result := &Result{Schema: q.public(s.schema), Rows: s.Rows, Cells: cells, Alerts: make([]bool, len(cells))}
	result.Trimmed = s.crawl.Top.N > 0 && len(cells) > s.crawl.Top.N
	whole := s.regionOf(cells[0])
	var alerts []*region
	for i, cell := range cells {
		if result.Alerts[i] = s.isAlert(cell) || s.isEmpty(cell); result.Alerts[i] {
			alerts = append(alerts, s.regionOf(cell))
		}
		result.Cells[i] = s.publicCell(cell, holiday)
	}
	incidents, err := s.incidentsAmong(ctx, alerts)
	if err != nil {
		return nil, err
	}
	result.About, err = s.describe(result.Schema)
	for _, i := range incidents {
		result.About.Incidents = append(result.About.Incidents,
			NewIncident(result.Schema, s.publicCell(i.Cell, holiday), len(i.members), s.sentence(i, whole, holiday)))
	}
	if len(incidents) > 0 && s.number(whole.Cell, facts.LacksYear) == 1 {
		result.About.Notes = append(result.About.Notes, LacksYear)
	}
	s.addMissing(result, blanks)
	return result, err
}

// LacksYear is the note on incidents that may be no more than the season.
const LacksYear = "Seasons and holidays are not known yet: that takes 55 weeks of rows, or 15 months of monthly ones."

// NewIncident makes an incident of a result's cell.
func NewIncident(schema cube.Schema, cell cube.Cell, members int, summary string) cubeio.Incident {
	signals := map[string]cube.Value{}
	for i, name := range schema.MeasureNames() {
		signals[name] = cell.Measures[i]
	}
	return cubeio.Incident{Region: cell.Region, Signals: signals, Members: members, Summary: summary}
}

// test runs a crawl on some rows.
func (s *search) test(ctx context.Context, rows cube.Cube, c Crawl) (_ []cube.Cell, about cubeio.About, err error) {
	if rows, err = s.joined(rows); err != nil {
		return nil, about, err
	}
	crawled, err := s.Input.Crawl(ctx, rows, c)
	if err != nil {
		return nil, about, err
	}
	cells, err := crawled.Regions(ctx)
	s.schema = crawled.Schema()
	return cells, crawled.About(), err
}

// regionOf reads the signals by which a crawl's cell is held against others.
func (s *search) regionOf(cell cube.Cell) *region {
	signal := func(name string) float64 { return s.number(cell, name) }
	alone := cube.Cell{Region: cell.Region, Measures: slices.Clone(cell.Measures)}
	qValue := slices.Index(s.schema.MeasureNames(), "q_value")
	alone.Measures[qValue] = cube.Float(min(1, signal("p_value")/signal(facts.Budget)))
	return &region{
		Cell: cell, alone: s.isAlert(alone),
		budget: signal(facts.Budget), size: signal(facts.Size),
		moved: signal(facts.Moved), base: signal(facts.Base),
		noise: signal(facts.Noise), evidence: signal(facts.Evidence),
	}
}

func (s *search) incidentsAmong(ctx context.Context, alerts []*region) ([]*incident, error) {
	if len(alerts) > 0 && s.isEmpty(alerts[0].Cell) {
		return []*incident{{alerts[0], alerts[1:]}}, nil
	}
	table, isTable := cubekind.BaseTable(s.Rows)
	if !isTable {
		return pickIncidents(alerts, nil)
	}
	return pickIncidents(alerts, func(removed, wanted []cube.Region) (map[string]*region, error) {
		return s.testWithout(ctx, table, removed, wanted)
	})
}

// testWithout tests some regions again, on the rows outside some others. It returns them by name.
func (s *search) testWithout(ctx context.Context, table *sqlstage.Table, removed, wanted []cube.Region) (map[string]*region, error) {
	progress.Report(ctx, "testing %d alerts again without the rows of %d incidents", len(wanted), len(removed))
	rest, err := regionsql.Without(ctx, table, removed)
	if err != nil {
		return nil, err
	}
	c := s.crawl
	c.Space.Dimensions, c.Space.GroupingSets, c.KeepRedundant = nil, groupingSetsOf(wanted), true
	c.Space.Hierarchies, c.Space.Dependencies = nil, nil
	cells, _, err := s.test(ctx, rest, c)
	if errors.Is(err, cube.ErrInput) { // the first crawl took the same settings, so no row is left
		return nil, nil
	}
	byName := map[string]*region{}
	for _, region := range wanted {
		byName[region.String()] = nil
	}
	for _, cell := range cells {
		name := cell.Region.String()
		if _, isWanted := byName[name]; isWanted {
			byName[name] = s.regionOf(cell)
		}
	}
	return byName, err
}

// groupingSetsOf returns those of some regions, and the population's.
func groupingSetsOf(regions []cube.Region) [][]string {
	sets := [][]string{{}}
	for _, r := range regions {
		set := make([]string, len(r))
		for i, b := range r {
			set[i] = b.Dimension
		}
		slices.Sort(set)
		sets = append(sets, set)
	}
	slices.SortFunc(sets, slices.Compare)
	return slices.CompactFunc(sets, slices.Equal)
}

func (s *search) number(cell cube.Cell, signal string) float64 {
	return results.Signal(s.schema, cell, signal).Float()
}

func (s *search) isAlert(cell cube.Cell) bool { return Meets(s.schema, cell, s.Alert) }

// Meets reports whether a cell's signals meet some thresholds.
func Meets(schema cube.Schema, cell cube.Cell, thresholds []ram.Threshold) bool {
	return !slices.ContainsFunc(thresholds, func(t ram.Threshold) bool {
		value, _ := schema.Signal(cell, t.Signal) // a signal that is not there is NULL, and meets nothing
		return !t.Holds(value.Float())
	})
}

// isEmpty reports whether this is a whole that should have rows and has none, which is an alert under any rule.
func (s *search) isEmpty(cell cube.Cell) bool {
	return len(cell.Region) == 0 && results.Signal(s.schema, cell, "reason") == cube.Text(facts.ReasonEmpty)
}
