package outliers

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/holidays"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/timeseries"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Method names the way in which regions are tested. It changes whenever p-values do, since a monitor
// calibrates by its earlier ones, and so must compute them again.
const Method = "recurrences"

// UsualWindow is how many periods are learnt from by default.
const UsualWindow = 30

// UsualAlert is [results.IsAlert] as a threshold.
func UsualAlert() []ram.Threshold {
	return []ram.Threshold{{Signal: "q_value", Comparison: ram.AtMost, Value: results.AlertRate}}
}

// Question is a search whose periods are settled.
type Question struct {
	// Model has its grain, tested time and window. If Recent is set, only its series counts, and
	// the search is for a slope that has turned in that many periods.
	Model  timeseries.CausalImpact
	Recent int
	// Metric is the metric as the user wrote it, and Weighed the formula whose size the gate takes,
	// over WeighedWindow periods and the tested ones.
	Metric, Weighed string
	WeighedWindow   int
	Wording         cubeio.Wording
	// Facts lack only the budget.
	Facts facts.Table
	Space regiontree.Space
	// Gates are thresholds on the signals weight and support.
	Gates         []ram.Threshold
	KeepRedundant bool
	// Alert is what an alert meets.
	Alert    []ram.Threshold
	Holidays holidays.Calendar
	// Sharers is how many questions divide one error budget, if there are several.
	Sharers int
	// Top, if set, lets the search drop the regions that are neither among so many most important
	// ones nor near to being alerts.
	Top int
}

// Crawl is one that lists the population first.
type Crawl = crawling.Request

// Crawler runs a crawl, and keeps its result in memory.
type Crawler = crawling.Func

// Periods are those that a question reads.
type Periods struct {
	calendar.Calendar
	// First begins the window, and the periods from Tested to Last are tested.
	First, Tested, Last int64
}

// Periods places the question on a cube's time column.
func (q Question) Periods(schema cube.Schema) (p Periods, err error) {
	m := q.Model
	if p.Calendar, err = calendar.New(schema, m.Time, m.Grain, m.Zone); err != nil {
		return p, err
	}
	if p.Last, err = p.Parse(m.At); err != nil {
		return p, err
	}
	p.Tested, err = p.Parse(cmp.Or(m.From, m.At))
	if q.Recent > 0 {
		p.Tested = p.Last - int64(q.Recent) + 1
	}
	p.First = p.Tested - int64(m.Window)
	return p, err
}

// count is the number of the window's and the tested ones.
func (p Periods) count() float64 { return float64(p.Last - p.First + 1) }

// holidays returns those from one period to another.
func (p Periods) holidays(known holidays.Calendar, first, last int64) map[string]string {
	if !known.Known() || p.Grain == calendar.Step {
		return nil
	}
	start, end := p.Start(first).Time(), p.Start(last+1).Time().Add(-time.Second)
	if p.WithinDay() {
		start, end = start.In(p.Zone), end.In(p.Zone)
	}
	return known.Between(start, end)
}

// mostCandidates is how many regions near to being alerts are kept beside the top.
const mostCandidates = 200_000

// Crawl returns the crawl that tests every region.
func (q Question) Crawl(schema cube.Schema) (c Crawl, err error) {
	p, err := q.Periods(schema)
	if err != nil {
		return c, err
	}
	known, model := q.Facts, q.Model
	if known.Budget, err = budgetOf(q.Space, schema); err != nil {
		return c, err
	}
	for degree := range known.Budget {
		known.Budget[degree] /= float64(max(1, q.Sharers))
	}
	if model.Facts = &known; p.WithinDay() || p.Grain == calendar.Day || p.Grain == calendar.Week { // nearly every month has a holiday
		model.Ignore = slices.Concat(model.Ignore, slices.Sorted(maps.Keys(p.holidays(q.Holidays, p.First, p.Tested-1))))
	}
	gate := entity.Weight{Metric: q.Weighed, Where: p.Between(p.Tested-int64(q.WeighedWindow), p.Last)}
	c = Crawl{Space: q.Space, Models: []ram.Model{gate, model}, Thresholds: q.Gates, KeepRedundant: q.KeepRedundant, Top: ram.Top{By: facts.Priority}}
	if q.Recent > 0 {
		c.Models[1] = timeseries.TrendChange{Series: model.Series, Recent: q.Recent, Facts: &known}
	}
	if q.Top > 0 {
		c.Top.N = min(q.Top, 1<<30) + mostCandidates
	}
	// Beside a least support the gate would take a pass at each degree, and drop next to nothing.
	bySupport := slices.ContainsFunc(q.Gates, func(t ram.Threshold) bool {
		return strings.EqualFold(t.Signal, "support")
	})
	if known.Events && len(known.Budget) > 1 && q.Recent == 0 && !bySupport {
		small, enough := reach(&known, p)
		c.Models, c.Thresholds = slices.Insert(c.Models, 1, small), append(slices.Clip(c.Thresholds), enough)
	}
	return c, nil
}

const holidaySignal = "holiday"

// Schema checks the question against a cube, and returns the schema of what [Question.Find] gives.
func (q Question) Schema(in cube.Schema) (cube.Schema, error) {
	c, err := q.Crawl(in)
	if err != nil {
		return cube.Schema{}, err
	}
	question := crawlplan.Question{Schema: in, Space: c.Space, Thresholds: slices.Concat(c.Thresholds, q.Alert)}
	for _, model := range c.Models {
		config, err := ram.ConfigOf(model)
		if question.Models = append(question.Models, config); err != nil {
			return cube.Schema{}, err
		}
	}
	resolved, err := question.Resolve()
	if err != nil {
		return cube.Schema{}, err
	}
	return q.public(resolved.ResultSchema()), nil
}

func isPrivate(signal string) bool { return strings.HasPrefix(signal, "hocabeam_") }

// public leaves out of a crawl's schema the signals that only the search needs, and adds the holiday.
func (q Question) public(schema cube.Schema) cube.Schema {
	schema.Measures = slices.DeleteFunc(slices.Clone(schema.Measures), func(m cube.Measure) bool { return isPrivate(m.Name) })
	if q.Holidays.Known() {
		schema.Measures = append(schema.Measures, cube.Measure{Name: holidaySignal, Kind: cube.KindText})
	}
	return schema
}
