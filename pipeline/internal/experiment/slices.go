package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/perrow"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// slice is a region that responds differently from the rows that the slices before it have left.
type slice struct {
	region cube.Region
	comparison
}

const (
	// errorBudget is the chance of naming any slice, for any metric, where all respond alike.
	errorBudget = 0.05
	// mostListed is how many regions a crawl lists, and shortlisted how many of each degree are then tested by unit.
	mostListed, shortlisted = 2000, 4
	// mostRegions bounds the work of a crawl, by a least share of the rows.
	mostRegions = 1_000_000
	// leniency is by how much a region's margin may fall short in the crawl, which knows units only roughly.
	leniency = 3
)

// countSets counts the grouping sets of each degree.
func countSets(tree *regiontree.Tree) ([]int, error) {
	counts, level := []int{1}, [][]int{{}}
	for range tree.MaxDegree() {
		var err error
		if level, err = tree.Next(level); err != nil {
			return nil, err
		}
		counts = append(counts, len(level))
	}
	return counts, nil
}

// limitDegree keeps the default search of a large table to pairs of dimensions, and returns a note if so.
func (q *Question) limitDegree(units float64) (notes []string) {
	const pairs, mostSums = 2, 1e9
	if !q.ChosenDegree || len(q.sets) <= pairs+1 || units*float64(q.sets[pairs+1]) <= mostSums {
		return nil
	}
	q.Space.MaxDegree, q.sets = pairs, q.sets[:pairs+1]
	return []string{"The table is large, so slices fix at most two dimensions; --max-degree 3 goes further."}
}

// neededMargin divides the budget equally among the metrics and the degrees. A margin has divided it
// further among a degree's sets, and among a set's regions by their size: a weighted Bonferroni test.
func (q *Question) neededMargin() float64 {
	return math.Log(float64(len(q.metrics)*(len(q.sets)-1)) / errorBudget)
}

// FirstCrawl is that of all the rows and metrics, for a plan.
func (q *Question) FirstCrawl(ctx context.Context) (cube.Cube, crawling.Request, error) {
	if q.tree == nil {
		return nil, crawling.Request{}, nil
	}
	return q.crawlOf(ctx, q.table, q.metrics, 0)
}

// crawlOf screens a table in which each unit has one row for each combination of values.
func (q *Question) crawlOf(
	ctx context.Context, rows *sqlstage.Table, metrics []metric, units float64,
) (_ cube.Cube, _ crawling.Request, err error) {
	model := screen{Sets: q.sets}
	var values []unitValue
	for _, m := range metrics {
		model.Vectors = append(model.Vectors, m.vector)
		model.Means = append(model.Means, q.Unit+q.After == "" && perrow.IsMean(m.formula, q.table.Schema()))
		values = append(values, m.unitValues()...)
	}
	if q.Unit != "" {
		rows, err = q.unitTable(ctx, rows, q.Space.Dimensions, values)
	}
	sets := 0
	for _, count := range model.Sets {
		sets += count
	}
	floor := max(2*fewestUnits, math.Ceil(units*float64(sets)/mostRegions))
	return rows, crawling.Request{
		Space:         q.Space,
		Models:        []ram.Model{model},
		Top:           ram.Top{N: mostListed, By: interestSignal},
		KeepRedundant: true,
		Thresholds: []ram.Threshold{
			{Signal: rowsSignal, Comparison: ram.AtLeast, Value: floor},
			{Signal: interestSignal, Comparison: ram.Above, Value: q.neededMargin() - leniency},
		},
	}, err
}

// findSlices picks one slice at a time, and searches the rows that it leaves anew. The metrics share the first crawl.
func (q *Question) findSlices(ctx context.Context, outcomes []*outcome, units float64, crawl crawling.Func) error {
	screened := func(rows *sqlstage.Table, metrics []metric) ([][]cube.Region, error) {
		table, request, err := q.crawlOf(ctx, rows, metrics, units)
		if err != nil {
			return nil, err
		}
		result, err := crawl(ctx, table, request)
		if err != nil {
			return nil, err
		}
		cells, err := result.Regions(ctx)
		shortlists := make([][]cube.Region, len(metrics))
		for i := range shortlists {
			shortlists[i] = q.shortlist(result.Schema(), cells, marginSignal(i), metrics[i].unfit)
		}
		return shortlists, err
	}
	first, err := screened(q.table, q.metrics)
	for i := 0; i < len(outcomes) && err == nil; i++ {
		progress.Report(ctx, "testing the slices of %s", outcomes[i].formula)
		o, rest, shortlists := outcomes[i], q.table, first[i:]
		for err == nil && len(shortlists[0]) > 0 {
			var found *slice
			if found, err = q.pickSlice(ctx, rest, o.metric, shortlists[0]); found == nil {
				break
			}
			if o.slices = append(o.slices, *found); len(o.slices) == q.Top {
				break
			}
			if rest, err = regionsql.Without(ctx, rest, []cube.Region{found.region}); err == nil {
				shortlists, err = screened(rest, []metric{o.metric})
			}
		}
	}
	return err
}

