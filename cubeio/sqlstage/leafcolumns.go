package sqlstage

import (
	"cmp"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// leafColumns is what the leaves hold: each expression once, however many models use it.
type leafColumns struct {
	// coded are the dimensions, then the attributes. The entities follow them in the leaves.
	coded, entities []expression
	// aggregates, perRow and measures go together. The first is the row count.
	aggregates, perRow []string
	measures           []leaves.Measure
	// orders are the keys to sort by, with entities counted from the first of them.
	orders []leaves.Key
}

var merges = map[formula.Op]leaves.Merge{formula.Min: leaves.Least, formula.Max: leaves.Greatest}

// assignLeaves puts the feeds on leaves whose measures the kernel can compute. It returns nil if
// there is none.
func (s *stage) assignLeaves() *leafColumns {
	fits := func(r *resolved) bool {
		return !slices.ContainsFunc(r.aggregates, func(a aggregate) bool { return a.perRow == "" && (a.walked == nil || !s.scans()) })
	}
	if s.IsCellset() || s.request.RegionSlices || !slices.ContainsFunc(s.features, fits) {
		return nil
	}
	c := &leafColumns{aggregates: []string{"count(1)"}, perRow: []string{"1"}, measures: []leaves.Measure{leaves.RowCount()}}
	var attributes []expression
	for i, r := range s.features {
		if !fits(r) {
			continue
		}
		feed, grouped := &s.out.Feeds[i], r.attributes
		if feed.OnLeaves = (&leaves.Columns{}); s.pools(i) {
			entity := s.identity(grouped[0].sql, grouped[0].kind)
			feed.Holistic, grouped = []holistic.Aggregate{{Kind: holistic.Pools, Order: c.order(holistic.Pools, entity, "")}}, grouped[1:]
			feed.Columns = slices.Concat([]cube.Column{{Name: "pool", Kind: cube.KindInt}}, feed.Columns[1:], []cube.Column{{Name: "entities", Kind: cube.KindInt}})
		}
		for _, attribute := range grouped {
			feed.OnLeaves.Codes = append(feed.OnLeaves.Codes, len(s.dimensions)+position(&attributes, attribute))
		}
		for j, a := range r.aggregates {
			written, counted := r.measures.Aggregates[j], a
			if a.walked != nil {
				counted = s.count(cmp.Or(a.distinct, a.walked.values.sql))
			}
			m := c.measure(counted.sql, counted.perRow, leaves.Measure{Name: written.Readable(), Merge: merges[written.Op]})
			if feed.OnLeaves.Measures = append(feed.OnLeaves.Measures, m); a.walked != nil {
				walk := a.walked.Aggregate
				walk.Position, walk.Count, walk.Order = j, m, c.order(walk.Kind, a.walked.values, written.Readable())
				feed.Holistic = append(feed.Holistic, walk)
			}
		}
	}
	c.coded = slices.Concat(s.dimensions, attributes)
	return c
}

// measure returns the position of an aggregate's measure, adding it if it is new.
func (c *leafColumns) measure(aggregate, perRow string, m leaves.Measure) int {
	if m.SameAs = position(&c.aggregates, aggregate); m.SameAs == len(c.measures) {
		c.perRow, c.measures = append(c.perRow, perRow), append(c.measures, m)
	}
	return m.SameAs
}
