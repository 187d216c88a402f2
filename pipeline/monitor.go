package pipeline

import (
	"context"
	"errors"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram"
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
	Window       int             `json:"window,omitempty" doc:"how many earlier days to learn from (default 30, and 93 for a month's first or last day)"`
	MinWeight    float64         `json:"min_weight,omitempty" doc:"least total of the metric, or of a ratio's denominator, that a region must have in the window"`
	MinSupport   float64         `json:"min_support,omitempty" doc:"the same as a share of the population's"`
	Missing      string          `json:"missing,omitempty" doc:"what a day without rows is: zero or unknown (default: zero for sums and counts, unless all regions lack it or the region is always closed then; else unknown)"`
	Seasons      []int           `json:"seasons,omitempty" doc:"lengths of cycles in days, or [1] for none (default: the week)"`
	Trend        bool            `json:"trend,omitempty" doc:"allow for steady growth or decline"`
	Uncalibrated bool            `json:"uncalibrated,omitempty" doc:"use no earlier results: neither calibrate p-values nor replace transient anomalies"`
	Alert        []ram.Threshold `json:"alert,omitempty" doc:"what a region must meet to be an alert (default: q_value <= 0.05)"`
	Keep         int             `json:"keep,omitempty" doc:"how many days of results to keep and calibrate with (default 90); chunks go back a window further"`
	Unit         string          `json:"unit,omitempty" doc:"the column whose rows come together, such as the basket, or none (default: looked for in the first run's rows)"`
	Holidays     string          `json:"holidays,omitempty" text:"plain" doc:"a country's code, such as US, or a file of dates: days that are not learnt from, and whose alerts are labelled"`
}

// MonitorRun says which days to monitor.
type MonitorRun struct {
	// From and To are calendar days. Without To, it is yesterday, or the newest day in the source if
	// that lies more than a window back.
	// Without From, it is To, or if To is left out too, the day after the last one monitored.
	From, To time.Time
	// Refresh reads the days from the source again, for data that came late.
	Refresh bool
	// Reset accepts a changed definition, and drops what was computed under the old one.
	Reset bool
	// EachDay, if set, receives the alerts of each day that was asked for or computed again.
	EachDay func(day time.Time, alerts *cubeio.Cube) error
}

// Monitor is the paper's recurrent crawl. It reads each day from the source once, crawls the
// window of stored days joined with the earlier results, and stores the day's results in turn.
//
// It returns the population and the alerts of the days that were asked for, with the day as a
// dimension, and their incidents in [cubeio.About.Incidents]. An alert's signal status is "new", or
// "continuing" if the day before had it too. The folder alerts in the state is the same cube for
// all the days that are kept.
func Monitor(ctx context.Context, source *sqlstage.Table, params MonitorParams, days MonitorRun, options Options) (result *cubeio.Cube, err error) {
	ctx = progress.With(ctx, options.Progress)
	m, err := monitor.New(ctx, source, monitor.Settings(params.MonitorSettings), params.Space, params.Source)
	if err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, m.Schema())
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	options.Output, options.Progress = "", nil // each day's context reports with its date
	host := monitor.Host{Work: r.work, Join: joinPast, Crawl: func(ctx context.Context, in cube.Cube, c outliers.Crawl) (*cubeio.Cube, error) {
		return Crawl(ctx, in, CrawlParams{
			Space: c.Space, Models: c.Models, Thresholds: c.Thresholds, Top: c.Top, KeepRedundant: c.KeepRedundant, Population: PopulationAlways,
		}, options)
	}}
	if result, err = m.Advance(ctx, monitor.Days(days), host); err != nil {
		return result, err
	}
	return r.finish(ctx, result)
}

// joinPast keeps earlier results also for days before the window, or on which a region had no rows.
func joinPast(window, past cube.Cube) (cube.Cube, error) {
	both, err := newJoined(window, past, JoinParams{Kind: LeftJoin})
	if err != nil {
		return nil, err
	}
	both.keepRight = true
	return both, nil
}

// PlanMonitor checks a monitor against its source, and says what a day's run does.
func PlanMonitor(source *sqlstage.Table, params MonitorParams) (*Plan, error) {
	m, err := monitor.New(context.Background(), source, monitor.Settings(params.MonitorSettings), params.Space, params.Source)
	if err != nil {
		return nil, err
	}
	return &Plan{Steps: m.Steps(), Statements: []Statement{}, Schema: m.Schema()}, nil
}
