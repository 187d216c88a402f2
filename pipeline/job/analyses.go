package job

import (
	"cmp"
	"context"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

// A step that is an analysis names its input, and its other keys are the request's.

type explainSpec struct {
	Input reference `json:"explain" doc:"the cube or step whose change to explain"`
	analysis.ExplainRequest
	outputSpec
}

type causesSpec struct {
	Input reference `json:"causes" doc:"the cube or step whose change to account for"`
	analysis.CausesRequest
	outputSpec
}

type outliersSpec struct {
	Input reference `json:"outliers" doc:"the cube or step in which to look for outliers"`
	analysis.OutliersRequest
	outputSpec
}

type changesSpec struct {
	Input reference `json:"changes" doc:"the cube or step in which to look for lasting changes"`
	analysis.ChangesRequest
	outputSpec
}

type experimentSpec struct {
	Input reference `json:"experiment" doc:"the cube or step whose groups to compare"`
	analysis.ExperimentRequest
	outputSpec
}

type driversSpec struct {
	Input reference `json:"drivers" doc:"the cube or step in which to look for segments"`
	analysis.DriversRequest
	outputSpec
}

type diffSpec struct {
	Input reference `json:"diff" doc:"the cube or step whose test rows to tell from the others"`
	analysis.DiffRequest
	outputSpec
}

type itemsetsSpec struct {
	Input reference `json:"itemsets" doc:"the cube or step whose transactions to count"`
	analysis.ItemsetsRequest
	outputSpec
}

func (s *explainSpec) inputs() []reference    { return []reference{s.Input} }
func (s *causesSpec) inputs() []reference     { return []reference{s.Input} }
func (s *outliersSpec) inputs() []reference   { return []reference{s.Input} }
func (s *changesSpec) inputs() []reference    { return []reference{s.Input} }
func (s *experimentSpec) inputs() []reference { return []reference{s.Input} }
func (s *driversSpec) inputs() []reference    { return []reference{s.Input} }
func (s *diffSpec) inputs() []reference       { return []reference{s.Input} }
func (s *itemsetsSpec) inputs() []reference   { return []reference{s.Input} }

func (s *explainSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	request := s.ExplainRequest
	return e.compare(ctx, e.values[s.Input.name], &request, &request.Sides, &request.Search, output)
}

func (s *causesSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	in, request := e.values[s.Input.name], s.CausesRequest
	if request.MaxDegree == nil && in.isResult() {
		request.MaxDegree = new(0) // every stored cell is reached
	}
	result, err := e.compare(ctx, in, &request, &request.Sides, &request.Search, output)
	if e.rehearsal { // the plan's schema is that of a crawl on the way, not of the causes
		return value{}, err
	}
	return result, err
}

func (s *outliersSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	in, request := e.values[s.Input.name], s.OutliersRequest
	request.Zone, request.Holidays = cmp.Or(request.Zone, e.Zone), e.locateHolidays(request.Holidays)
	if in.standIn { // the periods are found in the rows
		return value{}, nil
	}
	return e.analyze(ctx, in, &request, &request.Search, output)
}

func (s *changesSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	in, request := e.values[s.Input.name], s.ChangesRequest
	request.Zone = cmp.Or(request.Zone, e.Zone)
	if in.standIn { // the periods are found in the rows
		return value{}, nil
	}
	return e.analyze(ctx, in, &request, &request.Search, output)
}

func (s *experimentSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	in, request := e.values[s.Input.name], s.ExperimentRequest
	request.Zone = cmp.Or(request.Zone, e.Zone)
	if in.standIn { // the unit is found in the rows
		return value{}, nil
	}
	return e.analyze(ctx, in, &request, &request.Search, output)
}

func (s *driversSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	in, request := e.values[s.Input.name], s.DriversRequest
	if in.standIn { // the ranges are found in the rows
		return value{}, nil
	}
	if request.Dimensions == nil {
		request.Dimensions = in.usualDimensions()
	}
	return e.analyze(ctx, in, &request, &analysis.Search{}, output)
}

func (s *diffSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	request := s.DiffRequest
	return e.compare(ctx, e.values[s.Input.name], &request, &request.Sides, &request.Search, output)
}

func (s *itemsetsSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	in, request := e.values[s.Input.name], s.ItemsetsRequest
	request.Zone = cmp.Or(request.Zone, e.Zone)
	if _, isResult := in.Cube.(*cubeio.Cube); in.standIn && (isResult || request.Transaction != nil) { // the items are found in the cells
		return value{}, nil
	}
	return e.analyze(ctx, in, &request, &request.Search, output)
}

// compare is analyze for a request with two sides.
func (e *execution) compare(ctx context.Context, in value, request analysis.Request, sides *analysis.Sides, search *analysis.Search, output string) (value, error) {
	if in.standIn && sides.Period != "" { // the periods are found in the rows
		return value{}, nil
	}
	sides.Zone = cmp.Or(sides.Zone, e.Zone)
	return e.analyze(ctx, in, request, search, output)
}

// analyze answers a request, whose search takes the cube's dimensions unless it has its own.
func (e *execution) analyze(ctx context.Context, in value, request analysis.Request, search *analysis.Search, output string) (value, error) {
	if search.Dimensions == nil && search.GroupingSets == nil {
		search.Dimensions = in.usualDimensions()
	}
	options := analysis.Options{Pipeline: e.options(output)}
	if e.rehearsal {
		plan, err := analysis.Plan(ctx, in.Cube, request, options)
		if err != nil {
			return value{}, err
		}
		return e.planned(ctx, in.Cube, plan)
	}
	if options.Note, options.Warn = e.Note, e.Warn; e.final {
		options.MostRegions = e.MostRegions
	} else {
		options.MostRegions = 1 // later steps read the cube, and nobody its finding
	}
	finding, err := analysis.Run(ctx, in.Cube, request, options)
	if err != nil {
		return value{}, err
	}
	return value{Cube: finding.Cube, finding: finding}, nil
}
