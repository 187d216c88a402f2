package pipeline

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/history"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
	"github.com/hocabeam/hocabeam/regiontree"
)

// MonitorParams define a daily crawl for outliers.
type MonitorParams struct {
	MonitorSettings
	Space regiontree.Space
	// Source describes where the rows come from, in keys and values of your choice. The state
	// remembers it with the other settings, and notices a change.
	Source map[string]string
}

// MonitorSettings are the settings under the key monitor of a job file.
type MonitorSettings struct {
	State        string          `json:"state" text:"plain" doc:"the folder that keeps the history, local or on object storage"`
	Metric       string          `json:"metric" doc:"formula over sums, counts, distinct counts, averages, minima and maxima"`
	Time         string          `json:"time" doc:"column of dates or timestamps"`
	Zone         string          `json:"zone,omitempty" doc:"time zone whose clock cuts timestamps into days (default UTC)"`
	Window       int             `json:"window,omitempty" doc:"how many earlier days to learn from (default 30)"`
	MinWeight    float64         `json:"min_weight,omitempty" doc:"least total of the metric, or of a ratio's denominator, that a region must have in the window"`
	MinSupport   float64         `json:"min_support,omitempty" doc:"the same as a share of the population's"`
	Missing      string          `json:"missing,omitempty" doc:"what a day without rows is: zero or unknown (default: zero for sums and counts, else unknown)"`
	Seasons      []int           `json:"seasons,omitempty" doc:"lengths of cycles in days, or [1] for none (default: the week)"`
	Trend        bool            `json:"trend,omitempty" doc:"allow for steady growth or decline"`
	Uncalibrated bool            `json:"uncalibrated,omitempty" doc:"use no earlier results: neither calibrate p-values nor replace transient anomalies"`
	Alert        []ram.Threshold `json:"alert,omitempty" doc:"what a region must meet to be an alert (default: q_value <= 0.05)"`
	Keep         int             `json:"keep,omitempty" doc:"how many days of results to keep and calibrate with (default 90); chunks go back a window further"`
}

// MonitorRun says which days to monitor.
type MonitorRun struct {
	// From and To are calendar days. Without To, it is the newest day in the source before today.
	// Without From, it is To, or if To is left out too, the day after the last one monitored.
	From, To time.Time
	// Refresh reads the days from the source again, for data that came late.
	Refresh bool
	// Reset accepts a changed definition, and drops what was computed under the old one.
	Reset bool
	// EachDay, if set, receives the alerts of each day that was asked for or computed again.
	EachDay func(day time.Time, alerts *cubeio.Cube) error
}

func (p MonitorParams) withDefaults() (MonitorParams, error) {
	p.Zone, p.Window, p.Keep = cmp.Or(p.Zone, "UTC"), cmp.Or(p.Window, 30), cmp.Or(p.Keep, 90)
	if p.Alert == nil {
		p.Alert = []ram.Threshold{{Signal: "q_value", Comparison: ram.AtMost, Value: results.AlertRate}}
	}
	const longest = 3660
	switch {
	case p.State == "" || p.Metric == "" || p.Time == "":
		return p, fault.Inputf("a monitor needs a state folder, a metric and a time column")
	case p.Keep < 1 || p.Keep > longest:
		return p, fault.Inputf("keep is %d; it must be from 1 to %d days", p.Keep, longest)
	case !(p.MinWeight >= 0 && p.MinWeight < math.Inf(1) && p.MinSupport >= 0 && p.MinSupport <= 1):
		return p, fault.Inputf("min_weight must be 0 or more, and min_support from 0 to 1")
	}
	return p, nil
}

func (p MonitorParams) layout(schema cube.Schema) (*history.Layout, error) {
	when, err := schema.Dimension(p.Time)
	if err != nil {
		return nil, err
	}
	if when.Kind != cube.KindDate && when.Kind != cube.KindTimestamp {
		return nil, fault.Inputf("the column %q holds %s values; a monitor needs dates or timestamps, which a derived column can give", when.Name, when.Kind)
	}
	days, err := calendar.New(schema, when.Name, calendar.Day.Unit, p.Zone)
	if err != nil {
		return nil, err
	}
	tree, err := p.Space.Tree(schema)
	if err != nil {
		return nil, err
	}
	if slices.Contains(tree.Dimensions(), when) {
		return nil, fault.Inputf("the time column %q cannot also be a dimension", when.Name)
	}
	for _, column := range tree.Dimensions() {
		if column.Kind == cube.KindFloat {
			return nil, fault.Inputf("the dimension %q has fractions, and bins chosen from the data would move from day to day; "+
				"derive a column with fixed ones, such as CAST(floor(x / 10) * 10 AS INTEGER)", column.Name)
		}
	}
	return history.NewLayout(schema, p.Metric, when, days, tree.Dimensions())
}

// crawlOf returns the crawl of one day, over chunks that are joined with earlier results.
func (p MonitorParams) crawlOf(date string, l *history.Layout, schema cube.Schema) (CrawlParams, error) {
	model := timeseries.CausalImpact{
		Series: timeseries.Series{Metric: l.Metric, Time: l.Time.Name, Grain: "day", At: date, Window: p.Window, Missing: p.Missing, Seasons: p.Seasons},
		Trend:  p.Trend, History: !p.Uncalibrated,
	}
	gate, err := model.Gate(schema)
	params := CrawlParams{Space: p.Space, Models: []ram.Model{gate, model}, Top: ram.Top{By: "importance_score"}, Population: PopulationAlways}
	for _, least := range []ram.Threshold{{Signal: "weight", Value: p.MinWeight}, {Signal: "support", Value: p.MinSupport}} {
		if least.Comparison = ram.AtLeast; least.Value > 0 {
			params.Thresholds = append(params.Thresholds, least)
		}
	}
	return params, err
}

// definition returns the settings that the chunks depend on, and those that only results do.
func (p MonitorParams) definition(l *history.Layout) (data, analysis map[string]string) {
	space, _ := json.Marshal(p.Space) // it holds names and numbers only
	data = map[string]string{
		"metric": p.Metric, "time": l.Time.Name, "zone": p.Zone,
		"dimensions": fmt.Sprintf("%q", cube.Schema{Dimensions: l.Dimensions}.DimensionNames()),
	}
	maps.Copy(data, p.Source)
	return data, map[string]string{
		"regions": string(space), "window": fmt.Sprint(p.Window), "min_weight": fmt.Sprint(p.MinWeight), "min_support": fmt.Sprint(p.MinSupport),
		"missing": p.Missing, "seasons": fmt.Sprint(p.Seasons), "trend": fmt.Sprint(p.Trend), "uncalibrated": fmt.Sprint(p.Uncalibrated), "alert": fmt.Sprint(p.Alert),
	}
}
