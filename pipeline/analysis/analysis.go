// Package analysis answers hocabeam's questions: [Explain], [Causes], [Outliers], [Diff] and
// [Itemsets]. Each takes a table and a request, and returns a typed finding.
//
// The defaults and the wording live here. A command or a job step only fills in the request, so
// the two give what the Go call gives. A request's zero values stand for the defaults, and its
// json tags are the keys of the job step.
package analysis

import (
	"context"
	"errors"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes"
	"github.com/hocabeam/hocabeam/pipeline/internal/jobcount"
	"github.com/hocabeam/hocabeam/pipeline/internal/localcopy"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

// Request is a question: an [ExplainRequest], [CausesRequest], [OutliersRequest], [ExperimentRequest],
// [ChangesRequest], [DriversRequest], [DiffRequest] or [ItemsetsRequest].
type Request interface {
	// prepare checks the request against the cube, and settles what it leaves to the data.
	prepare(ctx context.Context, w *work, in cube.Cube) (*question, error)
}

// Options say how an analysis runs; none of them changes its result.
type Options struct {
	// Pipeline says where the crawls run, and where the result is stored.
	Pipeline pipeline.Options
	// Note and Warn, if set, hear of each choice and doubt about the input as it arises, and so
	// also before a failure. The finding has them all again.
	Note, Warn func(string)
	// MostRegions, if set, is the largest stored result that is read back into [Finding.Regions].
	MostRegions int64
}

// question is a request that is ready to run.
type question struct {
	name string
	plan func(context.Context, pipeline.Options) (*pipeline.Plan, error)
	run  func(context.Context, pipeline.Options) (*cubeio.Cube, error)
	// summarize says the finding in a sentence, or nothing.
	summarize func(*Finding) string
	// revise, if set, may return a question whose answer takes the place of a first finding.
	revise func(context.Context, *Finding) (*question, error)
}

// crawlQuestion is a question that one crawl answers.
func crawlQuestion(name string, in cube.Cube, params pipeline.CrawlParams, summarize func(*Finding) string) *question {
	return &question{
		name: name, summarize: summarize,
		plan: func(ctx context.Context, o pipeline.Options) (*pipeline.Plan, error) {
			return pipeline.PlanCrawl(ctx, in, params, o)
		},
		run: func(ctx context.Context, o pipeline.Options) (*cubeio.Cube, error) {
			return pipeline.Crawl(ctx, in, params, o)
		},
	}
}

// work is what one call has opened and said.
type work struct {
	Options
	search.Tables
	choices, doubts []string
	comparison      cubeio.Comparison
	// timeline and history are set if periods are compared.
	timeline *calendar.Timeline
	history  *causes.History
	// forecasts says that the analysis can compare a period with its forecast.
	forecasts bool
	// planning says that the question will not be run.
	planning  bool
	localCopy *localcopy.Copy
	// measured are columns that hold figures, and so are no default dimensions.
	measured []string
}

// Close closes what was opened.
func (w *work) Close() error {
	if w.localCopy == nil {
		return w.Tables.Close()
	}
	return errors.Join(w.Tables.Close(), w.localCopy.Close())
}

func (w *work) note(notes ...string) {
	for _, note := range notes {
		if w.choices = append(w.choices, note); w.Note != nil {
			w.Note(note)
		}
	}
}

func (w *work) warn(warnings ...string) {
	for _, warning := range warnings {
		if slices.Contains(w.doubts, warning) {
			continue
		}
		if w.doubts = append(w.doubts, warning); w.Warn != nil {
			w.Warn(warning)
		}
	}
}

// Run answers any request, with what all findings have in common. The functions that are named
// after the questions add what is particular to each.
func Run(ctx context.Context, in cube.Cube, request Request, options Options) (_ *Finding, err error) {
	ctx, spelling := options.spelling(ctx, request)
	defer spelling.Apply(&err)
	w := &work{Options: options}
	defer func() { err = errors.Join(err, w.Close()) }()
	ctx = jobcount.ForQuestion(profile.Remember(ctx))
	q, err := request.prepare(ctx, w, in)
	if err != nil {
		return nil, err
	}
	w.Pipeline.Runner.Notify = progress.Once(w.Pipeline.Runner.Notify)
	finding, err := w.answer(ctx, q)
	if err != nil {
		return nil, err
	}
	finding.Analysis, finding.Choices, finding.Warnings = q.name, w.choices, withoutRepeats(append(w.doubts, finding.Warnings...))
	if finding.Unread == 0 && q.summarize != nil {
		finding.Summary = q.summarize(finding)
	}
	finding.nameSides()
	finding.spell(spelling)
	return finding, nil
}

func (w *work) answer(ctx context.Context, q *question) (*Finding, error) {
	options := w.Pipeline
	options.Comparison = w.comparison
	result, err := q.run(ctx, options)
	if err != nil {
		return nil, err
	}
	finding, err := read(ctx, result, w.MostRegions)
	if err != nil || q.revise == nil {
		return finding, err
	}
	revised, err := q.revise(ctx, finding)
	if err != nil || revised == nil {
		return finding, err
	}
	return w.answer(ctx, revised)
}

func withoutRepeats(texts []string) (once []string) {
	for _, text := range texts {
		if !slices.Contains(once, text) {
			once = append(once, text)
		}
	}
	return once
}

// Plan checks a request and says what [Run] would do. It reads rows only to settle the defaults.
func Plan(ctx context.Context, in cube.Cube, request Request, options Options) (_ *pipeline.Plan, err error) {
	ctx, spelling := options.spelling(ctx, request)
	defer spelling.Apply(&err)
	w := &work{Options: options, planning: true}
	defer func() { err = errors.Join(err, w.Close()) }()
	ctx = profile.Remember(ctx)
	q, err := request.prepare(ctx, w, in)
	if err != nil {
		return nil, err
	}
	return q.plan(ctx, options.Pipeline)
}
