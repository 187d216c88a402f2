// Package changes holds the model that finds each region's lasting changes. The analysis of that name
// runs it, and then lists each change once. docs/changes.md describes the method.
package changes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "lasting_change",
		Doc:     "Finds the steps, slides, start and end of each region's series, and describes the largest.",
		Example: Model{Metric: "sum(revenue)", Time: "day"},
	})
}

// Model searches each region's series. Seasons, steady growth, spikes, and what the other rows did too are no changes.
type Model struct {
	Metric     string `json:"metric" doc:"formula over aggregates, such as sum(cost) or sum(cost)/sum(clicks)"`
	Time       string `json:"time" doc:"column of dates, timestamps or whole numbers, or a SQL expression for a timestamp"`
	Grain      string `json:"grain,omitempty" doc:"minute, hour, day, week, month, quarter, year, or such as '15 minutes' (default day)"`
	Zone       string `json:"zone,omitempty" doc:"time zone whose clock cuts timestamps into periods (default UTC)"`
	From       string `json:"from,omitempty" doc:"a time in the first period to read (default: the oldest)"`
	To         string `json:"to,omitempty" doc:"a time in the last period to read (default: the newest)"`
	Missing    string `json:"missing,omitempty" doc:"what a period is in which the whole table has no rows: zero or unknown (default)"`
	MinLength  int    `json:"min_length,omitempty" doc:"the periods that a change must last (default: a 25th of the series, from 3 to 8, or up to 21 days)"`
	Dimensions int    `json:"dimensions,omitempty" doc:"how many dimensions are searched; with more, a region needs more evidence"`
	Shortlist  bool   `json:"shortlist,omitempty" doc:"keep weaker changes too, and add the signals from which the analysis changes selects"`
}

// Plan implements [ram.Model].
func (m Model) Plan(schema cube.Schema) (ram.Plan, error) {
	l, err := m.layout(schema)
	if err != nil {
		return ram.Plan{}, err
	}
	signals := []ram.Signal{
		{Name: "changes", Kind: cube.KindInt, Doc: "how many it has; the other signals are those of the largest"},
		{Name: "start", Kind: l.Start(0).Kind(), Doc: "the first period that differs"},
		{Name: "kind", Kind: cube.KindText, Doc: "step, slide, start or end"},
		{Name: "before", Doc: "the level before it, without the seasons"},
		{Name: "after", Doc: "the level after it"},
		{Name: "importance", Doc: "what it adds or takes in a period, as a share of the whole's mean"},
	}
	if m.Shortlist {
		signals = append(signals,
			ram.Signal{Name: "priority", Doc: "above 1 for a region with a change, and else the share of a large one"},
			ram.Signal{Name: "record", Kind: cube.KindText, Doc: "the series and its changes, packed"})
	}
	return ram.Plan{
		Features: l.Features(l.measures...),
		Signals:  signals,
		Scope:    l.scope(),
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			f, err := newFrame(l, population)
			if err != nil {
				return nil, err
			}
			return f.evaluate, nil
		},
	}, nil
}

// mostChanges is less for smaller regions, since they are many, and only their largest changes could be listed.
func mostChanges(support float64) int {
	switch {
	case support == 1:
		return 20
	case support >= 0.02:
		return 6
	}
	return 3
}

func (f *frame) evaluate(region cube.Region, features *cube.Table, out *ram.Result) error {
	series, support, err := f.series(features)
	if err != nil {
		return err
	}
	limits := changepoint.Limits{Evidence: -math.Log(f.falseAlarms(region, support)), Lasting: f.lasting}
	limits.Most = mostChanges(support)
	record := changepoint.Record{Values: series.Values, Sizes: series.Sizes}
	if len(region) == 0 {
		series.Rest, record.Times = nil, series.Times
		f.warnOfBlanks(series, out)
	}
	record.Limits = limits
	if f.Shortlist { // only the selection knows how long the list is
		limits.Evidence = max(limits.Evidence-math.Log(changepoint.Leeway), -math.Log(results.AlertRate))
	}
	record.Changes = f.finder.Find(series, limits)
	out.Set("changes", float64(len(record.Changes)))
	priority := support
	if len(record.Changes) > 0 {
		largest := slices.MaxFunc(record.Changes, func(a, b changepoint.Change) int {
			return cmp.Compare(math.Abs(record.Amount(a)), math.Abs(record.Amount(b)))
		})
		importance := math.Abs(record.Amount(largest)) / f.volume
		out.SetValue("start", f.Start(int64(series.Times[largest.First])))
		out.SetValue("kind", cube.Text(string(largest.Kind)))
		out.Set("before", largest.Before)
		out.Set("after", largest.After)
		out.Set("importance", importance)
		priority = 1 + importance
	}
	// Large regions without a change show how far those with one overlap.
	const large = 0.01
	if !f.Shortlist || priority < large {
		return nil
	}
	packed, err := record.Pack()
	out.Set("priority", priority)
	out.SetValue("record", cube.Text(packed))
	return err
}

// falseAlarms is a region's part of those that a search may raise. The degrees 0, 1 and 2 have a quarter each,
// and each further one half of what is left. A degree's part is divided alike among its grouping sets, and a
// set's by the regions' sizes.
func (f *frame) falseAlarms(region cube.Region, support float64) float64 {
	degree := len(region)
	sets := combin.GeneralizedBinomial(float64(max(f.Dimensions, degree)), float64(degree))
	return math.Ldexp(results.AlertRate, -max(2, degree)) / sets * support
}
