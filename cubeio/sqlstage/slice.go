package sqlstage

import (
	"context"
	"errors"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// stage is one run of the SQL stage.
type stage struct {
	*Table
	request    slicing.Request
	dimensions []expression
	features   []*resolved
	gates      []slicing.Gate
	out        *slicing.Slices
}

// Slice is the SQL stage of a crawl, for the planner in package pipeline to call.
func (t *Table) Slice(ctx context.Context, request slicing.Request) (*slicing.Slices, error) {
	if engine, ok := t.engine.(interface{ CheckFolder(string) error }); ok && !request.Explain {
		if err := engine.CheckFolder(request.Folder); err != nil { // before any query is billed
			return nil, err
		}
	}
	s := &stage{Table: t, request: request, out: &slicing.Slices{Sparse: t.IsCellset(), MaxDegree: request.Tree.MaxDegree()}}
	for _, column := range request.Tree.Dimensions() {
		s.dimensions = append(s.dimensions, t.dimension(column))
	}
	var written []string
	for _, features := range request.Features {
		r, err := t.resolve(ctx, features)
		if err != nil {
			return nil, err
		}
		feed := slicing.Feed{Columns: r.columns, Attributes: len(r.attributes), Formulas: features.Measures, Schema: cube.Schema{Measures: t.schema.Measures}}
		for _, a := range r.aggregates {
			feed.Kinds = append(feed.Kinds, a.kind)
		}
		s.features, s.out.Feeds, written = append(s.features, r), append(s.out.Feeds, feed), append(written, r.written...)
	}
	s.Table = t.WithNamedTotals(written...)
	for _, gate := range request.Gates {
		if !t.IsCellset() && !slices.ContainsFunc(gate.Terms, func(term slicing.Term) bool { return !s.canPush(gate, term) }) {
			s.gates, s.out.Pushed = append(s.gates, gate), append(s.out.Pushed, gate.Text)
		}
	}
	err := s.run(ctx)
	if err == nil {
		s.out.Warnings = append(s.out.Warnings, s.doubts(ctx, written)...)
	}
	if !errors.Is(err, slicing.ErrTooLarge) { // no column is to blame for that
		err = t.explain(err, written...)
	}
	return s.out, err
}

// canPush reports whether SQL can compute the term, or more, in one aggregate.
func (s *stage) canPush(gate slicing.Gate, term slicing.Term) bool {
	r := s.features[gate.Feed]
	i, single := r.measures.Only(term.Measure)
	a := r.measures.Aggregates[i]
	return single && (a.Additive() || (a.Op == formula.CountDistinct && len(term.Where) == len(r.attributes)))
}

func (s *stage) run(ctx context.Context) error {
	columns := s.assignLeaves()
	var onRegions []int
	for i := range s.out.Feeds {
		if s.out.Feeds[i].OnLeaves == nil {
			onRegions = append(onRegions, i)
		}
	}
	engine, scans := s.engine.(scanner)
	// With a scan the leaves give their own populations; the floors of gates in SQL need them sooner.
	for i := range s.out.Feeds {
		gated := slices.ContainsFunc(s.gates, func(g slicing.Gate) bool { return g.Feed == i })
		if s.out.Feeds[i].OnLeaves == nil || (gated && !scans) {
			if err := s.queryPopulation(ctx, i); err != nil {
				return err
			}
		}
	}
	var err error
	switch {
	case columns == nil:
		_, err = s.queryDictionary(ctx)
	case scans:
		err = s.scanLeaves(ctx, engine, columns)
	default:
		err = s.exportLeaves(ctx, columns)
	}
	switch {
	case err != nil || onRegions == nil:
		return err
	case s.IsCellset():
		return s.exportCells(ctx)
	}
	return s.exportRegions(ctx, onRegions)
}

// note records a statement, and reports whether it is to run.
func (s *stage) note(ctx context.Context, purpose, sql string) bool {
	s.out.Statements = append(s.out.Statements, slicing.Statement{Purpose: purpose, SQL: sql})
	if !s.request.Explain {
		progress.Report(ctx, "SQL: %s", purpose)
	}
	return !s.request.Explain
}

// query returns nil when the request is only to explain.
func (s *stage) query(ctx context.Context, purpose, sql string) (*cube.Table, error) {
	if !s.note(ctx, purpose, sql) {
		return nil, nil
	}
	return s.engine.Query(ctx, sql)
}

func (s *stage) queryPopulation(ctx context.Context, feed int) error {
	r := s.features[feed]
	result, err := s.query(ctx, "adding up the whole", s.viewSQL(r, nil, nil))
	if result == nil {
		return err
	}
	s.out.Rows = 0
	for _, row := range result.Rows {
		s.out.Rows += row[len(row)-1].Int()
	}
	if s.out.Feeds[feed].Population, err = r.view(result); err == nil && s.out.Feeds[feed].OnLeaves == nil {
		s.out.Warnings = append(s.out.Warnings, formula.Rounded(s.out.Feeds[feed].Population, len(r.attributes))...)
	}
	return err
}
