package slicing

import (
	"context"
	"maps"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// LeafRows turns rolled-up words into the rows of a feed's feature table.
type LeafRows struct {
	Grouping leaves.Grouping
	Layout   *leaves.Layout
	decoders []func([]uint64) float64
	kinds    []cube.Kind
	measures *formula.Set
}

// NewLeafRows prepares for a feed on these leaves.
func NewLeafRows(set *leaves.Set, feed *Feed) (*LeafRows, error) {
	grouping, err := set.NewGrouping(feed.OnLeaves.Codes)
	if err != nil {
		return nil, err
	}
	r := &LeafRows{Grouping: grouping, Layout: set.NewLayout(feed.OnLeaves.Measures), kinds: feed.Kinds}
	for _, m := range feed.OnLeaves.Measures {
		r.decoders = append(r.decoders, r.Layout.Decoder(m))
	}
	r.measures, err = feed.Measures()
	return r, err
}

// Append appends the values of a group's row.
func (r *LeafRows) Append(row []cube.Value, group uint64, words []uint64) []cube.Value {
	var space [8]cube.Value
	aggregates := space[:0]
	for i, decode := range r.decoders {
		if r.kinds[i] == cube.KindInt {
			aggregates = append(aggregates, cube.Int(int64(decode(words))))
		} else {
			aggregates = append(aggregates, cube.Float(decode(words)))
		}
	}
	if row = r.Grouping.Append(row, group); r.measures == nil {
		return row
	}
	return r.measures.Append(row, aggregates)
}

// Populate computes the population of each feed on leaves. It uses the same arithmetic as the
// regions get, so that the parts of a whole add up to it exactly.
func (s *Slices) Populate(ctx context.Context) error {
	s.Rows = s.Leaves.Rows
	for i := range s.Feeds {
		feed := &s.Feeds[i]
		if feed.OnLeaves == nil {
			continue
		}
		rows, err := NewLeafRows(s.Leaves, feed)
		if err != nil {
			return err
		}
		groups, err := s.Leaves.Population(ctx, rows.Grouping, rows.Layout)
		if err != nil {
			return err
		}
		feed.Population = &cube.Table{Columns: feed.Columns}
		total := make([]uint64, len(rows.Layout.Greatest))
		for _, group := range slices.Sorted(maps.Keys(groups)) {
			feed.Population.Rows = append(feed.Population.Rows, rows.Append(nil, group, groups[group]))
			rows.Layout.Merge(total, groups[group])
		}
		for j, m := range feed.OnLeaves.Measures {
			if warning := s.Leaves.PrecisionWarning(m, rows.decoders[j](total)); warning != "" {
				s.Warnings = append(s.Warnings, warning)
			}
		}
	}
	return nil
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
