package job

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor"
)

// State returns the folder of the job's monitor, or "" if it has none.
func (j *Job) State() string {
	if j.spec.Monitor == nil {
		return ""
	}
	return j.locate(j.spec.Monitor.State)
}

// dateParameter, where the monitored cube uses it, stands for the day that is monitored.
const dateParameter, anyDate = "date", "${date}"

// on returns the job with its date parameter set.
func (j *Job) on(date string) (*Job, error) {
	parameters := map[string]string{}
	maps.Copy(parameters, j.parameters)
	parameters[dateParameter] = date
	return Parse(j.file, j.text, parameters)
}

// definition returns what decides which rows the monitored cube has, the same for every day.
func (j *Job) definition() map[string]string {
	if general, err := j.on(anyDate); err == nil { // or else it has no such parameter
		j = general
	}
	return j.monitored().definition()
}

func (j *Job) differsByDay() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(j.definition())), func(text string) bool { return strings.Contains(text, anyDate) })
}

// Monitor runs the job's monitor; see [pipeline.Monitor].
func (j *Job) Monitor(ctx context.Context, days pipeline.MonitorRun, options Options) (_ *cubeio.Cube, err error) {
	ctx, spelling := options.spelling(ctx, analysis.Search{})
	defer spelling.Apply(&err)
	options.Pipeline.Runner.Notify = progress.Once(options.Pipeline.Runner.Notify)
	if j.spec.Monitor == nil || !j.differsByDay() {
		return j.monitor(ctx, days, options)
	}
	runs, err := j.splitByDate(days, options)
	if err != nil {
		return nil, err
	}
	output := options.Pipeline.Output
	options.Pipeline.Output = ""
	var all []cube.Cell
	var alerts *cubeio.Cube
	var undelivered error // each run tries again what the one before it left
	incidents := []cubeio.Incident{}
	for _, run := range runs {
		daily, err := j.on(run.date)
		if err != nil {
			return nil, err
		}
		if alerts, undelivered = daily.monitor(ctx, run.MonitorRun, options); alerts == nil {
			return nil, undelivered
		}
		cells, err := alerts.Regions(ctx)
		if all, incidents = append(all, cells...), append(incidents, alerts.About().Incidents...); err != nil {
			return nil, err
		}
	}
	about := alerts.About()
	about.Incidents = incidents
	if alerts = cubeio.New(alerts.Schema(), all, about); output != "" {
		alerts, err = cubeio.Write(ctx, output, alerts, alerts.About())
	}
	return alerts, errors.Join(err, undelivered)
}

// datedRun monitors the periods that start on one date.
type datedRun struct {
	pipeline.MonitorRun
	date string
}

func (j *Job) splitByDate(whole pipeline.MonitorRun, options Options) (runs []datedRun, err error) {
	asked := monitor.Run(whole)
	if !asked.HasLast() {
		return nil, fault.Inputf("the cube depends on the parameter date, so name the day with --date, or the days with --from and --to")
	}
	c, err := j.calendar(options)
	if err != nil {
		return nil, err
	}
	first, last, err := asked.Bounds(c)
	if err != nil {
		return nil, err
	} else if first > last {
		return nil, fault.Inputf("--from is after --to; the first day comes first")
	}
	for start := first; start <= last; {
		run := datedRun{whole, c.Date(start).Format(time.DateOnly)}
		dayStart, dayEnd, err := c.Covered(run.date)
		if err != nil {
			return nil, err
		}
		end := min(last, dayEnd)
		if run.From, run.To, run.First, run.Last = (time.Time{}), (time.Time{}), "", c.Label(end); start == dayStart && end == dayEnd {
			run.Last = run.date
		}
		if asked.HasFirst() {
			run.First = c.Label(start)
		}
		runs, start = append(runs, run), end+1
	}
	return runs, nil
}

// calendar is the monitor's, as far as the job alone tells it.
func (j *Job) calendar(options Options) (calendar.Calendar, error) {
	spec := j.spec.Monitor
	return calendar.New(cube.Schema{}, spec.Time, spec.Grain, cmp.Or(spec.Zone, options.Zone))
}

func (j *Job) monitored() cubeSpec {
	return j.spec.Cubes[slices.IndexFunc(j.spec.Cubes, func(c entry[cubeSpec]) bool { return c.name == j.spec.Monitor.Cube.name })].value
}

// PlanMonitor checks the job's monitor against its source, and says what a period's run does.
func (j *Job) PlanMonitor(ctx context.Context, options Options) (plan *pipeline.Plan, err error) {
	ctx, spelling := options.spelling(ctx, analysis.Search{})
	defer spelling.Apply(&err)
	err = j.withMonitor(ctx, options, func(table *sqlstage.Table, params pipeline.MonitorParams) (err error) {
		plan, err = pipeline.PlanMonitor(table, params)
		return err
	})
	return plan, err
}

func (j *Job) monitor(ctx context.Context, days pipeline.MonitorRun, options Options) (alerts *cubeio.Cube, err error) {
	err = j.withMonitor(ctx, options, func(table *sqlstage.Table, params pipeline.MonitorParams) (err error) {
		alerts, err = pipeline.Monitor(ctx, table, params, days, options.Pipeline)
		return err
	})
	return alerts, err
}

func (j *Job) withMonitor(ctx context.Context, options Options, use func(*sqlstage.Table, pipeline.MonitorParams) error) (err error) {
	if j.spec.Monitor == nil {
		return fault.Inputf("%s has no key monitor; add one, or run its steps with `hocabeam run`", j.file)
	}
	e, spec, monitored := &execution{Job: j, Options: options}, j.spec.Monitor, j.monitored()
	defer func() { err = errors.Join(err, e.close()) }()
	in, err := e.openCube(ctx, monitored)
	if err != nil {
		return err
	}
	tell(options.Note, monitored.notesOnTime(spec.Time)...)
	table, ok := cubekind.BaseTable(in.Cube)
	params := spec.params()
	params.Source, params.Zone = j.definition(), cmp.Or(params.Zone, options.Zone)
	params.Holidays = j.locateHolidays(params.Holidays)
	if params.State = j.State(); params.Space.Dimensions == nil && params.Space.GroupingSets == nil {
		params.Space.Dimensions = in.dimensions
	}
	switch {
	case !ok:
		return fault.Inputf("%s:%d: a monitor reads a table of rows, not a stored cube or baskets", j.file, spec.Cube.line)
	case params.Space.Dimensions == nil && params.Space.GroupingSets == nil:
		return fault.Inputf("%s:%d: list the dimensions of the cube %q; a default could change from day to day", j.file, spec.Cube.line, spec.Cube.name)
	}
	return use(table, params)
}
