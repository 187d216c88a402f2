package monitor

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/notify"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Job is described at pipeline.MonitorParams.
type Job struct {
	Settings
	Name    string
	Space   regiontree.Space
	Origin  map[string]string
	Metrics []Metric
	Models  []ram.Model
	Ignore  []Ignore
	Notify  []notify.Target

	FitDegree bool
}

// Settings are described at pipeline.MonitorSettings.
type Settings struct {
	State        string            `json:"state"`
	Metric       string            `json:"metric,omitempty"`
	Time         string            `json:"time"`
	Zone         string            `json:"zone,omitempty"`
	Window       int               `json:"window,omitempty"`
	MinWeight    float64           `json:"min_weight,omitempty"`
	MinSupport   float64           `json:"min_support,omitempty"`
	Missing      string            `json:"missing,omitempty"`
	Seasons      []int             `json:"seasons,omitempty"`
	Trend        bool              `json:"trend,omitempty"`
	Uncalibrated bool              `json:"uncalibrated,omitempty"`
	Alert        []ram.Threshold   `json:"alert,omitempty"`
	Keep         int               `json:"keep,omitempty"`
	Unit         string            `json:"unit,omitempty"`
	Holidays     string            `json:"holidays,omitempty"`
	Grain        string            `json:"grain,omitempty"`
	Delay        string            `json:"delay,omitempty"`
	Thresholds   []ram.Threshold   `json:"thresholds,omitempty"`
	RankBy       string            `json:"rank_by,omitempty"`
	Past         map[string]string `json:"past,omitempty"`
}

// Metric is described at pipeline.MonitorMetric. That of the key metric has no name.
type Metric struct {
	Name      string
	Metric    string
	Alert     []ram.Threshold
	MinWeight float64
}

// title is what sentences call the metric.
func (m Metric) title() string { return cmp.Or(m.Name, m.Metric) }

// Run is described at pipeline.MonitorRun.
type Run struct {
	From, To    time.Time
	Refresh     bool
	Reset       bool
	EachDay     func(day time.Time, alerts *cubeio.Cube) error
	First, Last string
	Notify      bool
}

const (
	mostPeriods = 10_000
	// usualHours hold each hour of the week twice, which the model needs to learn that season.
	usualHours = 2 * 7 * 24
)

var grains = []string{calendar.Hour.Unit, calendar.Day.Unit, calendar.Week.Unit, calendar.Month.Unit}

func (j Job) withDefaults() (_ Job, err error) {
	grain, err := fault.Find("grain", cmp.Or(j.Grain, calendar.Day.Unit), grains)
	if err != nil {
		return j, err
	}
	window, keep := outliers.UsualWindow, facts.CalibrationPeriods
	if j.Grain = grains[grain]; j.Grain == calendar.Hour.Unit {
		window, keep = usualHours, usualHours
	}
	j.Zone, j.Window, j.Keep = cmp.Or(j.Zone, "UTC"), cmp.Or(j.Window, window), cmp.Or(j.Keep, keep)
	if j.Alert == nil {
		j.Alert = usualAlert(j.Grain)
	}
	if j.Notify, err = notify.Settle(j.Notify); err != nil {
		return j, err
	}
	switch kinds := min(1, len(j.Metric)) + min(1, len(j.Metrics)) + min(1, len(j.Models)); {
	case j.State == "" || kinds == 0 || j.Time == "":
		return j, fault.Inputf("a monitor needs a state folder, a time column, and one of the keys metric, metrics and models")
	case kinds > 1:
		return j, fault.Inputf("a monitor has only one of the keys metric, metrics and models; list all metrics under metrics, and give models a monitor of their own")
	case j.Keep < 1 || j.Keep > mostPeriods:
		return j, fault.Inputf("keep is %d; it must be from 1 to %d periods", j.Keep, mostPeriods)
	case j.Window < 1 || j.Window > mostPeriods:
		return j, fault.Inputf("the window is %d; it must be from 1 to %d periods", j.Window, mostPeriods)
	case len(j.Models) > 0:
		return j, j.checkForModels()
	case j.Thresholds != nil || j.RankBy != "" || j.Past != nil:
		return j, fault.Inputf("the keys thresholds, rank_by and past go with models; for a metric, use min_weight, min_support and alert")
	}
	j.Metrics, err = j.settledMetrics()
	return j, err
}

