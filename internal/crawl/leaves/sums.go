package leaves

import (
	"context"
	"fmt"
)

// Sums are the passes over all files that come before a crawl, made a part at a time. A set that
// has them, through [Set.UseSums], reads no file for its populations or to fold its values.
type Sums struct {
	Populations map[string]GroupSums
	// Totals has, for each floor and each dimension that may be folded, the total of each rank.
	Totals map[string][][]float64
}

// GroupSums are the merged words of each group, and how they merge.
type GroupSums struct {
	Greatest []bool
	Words    map[uint64][]uint64
}

// UseSums gives a set the sums of all its parts.
func (s *Set) UseSums(sums *Sums) { s.sums = sums }

func populationName(g Grouping, layout *Layout) string { return fmt.Sprint(g.Columns, layout.Measures) }

func (f Floor) name() string { return fmt.Sprintf("%d %#v", f.Measure, f.Where) }

// AddPopulation adds up some measures of a part by some attributes.
func (m *Sums) AddPopulation(ctx context.Context, part *Set, columns Columns) error {
	grouping, err := part.NewGrouping(columns.Codes)
	if err != nil {
		return err
	}
	if m.Populations == nil {
		m.Populations = map[string]GroupSums{}
	}
	layout := part.NewLayout(columns.Measures)
	words, err := part.Population(ctx, grouping, layout)
	m.Populations[populationName(grouping, layout)] = GroupSums{layout.Greatest, words}
	return err
}

// AddTotals adds up what each floor bounds, for each value that could be folded.
func (m *Sums) AddTotals(ctx context.Context, part *Set, floors []Floor) error {
	wide := part.wideDimensions()
	if len(floors) == 0 || len(wide) == 0 {
		return nil
	}
	interleaved, err := part.totalsByValue(ctx, wide, floors)
	m.Totals = map[string][][]float64{}
	for f, floor := range floors {
		totals := make([][]float64, len(wide))
		for i := range wide {
			for at := f; at < len(interleaved[i]); at += len(floors) {
				totals[i] = append(totals[i], interleaved[i][at])
			}
		}
		m.Totals[floor.name()] = totals
	}
	return err
}

// Merge adds the sums of another part, and may keep its memory.
func (m *Sums) Merge(other *Sums) {
	if m.Populations == nil {
		*m = *other
		return
	}
	for name, from := range other.Populations {
		to := m.Populations[name]
		if to.Words == nil {
			m.Populations[name] = from
			continue
		}
		for group, words := range from.Words {
			if to.Words[group] == nil {
				to.Words[group] = words
			} else {
				(&Layout{Greatest: to.Greatest}).Merge(to.Words[group], words)
			}
		}
	}
	for name, from := range other.Totals {
		for i, to := range m.Totals[name] {
			for rank := range to {
				to[rank] += from[i][rank]
			}
		}
	}
}

// population reports false, also for nil, if the files must be read after all.
func (m *Sums) population(g Grouping, layout *Layout) (map[uint64][]uint64, bool) {
	if m == nil {
		return nil, false
	}
	sums, known := m.Populations[populationName(g, layout)]
	return sums.Words, known
}

// totals is as population, and gives what [Set.totalsByValue] would.
func (m *Sums) totals(floors []Floor) (interleaved [][]float64, known bool) {
	for f, floor := range floors {
		if m == nil || m.Totals[floor.name()] == nil {
			return nil, false
		}
		for i, totals := range m.Totals[floor.name()] {
			if f == 0 {
				interleaved = append(interleaved, make([]float64, len(totals)*len(floors)))
			}
			for rank, total := range totals {
				interleaved[i][rank*len(floors)+f] = total
			}
		}
	}
	return interleaved, true
}
