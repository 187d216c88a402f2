package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/pipeline/job/internal/strict"
)

// Options say how a job runs.
type Options struct {
	// Pipeline applies to every step. Its Output, if set, stores the result in place of that step's own.
	Pipeline pipeline.Options
	// Step is the one whose result is wanted; it is the last by default. Later steps do not run.
	Step string
	// Zone is the time zone of a [Query], and of the analyses and the monitor that name none.
	Zone string
	// Files are the defaults for reading files; a cube's key read replaces them.
	Files    duckdb.Options
	BigQuery bigquery.Options
	// Relation is what a [Query] reads of a database server that it names by its URL.
	Relation duckdb.Relation
	// Estimate, if set, adds to the plan of each step what its queries on a cube would cost.
	Estimate func(context.Context, cube.Cube, *pipeline.Plan) error
	// Note and Warn, if set, are told how inputs were read, and of the doubts of earlier steps.
	Note, Warn func(string)
	// MostRegions is as in [analysis.Options].
	MostRegions int64
}

// Result is what a job's last step gave: a cube, or for a SQL step its rows.
type Result struct {
	Cube *cubeio.Cube
	Rows *cube.Table
	// Finding has the cube's regions, and what the step's analysis says of them if it is one.
	Finding *analysis.Finding
}

// operator is a kind of step.
type operator interface {
	inputs() []reference
	// run returns the step's cube, and stores it in the output if there is one.
	run(ctx context.Context, e *execution, output string) (value, error)
}

// value is a cube or a step's result.
type value struct {
	// Cube is nil in a rehearsal if not even the schema can be known without running.
	cube.Cube
	// dimensions are those that a crawl uses unless it names its own.
	dimensions []string
	// standIn marks a cube that has the right schema and no data.
	standIn bool
	// onServer marks a table of a database server, whose columns are fetched as they are read.
	onServer bool
	// finding is set by a step that is an analysis.
	finding *analysis.Finding
}

// execution is one pass over the steps. A rehearsal checks them on schemas, and runs nothing.
type execution struct {
	*Job
	Options
	values    map[string]value
	rehearsal bool
	// final says that the step at hand gives the job's result.
	final  bool
	plan   *pipeline.Plan
	open   []io.Closer
	tables search.Tables
}

func (e *execution) close() (err error) {
	err = e.tables.Close()
	for _, closer := range slices.Backward(e.open) {
		err = errors.Join(err, closer.Close())
	}
	e.open = nil
	return err
}

func tell(listener func(string), messages ...string) {
	for _, message := range messages {
		if listener != nil {
			listener(message)
		}
	}
}

// Plan opens the cubes, checks every step against them, and says what a run would do.
func (j *Job) Plan(ctx context.Context, options Options) (_ *pipeline.Plan, err error) {
	ctx, spelling := options.spelling(ctx, stepKeys...)
	defer spelling.Apply(&err)
	e := &execution{Job: j, Options: options}
	defer func() { err = errors.Join(err, e.close()) }()
	_, err = e.rehearse(ctx)
	return e.plan, err
}

// Run checks the job as [Job.Plan] does, and then runs its steps in order.
func (j *Job) Run(ctx context.Context, options Options) (_ *Result, err error) {
	ctx, spelling := options.spelling(ctx, stepKeys...)
	defer spelling.Apply(&err)
	options.Pipeline.Runner.Notify = progress.Once(options.Pipeline.Runner.Notify)
	e := &execution{Job: j, Options: options}
	defer func() { err = errors.Join(err, e.close()) }()
	steps, err := e.rehearse(ctx)
	if err != nil {
		return nil, err
	}
	e.rehearsal = false
	var last value
	for i, s := range steps {
		if last, err = e.perform(ctx, s, i == len(steps)-1); err != nil {
			return nil, fmt.Errorf("%s:%d: step %q: %w", j.file, s.line, s.name, err)
		}
		if result, ok := last.Cube.(*cubeio.Cube); ok && !e.final {
			tell(e.Warn, result.About().Warnings...)
		}
	}
	if table := last.table(); table != nil {
		rows, err := table.Engine().Query(ctx, "SELECT * FROM "+table.Source().From)
		return &Result{Rows: rows}, err
	}
	result, _ := last.Cube.(*cubeio.Cube) // the rehearsal has refused any other last step
	if last.finding == nil {
		if last.finding, err = analysis.Read(ctx, result, e.MostRegions); err != nil {
			return nil, err
		}
	}
	return &Result{Cube: result, Finding: last.finding}, nil
}

