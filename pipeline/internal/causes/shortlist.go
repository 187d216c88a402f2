package causes

import (
	"context"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/rowmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

const (
	// Of each of the best mostSets grouping sets, the best perSet regions have their units counted.
	// Within a set the units inflate the evidence about alike, so its order holds.
	mostSets, perSet = 48, 12
	// shortlisted is how many regions are weighed together, beside their ancestors.
	shortlisted = 30
)

// suspect is a region that may be a cause.
type suspect struct {
	cause
	rowmodel.Suspect
	sums   rowmodel.Sums
	margin float64
	// bystander marks one that is on the shortlist only for holding another.
	bystander bool
}

func (s suspect) same(other suspect) bool { return s.cause.same(other.cause) }

func (c cause) set() string {
	names := make([]string, len(c.region))
	for i, b := range c.region {
		names[i] = b.Dimension
	}
	return fmt.Sprintf("%q", slices.Sorted(slices.Values(names)))
}

func causesOf(suspects []suspect) []cause {
	causes := make([]cause, len(suspects))
	for i, s := range suspects {
		causes[i] = s.cause
	}
	return causes
}

// shortlist returns the best of a screen's regions, with those that hold them.
func (s *rowSearch) shortlist(ctx context.Context, rows *sqlstage.Table, judge *rowmodel.Judge, cells []cube.Cell) ([]suspect, error) {
	whole := rowmodel.SumsOf(cells[0])
	var causes, wider []suspect
	for _, cell := range cells[1:] {
		c := suspect{cause: cause{region: cell.Region}, Suspect: rowmodel.Suspect{Degree: len(cell.Region)}, sums: rowmodel.SumsOf(cell)}
		// Entities that are on both sides can make a region surer than its rows show.
		if w, byMix := judge.Case(c.Suspect, c.sums, whole); w.Possible() || s.countsEntities() && c.Degree == 1 {
			c.margin = w.Margin()
			causes = append(causes, c)
		} else if byMix.Possible() {
			wider = append(wider, c)
		}
	}
	slices.SortFunc(causes, byMargin)
	wider, causes = append(wider, causes...), bestOfEachSet(causes)
	population := []suspect{{}}
	if err := s.allowForUnits(ctx, rows, judge, causes, population); err != nil {
		return nil, err
	}
	if judge.Others = population[0].DesignEffect; s.unit != "" {
		causes = slices.DeleteFunc(causes, func(c suspect) bool { w, _ := judge.Case(c.Suspect, c.sums, whole); return !w.Possible() })
		for i, c := range causes {
			w, _ := judge.Case(c.Suspect, c.sums, whole)
			causes[i].margin = w.Margin()
		}
		slices.SortFunc(causes, byMargin)
	}
	causes = causes[:min(len(causes), shortlisted)]
	wider = slices.DeleteFunc(wider, func(w suspect) bool {
		return !slices.ContainsFunc(causes, func(c suspect) bool { return c.region.Within(w.region) }) ||
			slices.ContainsFunc(causes, func(c suspect) bool { return c.region.Compare(w.region) == 0 })
	})
	wider = wider[:min(len(wider), shortlisted)]
	for i := range wider {
		wider[i].bystander = true
	}
	if err := s.allowForUnits(ctx, rows, judge, wider); err != nil {
		return nil, err
	}
	return append(causes, wider...), nil
}

func bestOfEachSet(ranked []suspect) (best []suspect) {
	counts := map[string]int{}
	for _, c := range ranked {
		if n, known := counts[c.set()]; n < perSet && (known || len(counts) < mostSets) {
			counts[c.set()], best = n+1, append(best, c)
		}
	}
	return best
}

// allowForUnits gives suspects their conditions and, if rows come in units, their design effects.
func (s *rowSearch) allowForUnits(ctx context.Context, rows *sqlstage.Table, judge *rowmodel.Judge, lists ...[]suspect) error {
	var all []*suspect
	for _, list := range lists {
		for i := range list {
			if list[i].condition == "" {
				list[i].condition = regionsql.Condition(rows, list[i].region)
			}
			all = append(all, &list[i])
		}
	}
	if s.unit == "" || all == nil {
		return nil
	}
	return s.countUnits(ctx, rows, judge, all)
}
