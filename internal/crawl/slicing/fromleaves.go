package slicing

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Populate computes the population of each feed on leaves. It uses the same arithmetic as the
// regions get, so that the parts of a whole add up to it exactly.
func (s *Slices) Populate(ctx context.Context) error {
	s.Rows = s.Leaves.Rows
	for i := range s.Feeds {
		if s.Feeds[i].OnLeaves == nil {
			continue
		}
		if err := s.populate(ctx, &s.Feeds[i]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Slices) populate(ctx context.Context, feed *Feed) error {
	rows, err := NewLeafRows(s.Leaves, feed)
	if err != nil {
		return err
	}
	groups, err := s.Leaves.Population(ctx, rows.Grouping, rows.Layout)
	if err != nil {
		return err
	}
	total, sums := make([]uint64, len(rows.Layout.Greatest)), &holistic.Sums{}
	feed.Population = &cube.Table{Columns: feed.Columns}
	add := func(_ int, group uint64, words []uint64) {
		feed.Population.Rows = append(feed.Population.Rows, rows.Append(nil, group, words))
	}
	collect := add
	if rows.Holistic != nil {
		collect = sums.Add
	}
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		collect(0, group, groups[group])
		rows.Layout.Merge(total, groups[group])
	}
	if sums.Regions() > 0 {
		if err := rows.Holistic.Complete(sums, rows.Holistic.Everything(ctx), add); err != nil {
			return err
		}
		s.Warnings = append(s.Warnings, roundedPercentiles(feed)...)
	}
	for _, m := range feed.OnLeaves.Measures {
		if warning := s.Leaves.PrecisionWarning(m, rows.Layout.Decoder(m)(total)); warning != "" {
			s.Warnings = append(s.Warnings, warning)
		}
	}
	return nil
}

// roundedPercentiles warns of whole numbers that lost digits as floats, which is how they are sorted.
func roundedPercentiles(feed *Feed) (warnings []string) {
	for c := feed.Attributes; c < len(feed.Columns); c++ {
		huge := func(row []cube.Value) bool { return row[c].Kind() == cube.KindInt && math.Abs(row[c].Float()) >= 1<<53 }
		if slices.ContainsFunc(feed.Population.Rows, huge) {
			warnings = append(warnings, formula.RoundedWarning(feed.Columns[c].Name))
		}
	}
	return warnings
}

// leafFloors returns the gates that leaves can apply, and notes them in their feeds, once the populations are known.
func (s *Slices) leafFloors(gates []Gate) ([][]leaves.Floor, error) {
	var all [][]leaves.Floor
	for _, gate := range gates {
		feed := &s.Feeds[gate.Feed]
		if feed.OnLeaves == nil {
			continue
		}
		measures, err := feed.Measures()
		if err != nil {
			return nil, err
		}
		var floors []leaves.Floor
		for _, term := range gate.Terms {
			aggregate, _ := measures.Only(term.Measure)
			floor := leaves.Floor{Measure: feed.OnLeaves.Measures[aggregate], Where: map[int]cube.Value{}}
			for attribute, value := range term.Where {
				floor.Where[feed.OnLeaves.Codes[attribute]] = value
			}
			var possible bool
			if floor.Least, possible = gate.Floor(term, feed.Population, feed.Attributes); possible {
				floors = append(floors, floor)
			}
		}
		all, feed.Floors = append(all, floors), append(feed.Floors, floors)
	}
	return all, nil
}

// Fold computes the populations on packed leaves, and returns the values of each dimension that
// may pass the gates.
func (s *Slices) Fold(ctx context.Context, gates []Gate) ([][]cube.Value, error) {
	if err := s.Populate(ctx); err != nil {
		return nil, err
	}
	floors, err := s.leafFloors(gates)
	if err != nil {
		return nil, err
	}
	return s.Leaves.Passing(ctx, floors)
}