// shortlist returns the best few regions of each degree, the coarsest first.
func (q *Question) shortlist(
	schema cube.Schema, cells []cube.Cell, signal string, unfit []string,
) (regions []cube.Region) {
	margin := func(c cube.Cell) float64 { return math.Round(1e6*results.Signal(schema, c, signal).Float()) / 1e6 }
	cells = slices.DeleteFunc(slices.Clone(cells), func(c cube.Cell) bool {
		isUnfit := func(b cube.Binding) bool { return slices.Contains(unfit, b.Dimension) }
		return !(margin(c) > q.neededMargin()-leniency) || slices.ContainsFunc(c.Region, isUnfit)
	})
	slices.SortFunc(cells, func(a, b cube.Cell) int {
		return cmp.Or(cmp.Compare(len(a.Region), len(b.Region)), cmp.Compare(margin(b), margin(a)),
			a.Region.Compare(b.Region))
	})
	taken := map[int]int{}
	for _, cell := range cells {
		if taken[len(cell.Region)]++; taken[len(cell.Region)] <= shortlisted {
			regions = append(regions, cell.Region)
		}
	}
	return regions
}

// pickSlice tests some regions by unit, and returns the clearest, or nil if none passes. That then has to
// hold its own against the coarser regions that it lies in.
func (q *Question) pickSlice(
	ctx context.Context, rows *sqlstage.Table, m metric, regions []cube.Region,
) (*slice, error) {
	candidates, err := q.compare(ctx, rows, m, regions)
	if err != nil {
		return nil, err
	}
	c := &contest{candidates: candidates, sets: q.sets, needed: q.neededMargin()}
	if pick.Greedy(candidates, c); c.winner == nil || len(c.winner.region) == 1 {
		return c.winner, nil
	}
	coarser, err := q.compare(ctx, rows, m, q.ancestors(c.winner.region))
	if err != nil {
		return nil, err
	}
	c.candidates = append(coarser, c.winner)
	pick.Greedy([]*slice{c.winner}, c)
	return c.winner, nil
}

// ancestors returns the regions of the space that hold a region, but for the whole.
func (q *Question) ancestors(region cube.Region) (all []cube.Region) {
	for _, b := range region {
		parent := region.Without(b.Dimension)
		if len(parent) > 0 {
			all = append(append(all, parent), q.ancestors(parent)...)
		}
	}
	slices.SortFunc(all, cube.Region.Compare)
	all = slices.CompactFunc(all, func(a, b cube.Region) bool { return a.Compare(b) == 0 })
	return slices.DeleteFunc(all, func(r cube.Region) bool {
		var set []int
		for i, d := range q.tree.Dimensions() {
			if _, fixed := r.Get(d.Name); fixed {
				set = append(set, i)
			}
		}
		return !q.tree.Contains(set)
	})
}

// compare reads, in one query, each region's moments together with those of the other rows.
func (q *Question) compare(
	ctx context.Context, rows *sqlstage.Table, m metric, regions []cube.Region,
) ([]*slice, error) {
	if len(regions) == 0 {
		return nil, nil
	}
	var values []unitValue
	var selected []string
	all := make([]*slice, len(regions))
	for i, region := range regions {
		var vector []string
		for _, where := range []string{" IS TRUE", " IS NOT TRUE"} {
			for position, column := range m.vector {
				name := fmt.Sprint("hocabeam_value_", len(values))
				value := "CASE WHEN " + regionsql.Condition(rows, region) + where + " THEN " + column + " ELSE 0e0 END"
				vector, values = append(vector, name), append(values, unitValue{name, m.combine(position), value})
			}
			selected = append(selected, aggregates(nil, presence(vector[len(vector)-len(m.vector):]))...)
		}
		selected = append(selected, aggregates(vector, presence(vector))...)
		all[i] = &slice{region: region}
	}
	bySide, err := q.overUnits(ctx, rows, values, selected)
	for _, row := range bySide {
		side, rest := sideOf(row[0]), row[1:]
		for _, s := range all {
			s.inside[side], s.outside[side] = rest[0].Float(), rest[1].Float()
			s.groups[side], rest = readMoments(rest[2:], 2*len(m.vector))
		}
	}
	return all, err
}
