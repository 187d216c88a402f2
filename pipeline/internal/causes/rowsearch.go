package causes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/rowmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/ram"
)

const (
	// mostRounds bounds the crawls of what the causes so far have left.
	mostRounds = 4
	// A region of fewer than fewestRows rows cannot show enough to be a cause, nor be a sibling on both sides.
	fewestRows = 2
	// Up to a floor of smallRegion rows, what the deep crawl passes over is too small to matter.
	smallRegion = 20
	// mostRegions bounds the work of a crawl. Each row lies in one region of each grouping set, so
	// a least number of rows keeps the regions below it.
	mostRegions = 1_000_000
	// mostListed is how many regions a crawl lists for their evidence.
	mostListed = 5000
	// closeCall is the margin above which a region that is no cause still forbids saying that there is none.
	closeCall = -1.5
)

// rowSearch looks for causes in single events. A crawl judges every region against all other
// rows. The best few are then weighed together, and the rows that they leave are crawled again.
type rowSearch struct {
	*events
	crawler crawling.Func
	// judge has the population of the first round.
	judge *rowmodel.Judge
	// maxDegree and floor are those of the deep crawl.
	maxDegree int
	floor     float64
	// exhausted says that the picks hold all the rows.
	exhausted bool
}

func (e *events) search(ctx context.Context, crawler crawling.Func) (*answer, error) {
	if err := e.findUnit(ctx); err != nil {
		return nil, err
	}
	e.rules.Sets = e.setsByDegree()
	s := &rowSearch{events: e, crawler: crawler, maxDegree: e.tree.MaxDegree()}
	s.floor = max(fewestRows, math.Ceil(e.count*float64(len(e.sets))/mostRegions))
	if err := e.setHeavyAside(ctx); err != nil {
		return nil, err
	}
	a := &answer{heavy: e.heavy}
	var picked, settled []suspect
	for round := range mostRounds {
		progress.Report(ctx, "looking for causes: round %d", round+1)
		suspects, err := s.round(ctx, a, settled)
		if err != nil {
			return nil, err
		}
		if picked, err = s.pick(ctx, a, suspects); err != nil {
			return nil, err
		}
		isNew := func(p suspect) bool { return !slices.ContainsFunc(settled, p.same) }
		first := slices.IndexFunc(picked, isNew)
		if first < 0 {
			break
		}
		// The cause of a bystander may be a part of it that stronger regions kept off the shortlist.
		settled = slices.DeleteFunc(slices.Clone(picked), func(p suspect) bool { return p.bystander && isNew(p) && !p.same(picked[first]) })
		if len(settled) >= leafmodel.MostCauses || s.exhausted {
			break
		}
	}
	a.causes = causesOf(picked[:min(len(picked), leafmodel.MostCauses)])
	s.conclude(a)
	return a, nil
}

// round returns the causes so far, and the suspects among the rows that they leave.
func (s *rowSearch) round(ctx context.Context, a *answer, picked []suspect) ([]suspect, error) {
	rest, err := without(ctx, s.table, causesOf(picked))
	if err != nil {
		return nil, err
	}
	cells, err := s.screen(ctx, rest)
	if err != nil {
		return nil, err
	}
	judge := rowmodel.NewJudge(s.rules, rowmodel.SumsOf(cells[0]))
	if s.judge == nil {
		s.judge, a.whole = judge, s.withHeavy(nil, s.leafOf(rowmodel.SumsOf(cells[0])))
		s.readMargins(a, cells)
	}
	suspects, err := s.shortlist(ctx, rest, judge, cells)
	if err != nil {
		return nil, err
	}
	ranges, err := s.ranges(ctx, rest, judge, suspects)
	return slices.Concat(picked, suspects, ranges), err
}

// readMargins gives an answer the regions of degree 1, and the dimensions in which those are steady.
func (s *rowSearch) readMargins(a *answer, cells []cube.Cell) {
	names := s.dimensionNames()
	siblings := make([][]rowmodel.Sums, len(names))
	for _, cell := range cells {
		if len(cell.Region) == 1 {
			sums, d := rowmodel.SumsOf(cell), slices.Index(names, cell.Region[0].Dimension)
			a.margins = append(a.margins, margin{cell.Region, s.withHeavy(cell.Region, s.leafOf(sums))})
			siblings[d] = append(siblings[d], sums)
		}
	}
	fixed := s.judge.FixedRows(siblings)
	a.fixedRows = fixed && s.unit == "" && !a.whole.IsMeanOfRows()
	for d := range names {
		// Among many rows a heavy one is chance, and the leaves would blame its region. Among few it is the region.
		swamped := len(s.heavy) > 0 && s.count >= 2*leafmodel.ManyRows*float64(len(siblings[d]))
		if !swamped && (fixed || s.judge.Underdispersed(siblings[d])) {
			a.steady = append(a.steady, d)
		}
	}
}