// usualAlert is stricter for hours, of which a week has 168. At this rate chance alone raises one incident in six
// weeks, which leaves room for real series being wilder than any model.
func usualAlert(grain string) []ram.Threshold {
	alert := outliers.UsualAlert()
	if grain == calendar.Hour.Unit {
		alert[0].Value = 0.001
	}
	return alert
}

// settledMetrics sorts them by name, so that their order in the job does not matter to the state.
func (j Job) settledMetrics() ([]Metric, error) {
	metrics := slices.SortedFunc(slices.Values(j.Metrics), func(a, b Metric) int { return strings.Compare(a.Name, b.Name) })
	if j.Metric != "" {
		metrics = []Metric{{Metric: j.Metric}}
	}
	for i := range metrics {
		metric := &metrics[i]
		if metric.MinWeight = cmp.Or(metric.MinWeight, j.MinWeight); metric.Alert == nil {
			metric.Alert = j.Alert
		}
		switch {
		case j.Metric == "" && (metric.Name == "" || metric.Metric == "" || i > 0 && metric.Name == metrics[i-1].Name):
			return nil, fault.Inputf("each of the metrics needs a formula and a name of its own, as in revenue: sum(amount)")
		case !(metric.MinWeight >= 0 && metric.MinWeight < math.Inf(1) && j.MinSupport >= 0 && j.MinSupport <= 1):
			return nil, fault.Inputf("min_weight must be 0 or more, and min_support from 0 to 1")
		}
	}
	return metrics, nil
}

// named reports whether the metrics have names, and so are a dimension of the result.
func (j Job) named() bool { return len(j.Metrics) > 0 && j.Metric == "" }

var wholeDays = regexp.MustCompile(`^(\d{1,4})d(.*)$`)

func parseDelay(text string) (time.Duration, error) {
	days, rest := 0, strings.ReplaceAll(text, " ", "")
	if parts := wholeDays.FindStringSubmatch(rest); parts != nil {
		days, _ = strconv.Atoi(parts[1]) // they are digits
		rest = parts[2]
	}
	delay, err := time.ParseDuration(cmp.Or(rest, "0"))
	if err != nil || delay < 0 {
		return 0, fault.Inputf("cannot read the delay %q; write it as in 90s, 15m, 2h, 1h30m or 3d", text)
	}
	return time.Duration(days)*24*time.Hour + delay, nil
}

// grouping checks the time column and the dimensions, by which a chunk is grouped.
func (j Job) grouping(schema cube.Schema) (g history.Grouping, err error) {
	if g.Time, err = schema.Dimension(j.Time); err != nil {
		return g, err
	}
	if g.Time.Kind != cube.KindDate && g.Time.Kind != cube.KindTimestamp {
		return g, fault.Inputf("the column %q holds %s values; a monitor needs dates or timestamps, which a derived column can give", g.Time.Name, g.Time.Kind)
	}
	if g.Calendar, err = calendar.New(schema, g.Time.Name, j.Grain, j.Zone); err != nil {
		return g, err
	}
	if j.Unit != "" && !strings.EqualFold(j.Unit, profile.NoUnit) {
		if _, err := schema.Dimension(j.Unit); err != nil {
			return g, fmt.Errorf("the unit: %w", err)
		}
	}
	tree, err := j.Space.Tree(schema)
	if err != nil {
		return g, err
	}
	if g.Dimensions = tree.Dimensions(); slices.Contains(g.Dimensions, g.Time) {
		return g, fault.Inputf("the time column %q cannot also be a dimension", g.Time.Name)
	}
	for _, column := range append(slices.Clip(g.Dimensions), g.Time) {
		if column.Kind == cube.KindFloat {
			return g, fault.Inputf("the dimension %q has fractions, and bins chosen from the data would move from one period to the next; "+
				"derive a column with fixed ones, such as CAST(floor(x / 10) * 10 AS INTEGER)", column.Name)
		}
		if j.named() && strings.EqualFold(column.Name, results.Metric) {
			return g, fault.Inputf("the result has the metrics' names in the dimension %q; derive a column of another name from yours, and use that", results.Metric)
		}
	}
	return g, nil
}
