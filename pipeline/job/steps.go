package job

import (
	"cmp"
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

func (s *crawlSpec) inputs() []reference { return []reference{s.Crawl} }

func (s *crawlSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	return s.crawl(ctx, e, e.values[s.Crawl.name], output)
}

func (s *searchSpec) crawl(ctx context.Context, e *execution, in value, output string) (value, error) {
	var err error
	if in.Cube, err = e.tables.Filter(ctx, in.Cube, s.Where); err != nil {
		return value{}, err
	}
	c, space, err := e.settleSpace(ctx, in, s.spaceSpec, s.Models.columns(in.Schema()))
	if err != nil {
		return value{}, err
	}
	if s.Top > 0 && s.RankBy == "" {
		return value{}, fault.Inputf("top needs rank_by, the signal to rank by")
	}
	params := pipeline.CrawlParams{
		Space: space, Models: s.Models, Thresholds: s.Thresholds, Top: ram.Top{N: s.Top, By: s.RankBy, Ascending: s.Ascending},
		KeepRedundant: s.KeepRedundant, Population: s.Population,
	}
	if e.rehearsal {
		plan, err := pipeline.PlanCrawl(ctx, c, params, e.options(output))
		if err != nil {
			return value{}, err
		}
		return e.planned(ctx, c, plan)
	}
	result, err := pipeline.Crawl(ctx, c, params, e.options(output))
	return value{Cube: result}, err
}

func (s *joinSpec) inputs() []reference { return s.Join }

func (s *joinSpec) run(ctx context.Context, e *execution, output string) (value, error) {
	if len(s.Join) != 2 {
		return value{}, fault.Inputf("a join takes two cubes, as in join: [left, right]")
	}
	left, right := e.values[s.Join[0].name], e.values[s.Join[1].name]
	joined := value{dimensions: s.Dimensions, standIn: left.standIn || right.standIn}
	if joined.dimensions == nil {
		others := right.crawled()
		joined.dimensions = slices.DeleteFunc(left.crawled(), func(name string) bool { return !slices.Contains(others, name) })
	}
	params := pipeline.JoinParams{
		Kind: s.Kind, Method: s.Method, RenameLeft: s.RenameLeft, RenameRight: s.RenameRight,
		Space: regiontree.Space{Dimensions: joined.dimensions, MaxDegree: s.MaxDegree},
	}
	if e.final || output != "" {
		if s.Method == pipeline.LocalJoin {
			return value{}, fault.Inputf("a local join has no cells to store or show; make it global, or crawl it in a further step")
		}
		params.Method = cmp.Or(s.Method, pipeline.GlobalJoin)
	}
	if e.rehearsal {
		plan, standIn, err := pipeline.PlanJoin(left.Cube, right.Cube, params)
		if err != nil {
			return value{}, err
		}
		_, err = e.planned(ctx, standIn, plan)
		joined.Cube, joined.standIn = standIn, true
		return joined, err
	}
	var err error
	joined.Cube, err = pipeline.Join(ctx, left.Cube, right.Cube, params, e.options(output))
	return joined, err
}

// crawled returns the dimensions that a value names, or else all that it has.
func (v value) crawled() []string {
	if v.dimensions != nil {
		return slices.Clone(v.dimensions)
	}
	return search.OwnDimensions(v.Cube)
}

func (s *transactionsSpec) inputs() []reference { return []reference{s.Transactions} }

func (s *transactionsSpec) run(ctx context.Context, e *execution, _ string) (value, error) {
	in := e.values[s.Transactions.name]
	result, ok := in.Cube.(*cubeio.Cube)
	if !ok || e.final {
		return value{}, fault.Inputf("transactions are made from a result, and are for a further step to crawl with the itemset model")
	}
	if in.standIn {
		transactions, err := baskets.FromCells(result.Schema(), nil, s.Weight)
		return value{Cube: transactions, standIn: true}, err
	}
	transactions, err := source.Transactions(ctx, result, s.Where, s.Weight)
	return value{Cube: transactions}, err
}

// inputs are known only to the SQL parser.
func (s *sqlSpec) inputs() []reference { return nil }

func (s *sqlSpec) run(ctx context.Context, e *execution, _ string) (value, error) {
	q, err := e.newQuery(ctx, s.SQL, nil)
	if err != nil || q == nil {
		return value{}, err
	}
	if e.rehearsal {
		e.plan.Statements = append(e.plan.Statements, pipeline.Statement{Purpose: "a SQL step", SQL: q.text})
		q.text = "FROM (\n" + q.text + "\n) LIMIT 0"
	}
	// The rows are computed once, however often later steps read them.
	if _, err := q.db.Engine().Query(ctx, "CREATE TABLE hocabeam_step AS\n"+q.text); err != nil {
		return value{}, q.explain(err)
	}
	table, err := sqlstage.New(ctx, q.db.Engine(), sqlstage.Source{From: "hocabeam_step", Name: "a SQL step"})
	if err != nil {
		return value{}, err
	}
	result, err := s.define(ctx, table)
	result.standIn = e.rehearsal
	return result, err
}
