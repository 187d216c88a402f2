package pipeline

import (
	"time"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/notify"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// MonitorParams define a recurrent crawl. They have one of Metric, Metrics and Models.
type MonitorParams struct {
	MonitorSettings
	Space regiontree.Space
	// FitDegree lets the first run lower the space's degree, if the table is too wide for it.
	FitDegree bool
	// Source describes where the rows come from, in keys and values of your choice. The state
	// remembers it with the other settings, and notices a change.
	Source map[string]string
	// Name is what messages call the monitor.
	Name string
	// Metrics are read in one pass, and share one error budget.
	Metrics []MonitorMetric
	// Models take the place of the search for outliers. They see the rows of the period and its
	// window, with the start of the period for the time and one more column, periods_ago.
	Models []ram.Model
	Ignore []MonitorIgnore
	Notify []MonitorTarget
}

// MonitorSettings are the plain settings under the key monitor of a job file.
type MonitorSettings struct {
	State        string            `json:"state" text:"plain" doc:"the folder that keeps the history, local or on object storage"`
	Metric       string            `json:"metric,omitempty" doc:"formula over sums, counts, distinct counts, averages, minima and maxima"`
	Time         string            `json:"time" doc:"column of dates or timestamps"`
	Zone         string            `json:"zone,omitempty" doc:"time zone whose clock cuts timestamps into periods (default UTC)"`
	Window       int               `json:"window,omitempty" doc:"how many earlier periods to learn from (default 30; 336 hours)"`
	MinWeight    float64           `json:"min_weight,omitempty" doc:"least total of the metric, or of a ratio's denominator, that a region must have in the window"`
	MinSupport   float64           `json:"min_support,omitempty" doc:"the same as a share of the population's"`
	Missing      string            `json:"missing,omitempty" doc:"what a period without rows is: zero or unknown (default: zero for sums and counts, unless all regions lack it or the region is always closed then; else unknown)"`
	Seasons      []int             `json:"seasons,omitempty" doc:"lengths of cycles in periods, or [1] for none (default: the day, week or year, if the window holds it twice)"`
	Trend        bool              `json:"trend,omitempty" doc:"allow for steady growth or decline"`
	Uncalibrated bool              `json:"uncalibrated,omitempty" doc:"use no earlier results: neither calibrate p-values nor replace transient anomalies"`
	Alert        []ram.Threshold   `json:"alert,omitempty" doc:"what a region must meet to be an alert (default: q_value <= 0.05, and 0.001 for hours)"`
	Keep         int               `json:"keep,omitempty" doc:"how many earlier periods of results to keep (default 90; 336 hours); chunks go back a window further"`
	Unit         string            `json:"unit,omitempty" doc:"the column whose rows come together, such as the basket, or none (default: looked for in the first run's rows)"`
	Holidays     string            `json:"holidays,omitempty" text:"plain" doc:"a country's code, such as US, or a file of dates: days that are not learnt from, and whose alerts are labelled"`
	Grain        string            `json:"grain,omitempty" doc:"the length of a period: hour, day (default), week or month"`
	Delay        string            `json:"delay,omitempty" text:"plain" doc:"how long after its end a period's rows are all there, such as 15m, 2h or 1d"`
	Thresholds   []ram.Threshold   `json:"thresholds,omitempty" doc:"with models: what a region must meet to be kept in a period's results, such as support >= 0.05"`
	RankBy       string            `json:"rank_by,omitempty" doc:"with models: the signal to rank by, largest first"`
	Past         map[string]string `json:"past,omitempty" doc:"with models: measures that hold earlier results, each with its signal, such as last_share: share"`
}

// MonitorMetric is one of several metrics. Alert and MinWeight are the monitor's unless they are set.
type MonitorMetric struct {
	Name      string          `json:"-"`
	Metric    string          `json:"metric" doc:"formula over sums, counts, distinct counts, averages, minima and maxima"`
	Alert     []ram.Threshold `json:"alert,omitempty" doc:"what a region must meet to be an alert (default: the monitor's)"`
	MinWeight float64         `json:"min_weight,omitempty" doc:"least total that a region must have in the window (default: the monitor's)"`
}

// MonitorIgnore is something that is known already. It is no alert, and is not learnt from.
type MonitorIgnore struct {
	Period string `json:"period" text:"plain" doc:"such as 2025-01-31, 2025-01-31 14:00, 2025-W05 or 2025-01; A..B for a range, and A.. until further notice"`
	Region string `json:"region,omitempty" text:"plain" doc:"such as country=DE,device=mobile (default: all rows)"`
	Reason string `json:"reason,omitempty" text:"plain" doc:"a note for whoever reads the job"`
}

// MonitorTarget is where messages about incidents are posted.
type MonitorTarget struct {
	URLEnv string `json:"url_env" text:"plain" doc:"the name of the environment variable that holds the URL, which is a secret"`
	Format string `json:"format,omitempty" doc:"json (default), slack or teams"`
}

// MonitorRun says which periods to monitor.
type MonitorRun struct {
	// From and To are calendar days, or instants if the grain is the hour, and stand for the periods
	// that hold them. Without To, it is the last period that is over, or the newest in the source if
	// that lies more than a window back.
	// Without From, it is To, or if To is left out too, the period after the last one monitored.
	From, To time.Time
	// Refresh reads the periods from the source again, for data that came late.
	Refresh bool
	// Reset accepts a changed definition, and drops what was computed under the old one.
	Reset bool
	// EachDay, if set, receives the alerts of each period that was asked for or computed again, with
	// the day on which it starts. Hours come together with the day's other monitored hours.
	EachDay func(day time.Time, alerts *cubeio.Cube) error
	// First and Last take the place of From and To, as text on the monitor's clock: "2025-01-31 14:00",
	// or a day, a week such as 2025-W05 or a month, which stands for all its periods.
	First, Last string
	// Notify has a backfill send messages too. A backfill is a run that names its first period, or
	// one that ends before the last that was monitored.
	Notify bool
}

func (p MonitorParams) job() monitor.Job {
	j := monitor.Job{Settings: monitor.Settings(p.MonitorSettings), Name: p.Name, Space: p.Space, Origin: p.Source, Models: p.Models}
	j.FitDegree = p.FitDegree
	for _, metric := range p.Metrics {
		j.Metrics = append(j.Metrics, monitor.Metric(metric))
	}
	for _, ignore := range p.Ignore {
		j.Ignore = append(j.Ignore, monitor.Ignore(ignore))
	}
	for _, target := range p.Notify {
		j.Notify = append(j.Notify, notify.Target(target))
	}
	return j
}
