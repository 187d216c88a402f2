package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes"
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

const (
	methodScan    = "scan"
	methodCascade = "cascade"

	usualCascade, longestCascade = 5, 100
)

// settled checks the parameters that need no schema, and fills in their defaults.
func (p CausesParams) settled() (CausesParams, error) {
	switch p.Method = cmp.Or(p.Method, methodScan); {
	case p.Method != methodScan && p.Method != methodCascade:
		return p, fault.Unknown("method", p.Method, []string{methodScan, methodCascade})
	case p.MaxCauses < 0 || p.Method == methodCascade && p.MaxCauses > longestCascade:
		return p, fault.Inputf("cannot name %d causes; choose a number from 1 to %d", p.MaxCauses, longestCascade)
	case !(p.MinSupport >= 0 && p.MinSupport <= 1):
		return p, fault.Inputf("the least support is %v; it is a share, from 0 to 1", p.MinSupport)
	case p.Method == methodCascade:
		p.MaxCauses = cmp.Or(p.MaxCauses, usualCascade)
	default:
		p.MaxCauses = min(cmp.Or(p.MaxCauses, causes.MostCauses), causes.MostCauses)
	}
	return p, nil
}

// Causes picks the few regions that account for the change of a metric between test and
// control; there may be none. A row counts towards the first cause that holds it, so the
// signal attribution and the total named remainder add up to the total named change.
// The first of the result's notes says what was found. docs/causes.md describes the methods.
//
// Crawls on the runner survey the cube. The causes are then picked in this process, from one
// view of at most a few hundred thousand rows.
func Causes(ctx context.Context, in cube.Cube, params CausesParams, options Options) (result *cubeio.Cube, err error) {
	ctx = progress.With(ctx, options.Progress)
	q, err := newCausesQuery(params, in.Schema())
	if err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, q.schema())
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	about := aboutSource(in)
	about.Operator, about.RankBy, about.Docs = "causes", q.rankBy(), q.docs()
	if about.Parameters, err = json.Marshal(q.CausesParams); err != nil {
		return nil, err
	}
	options.Output = ""
	reader := &leafReader{causesQuery: q, options: options}
	var data *causes.Data
	if err := q.withRows(ctx, in, func(rows cube.Cube) (err error) {
		data, err = reader.read(ctx, rows)
		return err
	}); err != nil {
		return nil, err
	}
	progress.Report(ctx, "weighing %d combinations of values", len(data.Leaves))
	picked, finding, err := q.pick(ctx, data, reader.region)
	if err != nil {
		return nil, err
	}
	regions := make([]cube.Region, len(picked))
	for i, cause := range picked {
		regions[i] = reader.region(cause.Region)
	}
	accounts := data.Account(picked)
	about.Totals = q.totals(accounts)
	about.Notes = append(q.describe(finding, regions, accounts), reader.notes...)
	about.Warnings = append(about.Warnings, reader.warnings...)
	if q.Method == methodScan && len(picked) > 0 && data.JudgedByRows() {
		about.Notes = append(about.Notes, "The control side is too small to give the regions a baseline, so each was held against its number of rows.")
	}
	cells := make([]cube.Cell, len(picked))
	for i, cause := range picked {
		cells[i] = cube.Cell{Region: regions[i], Measures: q.measures(cause, accounts.Causes[i], accounts.Whole)}
	}
	return r.finish(ctx, cubeio.New(r.schema, cells, about))
}

// PlanCauses checks the parameters and says what [Causes] would do. It reads no rows.
func PlanCauses(ctx context.Context, in cube.Cube, params CausesParams, options Options) (*Plan, error) {
	q, err := newCausesQuery(params, in.Schema())
	if err != nil {
		return nil, err
	}
	var plan *Plan
	if err := q.withRows(ctx, in, func(rows cube.Cube) (err error) {
		plan, err = PlanCrawl(ctx, rows, q.census(), options)
		return err
	}); err != nil {
		return nil, err
	}
	plan.addf("Then: group by all dimensions, or by those that a deeper crawl chooses if the combinations are too many")
	plan.addf("Then: pick at most %d causes of degree up to %d by the method %s", q.MaxCauses, q.tree.MaxDegree(), q.Method)
	return plan, nil
}

// pick returns the causes in the order in which the result ranks them.
func (q *causesQuery) pick(ctx context.Context, data *causes.Data, name func(causes.Region) cube.Region) ([]causes.Cause, causes.Finding, error) {
	if q.MinSupport > 0 {
		data.RequireSupport(q.MinSupport)
	}
	if q.Method == methodCascade {
		picked, err := causes.Cascade(ctx, data, q.MaxCauses)
		return picked, causes.Concentrated, err
	}
	picked, finding, err := causes.Scan(ctx, data)
	for i := range picked { // the order of additions must not decide between equals
		picked[i].Evidence = math.Round(picked[i].Evidence*10) / 10
	}
	slices.SortFunc(picked, func(a, b causes.Cause) int {
		return cmp.Or(cmp.Compare(b.Evidence, a.Evidence), name(a.Region).Compare(name(b.Region)))
	})
	return picked[:min(len(picked), q.MaxCauses)], finding, err
}