// screen crawls some rows, and returns the population first. In a large table only regions of
// degree 1 may be small, and they get a crawl of their own.
func (s *rowSearch) screen(ctx context.Context, rows *sqlstage.Table) ([]cube.Cell, error) {
	cells, err := s.crawl(ctx, rows, s.maxDegree, s.floor)
	for errors.Is(err, slicing.ErrTooLarge) && s.maxDegree > 1 {
		s.maxDegree--
		cells, err = s.crawl(ctx, rows, s.maxDegree, s.floor)
	}
	if err != nil || s.floor <= smallRegion || s.maxDegree == 1 {
		return cells, err
	}
	small, err := s.crawl(ctx, rows, 1, fewestRows)
	return append(small, slices.DeleteFunc(cells, func(c cube.Cell) bool { return len(c.Region) < 2 })...), err
}

func (s *rowSearch) crawl(ctx context.Context, rows *sqlstage.Table, degree int, floor float64) ([]cube.Cell, error) {
	result, err := s.crawler(ctx, rows, s.survey(degree, floor))
	if err != nil {
		return nil, err
	}
	return result.Regions(ctx)
}

func (e *events) survey(degree int, floor float64) crawling.Request {
	survey := crawling.Request{
		Space: e.Space, Models: []ram.Model{rowmodel.Screen{Rules: e.rules, Side: sideColumn}},
		Top: ram.Top{N: mostListed + 2*rowmodel.LargeRegions*len(e.tree.Dimensions()), By: rowmodel.InterestSignal},
		Thresholds: []ram.Threshold{
			{Signal: rowmodel.RowsSignal, Comparison: ram.AtLeast, Value: floor},
			{Signal: rowmodel.InterestSignal, Comparison: ram.Above},
		},
	}
	if survey.Space.MaxDegree = degree; degree == 1 {
		survey.Thresholds[0].Value = fewestRows
	}
	return survey
}

// pick weighs the suspects together, and returns the causes, the largest effect first.
func (s *rowSearch) pick(ctx context.Context, a *answer, suspects []suspect) (picked []suspect, err error) {
	if a.closest = nil; len(suspects) == 0 {
		return nil, nil
	}
	atoms, err := s.readAtoms(ctx, s.table, causesOf(suspects), "0")
	if err != nil {
		return nil, err
	}
	sums, candidates := make([]rowmodel.Sums, len(atoms)), make([]rowmodel.Candidate, len(suspects))
	for i, suspect := range suspects {
		candidates[i] = rowmodel.Candidate{Suspect: suspect.Suspect, Set: suspect.set()}
		for number, atom := range atoms {
			if sums[number] = atom.sums; atom.in(i) {
				candidates[i].Atoms = append(candidates[i].Atoms, number)
			}
		}
	}
	picks, next := s.judge.Select(sums, candidates)
	for _, p := range picks {
		suspects[p.Candidate].evidence, suspects[p.Candidate].byShare = p.Evidence, p.Mix()
		picked = append(picked, suspects[p.Candidate])
	}
	s.exhausted = !slices.ContainsFunc(atoms, func(free atom) bool {
		return !slices.ContainsFunc(picks, func(p rowmodel.Pick) bool { return free.in(p.Candidate) })
	})
	if next.Margin() > closeCall {
		a.closest = suspects[next.Candidate].region
	}
	return picked, nil
}

// conclude says what the rows show of the whole, and what the search left out.
func (s *rowSearch) conclude(a *answer) {
	change, standardError, level := s.judge.Movement()
	a.moved, a.reach = math.Abs(change) > 3*standardError, (math.Abs(change)+2*standardError)/level
	a.proportion = s.isProportion()
	a.thin = s.judge.LacksBaseline()
	a.notes = append(a.notes, s.unitNote)
	if s.overlap {
		a.warnings = append(a.warnings, sides.OverlapWarning)
	}
	if s.maxDegree < s.tree.MaxDegree() {
		a.partial = true
		a.warnings = append(a.warnings, fmt.Sprintf("regions of more than %s were too many to search; use fewer dimensions, or raise --max-candidates",
			figure.Count(s.maxDegree, "dimension")))
	}
	if s.floor > smallRegion && s.maxDegree > 1 {
		a.notes = append(a.notes, fmt.Sprintf("Regions that fix several dimensions were searched down to %s rows; fewer --dims would reach smaller ones.", figure.Number(s.floor)))
	}
}

func byMargin(a, b suspect) int {
	return cmp.Or(cmp.Compare(math.Round(1e6*b.margin), math.Round(1e6*a.margin)), a.region.Compare(b.region))
}
