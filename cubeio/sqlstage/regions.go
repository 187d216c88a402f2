package sqlstage

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// batches splits grouping sets into as many as one query may have.
func (s *stage) batches(sets [][]int) [][][]int {
	size := s.dialect.GroupingSetsPerQuery
	if size == 0 {
		size = 1024
	}
	// An embedded engine holds a median's values once for each grouping set, and cannot spill them.
	const valuesPerQuery = 20_000_000
	if s.scans() {
		size = min(size, max(1, int(valuesPerQuery/max(1, s.out.Rows))))
	}
	return slices.Collect(slices.Chunk(sets, size))
}

// grouped is a query over some grouping sets.
type grouped struct {
	// used are the positions of the columns that some set has, in ascending order.
	used []int
	// flags and values select, for each of them, whether it is open and its value.
	flags, values []string
	// rest is the query from FROM up to and including GROUP BY.
	rest string
}

// groupBySets aliases the columns first, so that aggregates still see the rows' own values.
func (s *stage) groupBySets(columns []expression, sets [][]int, attributes []expression) grouped {
	g := grouped{used: slices.Compact(slices.Sorted(slices.Values(slices.Concat(sets...))))}
	inner := append([]string{"*"}, aliased(slicing.AttributeColumns, attributes)...)
	for _, d := range g.used {
		name := slicing.Column(slicing.DimensionColumns, d)
		inner, g.values = append(inner, columns[d].sql+" AS "+name), append(g.values, name)
		g.flags = append(g.flags, "GROUPING("+name+") AS "+slicing.Column(slicing.OpenColumns, d))
	}
	written := make([]string, len(sets))
	for i, set := range sets {
		names := aliases(slicing.AttributeColumns, len(attributes))
		for _, d := range set {
			names = append(names, slicing.Column(slicing.DimensionColumns, d))
		}
		written[i] = "(" + list(names) + ")"
	}
	g.rest = " FROM (SELECT " + list(inner) + " FROM " + s.source.From + ") GROUP BY GROUPING SETS (" + list(written) + ")"
	return g
}

// queryValues returns the sorted values of each column that meet a HAVING clause.
func (s *stage) queryValues(ctx context.Context, purpose string, columns []expression, having string) ([][]cube.Value, error) {
	values := make([][]cube.Value, len(columns))
	singles := make([][]int, len(columns))
	for i := range singles {
		singles[i] = []int{i}
	}
	for _, sets := range s.batches(singles) {
		g := s.groupBySets(columns, sets, nil)
		result, err := s.query(ctx, purpose, "SELECT "+list(slices.Concat(g.flags, g.values))+g.rest+having)
		if result == nil {
			return values, err
		}
		for _, row := range result.Rows {
			i := slices.IndexFunc(row[:len(g.used)], func(open cube.Value) bool { return !open.Bool() })
			values[g.used[i]] = append(values[g.used[i]], row[len(g.used)+i])
		}
	}
	for i := range values {
		slices.SortFunc(values[i], cube.Value.Compare)
	}
	return values, nil
}

func (s *stage) queryDictionary(ctx context.Context) ([][]cube.Value, error) {
	values, err := s.queryValues(ctx, "the dimensions' values", s.dimensions, s.having())
	s.out.Dictionary = slicing.NewDictionary(s.request.Tree.Dimensions(), values)
	return values, err
}

// exportRegions writes region slices a level at a time, skipping the grouping sets with a parent
// in which no region passes the gates.
func (s *stage) exportRegions(ctx context.Context, feeds []int) error {
	for _, i := range feeds {
		s.out.Feeds[i].Levels = make([][]string, s.out.MaxDegree+1)
	}
	if err := s.checkSize(); err != nil {
		return err
	}
	sets := [][]int{{}}
	for degree := 1; degree <= s.out.MaxDegree; degree++ {
		var err error
		if sets, err = s.request.Tree.Next(sets); err != nil {
			return err
		}
		if sets, err = s.survivingSets(ctx, sets, degree); err != nil {
			return err
		}
		if len(sets) == 0 {
			s.out.MaxDegree = degree - 1
		}
		for _, batch := range s.batches(sets) {
			for _, i := range feeds {
				files, err := s.export(ctx, fmt.Sprintf("adding up the regions of degree %d", degree), s.regionSQL(s.features[i], batch))
				if err != nil {
					return err
				}
				s.out.Feeds[i].Levels[degree] = append(s.out.Feeds[i].Levels[degree], files...)
			}
		}
	}
	return nil
}

// checkSize refuses, before any is written, slices that nothing prunes and that could be too many.
func (s *stage) checkSize() (err error) {
	if len(s.gates) > 0 || s.request.Explain {
		return nil
	}
	values := make([]float64, len(s.dimensions))
	for _, item := range s.out.Dictionary.Items {
		values[item.Dimension]++
	}
	for sets := [][]int{{}}; len(sets) > 0 && err == nil; sets, err = s.request.Tree.Next(sets) {
		estimate := 0.0
		for _, set := range sets {
			combinations := float64(len(s.out.Feeds[0].Population.Rows))
			for _, d := range set {
				combinations *= values[d]
			}
			estimate += min(combinations, float64(s.out.Rows))
		}
		if degree := len(sets[0]); degree > 0 && estimate > s.request.MaxCandidates {
			return slicing.TooMany(degree, estimate, s.request.MaxCandidates)
		}
	}
	return err
}

func (s *stage) survivingSets(ctx context.Context, sets [][]int, degree int) ([][]int, error) {
	if len(s.gates) == 0 {
		return sets, nil
	}
	var surviving [][]int
	for _, batch := range s.batches(sets) {
		g := s.groupBySets(s.dimensions, batch, nil)
		sql := "SELECT DISTINCT * FROM (SELECT " + list(g.flags) + g.rest + s.having() + ")"
		result, err := s.query(ctx, fmt.Sprintf("the grouping sets of degree %d in which a region passes", degree), sql)
		if err != nil {
			return nil, err
		}
		if result == nil {
			surviving = append(surviving, batch...)
			continue
		}
		for _, row := range result.Rows {
			var set []int
			for i, open := range row {
				if !open.Bool() {
					set = append(set, g.used[i])
				}
			}
			surviving = append(surviving, set)
		}
	}
	slices.SortFunc(surviving, slices.Compare)
	return surviving, nil
}

func (s *stage) regionSQL(r *resolved, sets [][]int) string {
	g := s.groupBySets(s.dimensions, sets, r.attributes)
	selected := slices.Concat(g.flags, g.values, aliases(slicing.AttributeColumns, len(r.attributes)), r.aliasedAggregates())
	if len(r.attributes) == 0 || len(s.gates) == 0 {
		return "SELECT " + list(selected) + g.rest + s.having()
	}
	// A region has several rows here, and a gate must keep all of them or none.
	var region []string
	for _, d := range g.used { // as text, since BigQuery cannot partition by a float
		region = append(region, slicing.Column(slicing.OpenColumns, d), s.dialect.cast(slicing.Column(slicing.DimensionColumns, d), cube.KindText))
	}
	var outer []string
	for _, column := range selected {
		outer = append(outer, column[strings.LastIndex(column, " ")+1:])
	}
	conditions := s.gateConditions(func(aggregate string) string {
		name := slicing.Column("g", len(selected))
		selected = append(selected, aggregate+" AS "+name)
		return "sum(" + name + ") OVER (PARTITION BY " + list(region) + ")"
	})
	return "SELECT " + list(outer) + " FROM (SELECT " + list(selected) + g.rest + ") WHERE TRUE" + clause("QUALIFY", conditions)
}
