package pipeline

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/jobcount"
	"github.com/hocabeam/hocabeam/regiontree"
)

// CausesParams say which change to account for, and with which regions.
type CausesParams struct {
	Space      regiontree.Space `json:"space" doc:"the regions that may be causes"`
	Metric     string           `json:"metric" doc:"a sum or a ratio of sums, such as sum(cost)/sum(clicks)"`
	Test       string           `json:"test" doc:"the SQL condition for the rows of the test side"`
	Control    string           `json:"control,omitempty" doc:"the SQL condition for the control side (default: every other row)"`
	Method     string           `json:"method,omitempty" doc:"scan weighs the evidence and decides how many causes there are (default); cascade is Cascading Analysts"`
	MaxCauses  int              `json:"max_causes,omitempty" doc:"the most regions to name (default: 10 for scan, which never names more, and 5 for cascade)"`
	MinSupport float64          `json:"min_support,omitempty" doc:"the least share of the metric's numerator or denominator that a cause holds on one side"`
}

// Causes picks the few regions that account for the change of a metric between test and
// control; there may be none. A row counts towards the first cause that holds it, so the
// signal attribution and the total named remainder add up to the total named change.
// The first of the result's notes says what was found. docs/causes.md describes the methods.
// Its [cubeio.About.Verdict] says the same in a word.
//
// Crawls on the runner survey the cube, and the causes are picked from their results in this process.
func Causes(ctx context.Context, in cube.Cube, params CausesParams, options Options) (result *cubeio.Cube, err error) {
	ctx, spelling := options.spelling(ctx, params)
	defer spelling.Apply(&err)
	ctx = jobcount.ForQuestion(progress.With(ctx, options.Progress))
	options.Runner.Notify = progress.Once(options.Runner.Notify)
	question, err := causes.Ask(ctx, in, causes.Params(params))
	if err != nil {
		return nil, err
	}
	if _, err := options.settled(); err != nil {
		return nil, err
	}
	about, inMemory := cubekind.About(question.Source), options
	about.Comparison, inMemory.Output = options.Comparison, ""
	crawl := func(ctx context.Context, rows cube.Cube, s crawling.Request) (*cubeio.Cube, error) {
		return Crawl(ctx, rows, surveyParams(s), inMemory)
	}
	return crawling.Store(ctx, options.Output, question.Schema(), func() (*cubeio.Cube, error) {
		return question.Find(ctx, about, crawl)
	})
}

// PlanCauses checks the parameters and says what [Causes] would do. For a sum or a ratio of sums it reads no rows.
func PlanCauses(ctx context.Context, in cube.Cube, params CausesParams, options Options) (plan *Plan, err error) {
	ctx, spelling := options.spelling(ctx, params)
	defer spelling.Apply(&err)
	question, err := causes.Ask(ctx, in, causes.Params(params))
	if err != nil {
		return nil, err
	}
	then, err := question.Plan(ctx, func(rows cube.Cube, s crawling.Request) (err error) {
		plan, err = PlanCrawl(ctx, rows, surveyParams(s), options)
		return err
	})
	if err != nil {
		return nil, err
	}
	plan.Steps = append(plan.Steps, then...)
	return plan, nil
}

func surveyParams(s crawling.Request) CrawlParams {
	s.KeepRedundant = true
	return crawling.Params(s, PopulationAlways)
}
