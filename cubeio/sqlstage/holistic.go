package sqlstage

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// walked is an aggregate that the kernel can compute from leaves that are sorted by its values.
// Only an engine that scans has such leaves: a warehouse's rows do not pass through the launcher.
type walked struct {
	holistic.Aggregate
	values expression
}

// identity returns values that are equal exactly where SQL takes the given ones to be. The kind
// of a long decimal, or of a time in nanoseconds, would round it, and so these are spelt out.
func (t *Table) identity(values string, kind cube.Kind) expression {
	switch kind {
	case cube.KindFloat:
		return t.canonical(values+" + 0", cube.KindText) // adding makes 0 of -0
	case cube.KindTimestamp:
		return t.canonical(values, cube.KindText)
	}
	return t.canonical(values, kind)
}

// percentile gives a percentile of numbers its walk, and leaves any other aggregate as it is.
// Both layouts then take the values as floats: DuckDB would cut the median of the decimals 1.01
// and 1.02 to 1.01, and rank NaN above all numbers.
func (t *Table) percentile(ctx context.Context, a formula.Aggregate, other aggregate) (aggregate, error) {
	written, rank, ok := a.Percentile()
	if _, scans := t.engine.(scanner); !ok || !scans {
		return other, nil
	}
	sql, kind, err := t.operand(ctx, formula.Aggregate{Arg: written, Filter: a.Filter})
	if err != nil || !kind.Numeric() {
		return other, err
	}
	values := t.canonical(sql, cube.KindFloat)
	function := map[bool]string{false: "quantile_cont", true: "quantile_disc"}[rank.Discrete]
	if other.kind != cube.KindInt {
		other = t.unmergeable(fmt.Sprintf("%s(%s, %s)", function, values.sql, strconv.FormatFloat(rank.Fraction(), 'f', -1, 64)), cube.KindFloat)
	}
	other.walked = &walked{holistic.Aggregate{Kind: holistic.Percentile, Rank: rank}, values}
	return other, nil
}

// pools reports whether a feed's entities are to be pooled.
func (s *stage) pools(feed int) bool {
	r := s.features[feed]
	return s.scans() && slices.Contains(s.request.Pooled, feed) && len(r.attributes) == 2 &&
		!slices.ContainsFunc(r.measures.Aggregates, func(a formula.Aggregate) bool { return !a.Additive() }) &&
		!slices.ContainsFunc(s.gates, func(g slicing.Gate) bool { return g.Feed == feed })
}

// order returns the position of the order by some values, adding it if it is new.
func (c *leafColumns) order(kind holistic.Kind, values expression, name string) int {
	key := leaves.Key{IsMeasure: kind == holistic.Percentile}
	if key.IsMeasure {
		key.Column = c.measure("max("+values.sql+")", values.sql, leaves.Measure{Name: name, Merge: leaves.Greatest})
	} else {
		key.Column = position(&c.entities, values)
	}
	return position(&c.orders, key)
}

// sortLeaves writes a copy of the leaves in each order.
func (s *stage) sortLeaves(ctx context.Context, c *leafColumns) error {
	for _, key := range c.orders {
		if progress.Report(ctx, "sorting the rows"); !key.IsMeasure {
			key.Column += len(c.coded)
		}
		if err := s.out.Leaves.Sort(ctx, s.request.Folder, key); err != nil {
			return err
		}
	}
	return nil
}

// position finds an element of a list, adding it if it is new.
func position[T comparable](list *[]T, element T) int {
	if !slices.Contains(*list, element) {
		*list = append(*list, element)
	}
	return slices.Index(*list, element)
}