func (e *execution) rehearse(ctx context.Context) (named[step], error) {
	steps, err := e.wantedSteps()
	if err != nil {
		return nil, err
	}
	e.values, e.rehearsal, e.plan = map[string]value{}, true, &pipeline.Plan{Statements: []pipeline.Statement{}}
	var problems []strict.Problem
	failure := error(nil)
	note := func(line int, what, name string, err error) {
		if errors.Is(err, cube.ErrInput) {
			problems = append(problems, strict.Problem{Line: line, Err: fmt.Errorf("%s %q: %w", what, name, err)})
		} else if failure == nil {
			failure = err
		}
	}
	for _, c := range e.spec.Cubes {
		e.values[c.name], err = e.openCube(ctx, c.value)
		note(c.line, "cube", c.name, err)
	}
	for i, s := range steps {
		e.plan.Steps = append(e.plan.Steps, "Step "+s.name+":")
		_, err := e.perform(ctx, s, i == len(steps)-1)
		note(s.line, "step", s.name, err)
	}
	if failure != nil {
		return nil, failure
	}
	return steps, e.report(problems)
}

func (e *execution) wantedSteps() (named[step], error) {
	steps := e.spec.Steps
	if len(steps) == 0 {
		return nil, fault.Inputf("%s has no steps; add some, or if it defines a monitor, run `hocabeam monitor`", e.file)
	}
	if e.Step == "" {
		return steps, nil
	}
	names := make([]string, len(steps))
	for i, s := range steps {
		names[i] = s.name
	}
	last, err := fault.Find("step", e.Step, names)
	return steps[:last+1], err
}

func (e *execution) perform(ctx context.Context, s entry[step], final bool) (result value, err error) {
	e.final, e.values[s.name] = final, value{}
	for _, input := range s.value.inputs() {
		if e.values[input.name].Cube == nil {
			return value{}, nil
		}
	}
	output := e.locate(s.value.output())
	_, storable := s.value.operator.(storer)
	if final && e.Pipeline.Output != "" {
		if output = e.Pipeline.Output; !storable {
			return value{}, fault.Inputf("its result is no cube to store; print it with --format csv, or crawl it in a further step")
		}
	} else if bigquery.IsPath(output) {
		return value{}, fault.Inputf("a step's output is a folder; to load the job's result into BigQuery, use --output %s", output)
	}
	if result, err = s.value.run(ctx, e, output); err == nil {
		e.values[s.name] = result
	}
	return result, err
}

// storer is an operator whose result can be stored.
type storer interface{ folder() string }

func (o outputSpec) folder() string { return o.Output.value }

// output returns the step's own output as it is written, if any.
func (s step) output() string {
	if stored, ok := s.operator.(storer); ok {
		return stored.folder()
	}
	return ""
}

func (e *execution) options(output string) pipeline.Options {
	options := e.Pipeline
	options.Output = output
	return options
}

// planned adds a step's plan to the job's, and returns what stands in for its result.
func (e *execution) planned(ctx context.Context, in cube.Cube, plan *pipeline.Plan) (value, error) {
	if e.Estimate != nil && len(plan.Statements) > 0 {
		if err := e.Estimate(ctx, in, plan); err != nil {
			return value{}, err
		}
	}
	for _, line := range plan.Steps {
		e.plan.Steps = append(e.plan.Steps, "  "+line)
	}
	e.plan.Statements = append(e.plan.Statements, plan.Statements...)
	if plan.Schema.Measures == nil {
		return value{}, nil
	}
	return value{Cube: cubeio.New(plan.Schema, nil, cubeio.About{}), standIn: true}, nil
}
