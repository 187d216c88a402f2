// Package causes picks the few regions that account for the change of a metric. It reads the
// cube through the crawls that it is handed, and leaves the statistics to the packages below it.
package causes

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Params say which change to account for. pipeline.CausesParams describes them.
type Params struct {
	Space      regiontree.Space `json:"space"`
	Metric     string           `json:"metric"`
	Test       string           `json:"test"`
	Control    string           `json:"control,omitempty"`
	Method     string           `json:"method,omitempty"`
	MaxCauses  int              `json:"max_causes,omitempty"`
	MinSupport float64          `json:"min_support,omitempty"`
}

// Survey is a crawl that lists the population first, and keeps redundant regions.
type Survey struct {
	Space      regiontree.Space
	Models     []ram.Model
	Thresholds []ram.Threshold
	Top        ram.Top
}

// Crawler runs a survey, and keeps its result in memory.
type Crawler func(ctx context.Context, in cube.Cube, survey Survey) (*cubeio.Cube, error)

const (
	methodScan    = "scan"
	methodCascade = "cascade"

	usualCascade, longestCascade = 5, 100
)

// settled checks the parameters that need no schema, and fills in their defaults.
func (p Params) settled() (Params, error) {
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
		p.MaxCauses = min(cmp.Or(p.MaxCauses, leafmodel.MostCauses), leafmodel.MostCauses)
	}
	return p, nil
}

// Schema checks the parameters, and returns the schema of what [Find] gives.
func Schema(params Params, in cube.Schema) (cube.Schema, error) {
	q, err := newQuery(params, in)
	if err != nil {
		return cube.Schema{}, err
	}
	return q.schema(), nil
}

// Find picks the causes, and returns them in memory. It adds to what about says of the source.
func Find(ctx context.Context, in cube.Cube, params Params, about cubeio.About, crawl Crawler) (*cubeio.Cube, error) {
	q, err := newQuery(params, in.Schema())
	if err != nil {
		return nil, err
	}
	about.Operator, about.RankBy, about.Docs = "causes", q.rankBy(), q.docs()
	if about.Parameters, err = json.Marshal(q.Params); err != nil {
		return nil, err
	}
	reader := &leafReader{query: q, crawler: crawl}
	var data *leafmodel.Data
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
	return cubeio.New(q.schema(), cells, about), nil
}

// Plan shows the first survey to plan, and returns the steps that follow it. It reads no rows.
func Plan(ctx context.Context, in cube.Cube, params Params, plan func(cube.Cube, Survey) error) (then []string, err error) {
	q, err := newQuery(params, in.Schema())
	if err != nil {
		return nil, err
	}
	return []string{
		"Then: group by all dimensions, or by those that a deeper crawl chooses if the combinations are too many",
		fmt.Sprintf("Then: pick at most %d causes of degree up to %d by the method %s", q.MaxCauses, q.tree.MaxDegree(), q.Method),
	}, q.withRows(ctx, in, func(rows cube.Cube) error { return plan(rows, q.census()) })
}

// pick returns the causes in the order in which the result ranks them.
func (q *query) pick(ctx context.Context, data *leafmodel.Data, name func(leafmodel.Region) cube.Region) ([]leafmodel.Cause, leafmodel.Finding, error) {
	if q.MinSupport > 0 {
		data.RequireSupport(q.MinSupport)
	}
	if q.Method == methodCascade {
		picked, err := leafmodel.Cascade(ctx, data, q.MaxCauses)
		return picked, leafmodel.Concentrated, err
	}
	picked, finding, err := leafmodel.Scan(ctx, data)
	for i := range picked { // the order of additions must not decide between equals
		picked[i].Evidence = math.Round(picked[i].Evidence*10) / 10
	}
	slices.SortFunc(picked, func(a, b leafmodel.Cause) int {
		return cmp.Or(cmp.Compare(b.Evidence, a.Evidence), name(a.Region).Compare(name(b.Region)))
	})
	return picked[:min(len(picked), q.MaxCauses)], finding, err
}
