package causes

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/rowmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// steps cut a binned dimension far finer than its bins do. A range is a run of them.
type steps = dimensions.Steps

// mostContexts is in how many regions the best range of a dimension is sought in one round.
const mostContexts = 8

func (e *events) readSteps(ctx context.Context) (all []steps, err error) {
	for _, column := range e.tree.Dimensions() {
		s, err := dimensions.StepsOf(ctx, e.table, column.Name)
		if err != nil {
			return nil, err
		}
		if s.Count() > 1 {
			all = append(all, s)
		}
	}
	return all, nil
}

// histogram adds up, step by step, the atoms that meet a test. It also returns the sums of all atoms.
func histogram(atoms []atom, s steps, meets func(atom) bool) (bySteps []rowmodel.Sums, all rowmodel.Sums) {
	bySteps = make([]rowmodel.Sums, s.Count())
	for _, a := range atoms {
		if all = all.Plus(a.sums); a.step >= 0 && meets(a) {
			bySteps[a.step] = bySteps[a.step].Plus(a.sums)
		}
	}
	return bySteps, all
}

// narrowed returns the part of a region that lies in a range.
func narrowed(context cause, s steps, r rowmodel.Range) cause {
	return cause{
		region:    context.region.With(s.Dimension, cube.Text(s.Name(r.From, r.To))),
		condition: "(" + context.condition + " AND " + s.Condition(r.From, r.To) + ")",
	}
}

func (c cause) isRange(table *sqlstage.Table) bool {
	return c.condition != regionsql.Condition(table, c.region)
}

func (e *events) contextOf(region cube.Region, s steps) cause {
	region = region.Without(s.Dimension)
	return cause{region: region, condition: regionsql.Condition(e.table, region)}
}

// allows reports whether a region may be a cause.
func (q *query) allows(region cube.Region) bool {
	var set []int
	for i, d := range q.tree.Dimensions() {
		if _, fixed := region.Get(d.Name); fixed {
			set = append(set, i)
		}
	}
	return len(set) <= q.tree.MaxDegree() && q.tree.Contains(set)
}

// ranges returns the best range of each binned dimension: among all rows, and within what else
// the best suspects fix.
func (s *rowSearch) ranges(ctx context.Context, rows *sqlstage.Table, judge *rowmodel.Judge, suspects []suspect) (found []suspect, err error) {
	for _, steps := range s.steps {
		var contexts []cause
		for _, suspect := range append([]suspect{{}}, suspects...) {
			c := s.contextOf(suspect.region, steps)
			known := slices.ContainsFunc(contexts, func(other cause) bool { return other.condition == c.condition })
			if !known && len(contexts) < mostContexts && s.allows(c.region.With(steps.Dimension, cube.Value{})) {
				contexts = append(contexts, c)
			}
		}
		atoms, err := s.readAtoms(ctx, rows, contexts, steps.SQL())
		if err != nil {
			return nil, err
		}
		for i, c := range contexts {
			bySteps, all := histogram(atoms, steps, func(a atom) bool { return a.in(i) })
			if r, ok := judge.BestRange(rowmodel.Suspect{Degree: len(c.region) + 1}, bySteps, all, rowmodel.Range.Possible); ok {
				found = append(found, suspect{cause: narrowed(c, steps, r), Suspect: r.Suspect})
			}
		}
	}
	return found, s.allowForUnits(ctx, rows, judge, found)
}

// joinBins puts a range in the place of the bins that the leaf model picked. The leaves have
// shown that there is a cause; the rows only say where its edges are.
func (e *events) joinBins(ctx context.Context, causes []cause) (_ []cause, err error) {
	for _, s := range e.steps {
		for i := 0; i < len(causes) && err == nil; i++ {
			if bin, ok := causes[i].region.Get(s.Dimension); ok && !bin.IsNull() {
				causes, err = e.joinBinsAt(ctx, causes, i, s)
			}
		}
	}
	return causes, err
}

func (e *events) joinBinsAt(ctx context.Context, causes []cause, at int, s steps) ([]cause, error) {
	context := e.contextOf(causes[at].region, s)
	if causes[at].isRange(e.table) {
		return causes, nil
	}
	sibling := func(c cause) bool { return c.set() == causes[at].set() && c.region.Within(context.region) }
	earlier := func(i int) bool { return i < at || !sibling(causes[i]) }
	var apart []cause
	for i, c := range causes {
		if earlier(i) {
			apart = append(apart, c)
		}
	}
	rest, err := without(ctx, e.table, apart)
	if err != nil {
		return nil, err
	}
	atoms, err := e.readAtoms(ctx, rest, append(slices.Clip(causes), context), s.SQL())
	if err != nil {
		return nil, err
	}
	overlaps := func(i int, r rowmodel.Range) bool {
		return slices.ContainsFunc(atoms, func(a atom) bool { return a.in(i) && a.step >= r.From && a.step < r.To })
	}
	bySteps, all := histogram(atoms, s, func(a atom) bool { return a.in(len(causes)) })
	judge, like := rowmodel.NewJudge(e.rules, all), rowmodel.Suspect{Degree: len(causes[at].region)}
	_, own := histogram(slices.DeleteFunc(slices.Clone(atoms), func(a atom) bool { return !a.in(at) }), s, func(atom) bool { return false })
	bin, _ := judge.Case(like, own, all)
	r, ok := judge.BestRange(like, bySteps, all, func(r rowmodel.Range) bool { return r.SameWay(bin) && holdsMost(atoms, at, r) })
	if !ok {
		return causes, nil
	}
	joined := append(slices.Clone(causes[:at]), narrowed(context, s, r))
	joined[at].evidence = causes[at].evidence
	for i := at + 1; i < len(causes); i++ {
		if earlier(i) || !overlaps(i, r) {
			joined = append(joined, causes[i])
		}
	}
	return joined, nil
}

// holdsMost reports whether a range has at least half of a cause's rows, or lies within the cause.
func holdsMost(atoms []atom, cause int, r rowmodel.Range) bool {
	var inside, all float64
	first, last := r.To, -1
	for _, a := range atoms {
		if !a.in(cause) {
			continue
		}
		if all, first, last = all+a.sums.Rows(), min(first, a.step), max(last, a.step); a.step >= r.From && a.step < r.To {
			inside += a.sums.Rows()
		}
	}
	return inside > 0 && (2*inside >= all || r.From >= first && r.To <= last+1)
}
