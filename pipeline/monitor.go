package pipeline

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/jobcount"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor"
)

// Monitor is the paper's recurrent crawl. It reads each period from the source once, crawls the
// window of stored periods joined with the earlier results, and stores the period's results in turn.
//
// It returns the population and the alerts of the periods that were asked for, with the start of the
// period as a dimension, and their incidents in [cubeio.About.Incidents]. Named metrics are the
// dimension metric. An alert's signal status is "new", or "continuing" if the period before had it
// too. An earlier period is among them if late rows have given it a new incident.
// The folder alerts in the state is the same cube for all the periods that are kept.
//
// If all was done but a message could not be delivered, it returns both the result and an error.
func Monitor(ctx context.Context, source *sqlstage.Table, params MonitorParams, days MonitorRun, options Options) (result *cubeio.Cube, err error) {
	ctx, spelling := options.spelling(ctx, days, params)
	defer spelling.Apply(&err)
	ctx = jobcount.ForQuestion(progress.With(ctx, options.Progress))
	options.Runner.Notify = progress.Once(options.Runner.Notify)
	m, err := monitor.New(ctx, source, params.job())
	if err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, m.Schema())
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	options.Output, options.Progress = "", nil // each period's context reports with its name
	host := monitor.Host{Work: r.work, Join: joinPast, Crawl: func(ctx context.Context, in cube.Cube, c crawling.Request) (*cubeio.Cube, error) {
		return Crawl(ctx, in, crawling.Params(c, PopulationAlways), options)
	}}
	result, undelivered := m.Advance(ctx, monitor.Run(days), host)
	if result == nil {
		return nil, undelivered
	}
	result, err = r.finish(ctx, result)
	return result, errors.Join(err, undelivered)
}

// joinPast keeps earlier results also for periods before the window, or in which a region had no rows.
func joinPast(window, past cube.Cube) (cube.Cube, error) {
	both, err := newJoined(window, past, JoinParams{Kind: LeftJoin})
	if err != nil {
		return nil, err
	}
	both.keepRight = true
	return both, nil
}

// PlanMonitor checks a monitor against its source, and says what a period's run does.
func PlanMonitor(source *sqlstage.Table, params MonitorParams) (*Plan, error) {
	m, err := monitor.New(context.Background(), source, params.job())
	if err != nil {
		return nil, err
	}
	steps, err := m.Steps()
	if err != nil {
		return nil, err
	}
	return &Plan{Steps: steps, Statements: []Statement{}, Schema: m.Schema()}, nil
}
