//go:build cgo

package pipeline_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// This file is the paper's naive crawl. It shares only the models with the crawler: it visits
// every region, adds up rows in memory, prunes nothing and sorts at the end.

type event struct {
	dims map[string]cube.Value
	test bool
	user int64
	// x is NaN for NULL.
	x, y float64
}

func naiveAttribute(name string, e event) cube.Value {
	switch {
	case name == "user":
		return cube.Int(e.user)
	case name == "is_test":
		return cube.Bool(e.test)
	case e.test: // the attribution model's side
		return cube.Int(1)
	}
	return cube.Int(2)
}

func naiveMeasure(name string, events []event) cube.Value {
	var values []float64
	users := map[int64]bool{}
	for _, e := range events {
		value := e.y
		if strings.Contains(name, "(x)") {
			value = e.x
		}
		if strings.Contains(name, "abs(") {
			value = math.Abs(value)
		}
		if users[e.user] = true; !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	sum := 0.0
	for _, value := range values {
		sum += value
	}
	switch function, _, _ := strings.Cut(name, "("); {
	case name == "count(*)":
		return cube.Int(int64(len(events)))
	case strings.EqualFold(name, "count(distinct user)"):
		return cube.Int(int64(len(users)))
	case strings.HasPrefix(name, "count(distinct"):
		return cube.Int(int64(len(slices.Compact(values))))
	case function == "count":
		return cube.Int(int64(len(values)))
	case function == "sum":
		return cube.Float(sum)
	case len(values) == 0:
		return cube.Value{}
	case function == "avg":
		return cube.Float(sum / float64(len(values)))
	case function == "min":
		return cube.Float(values[0])
	case function == "max":
		return cube.Float(values[len(values)-1])
	case function == "median":
		return cube.Float((values[(len(values)-1)/2] + values[len(values)/2]) / 2)
	case function == "quantile_cont": // at 0.75
		at := 3 * (len(values) - 1)
		low, high := values[at/4], values[(at+3)/4]
		return cube.Float(low + (high-low)*float64(at%4)/4)
	case function == "percentile_disc": // at 0.3
		return cube.Float(values[(3*len(values)+9)/10-1])
	}
	panic("the naive crawl does not know " + name)
}

func naiveView(features cube.Features, events []event) *cube.Table {
	groups, keys := map[string][]event{}, map[string][]cube.Value{}
	for _, e := range events {
		var key []cube.Value
		for _, name := range features.Attributes {
			key = append(key, naiveAttribute(name, e))
		}
		groups[fmt.Sprint(key)], keys[fmt.Sprint(key)] = append(groups[fmt.Sprint(key)], e), key
	}
	table := &cube.Table{}
	for name, group := range groups {
		row := keys[name]
		for _, measure := range features.Measures {
			row = append(row, naiveMeasure(measure, group))
		}
		table.Rows = append(table.Rows, row)
	}
	table.Sort(len(features.Attributes))
	return table
}

func naiveInSpace(space regiontree.Space, set []string) bool {
	has := func(name string) bool { return slices.Contains(set, name) }
	for _, hierarchy := range space.Hierarchies {
		for i := 1; i < len(hierarchy); i++ {
			if has(hierarchy[i]) && !has(hierarchy[i-1]) {
				return false
			}
		}
	}
	for _, d := range space.Dependencies {
		if has(d.From[0]) && has(d.To[0]) {
			return false
		}
	}
	listed := space.GroupingSets == nil || slices.ContainsFunc(space.GroupingSets, func(s []string) bool {
		return slices.Equal(slices.Sorted(slices.Values(s)), slices.Sorted(slices.Values(set)))
	})
	return listed && (space.MaxDegree == 0 || len(set) <= space.MaxDegree)
}

type naiveRegion struct {
	region  cube.Region
	events  []event
	signals map[string]cube.Value
	// passed is the number of models before the first whose thresholds it fails.
	passed  int
	stopped bool
	pinned  bool
}

func naiveRegions(params pipeline.CrawlParams, events []event) map[string]*naiveRegion {
	regions, dims := map[string]*naiveRegion{}, params.Space.Dimensions
	for mask := range 1 << len(dims) {
		var set []string
		for i, name := range dims {
			if mask>>i&1 == 1 {
				set = append(set, name)
			}
		}
		pinned := mask == 0 && params.Population == pipeline.PopulationAlways
		if !naiveInSpace(params.Space, set) && !pinned {
			continue
		}
		for _, e := range events {
			var region cube.Region
			for _, name := range set {
				region = region.With(name, e.dims[name])
			}
			if regions[region.String()] == nil {
				regions[region.String()] = &naiveRegion{region: region, signals: map[string]cube.Value{}, pinned: pinned}
			}
			regions[region.String()].events = append(regions[region.String()].events, e)
		}
	}
	return regions
}

func naiveHolds(t ram.Threshold, signals map[string]cube.Value) bool {
	x := signals[t.Signal].Float()
	return map[ram.Comparison]bool{">=": x >= t.Value, ">": x > t.Value, "<=": x <= t.Value, "<": x < t.Value}[t.Comparison]
}

func (r *naiveRegion) evaluate(t *testing.T, params pipeline.CrawlParams, m int, plan ram.Plan, evaluate ram.Evaluate) {
	outcome, err := ram.NewResult(plan).Run(evaluate, r.region, naiveView(plan.Features, r.events))
	if err != nil {
		t.Fatal(err)
	}
	r.stopped = r.stopped || (outcome.Stopped && (len(r.region) > 0 || naiveInSpace(params.Space, nil)))
	passes := true
	for i, signal := range plan.Signals {
		r.signals[signal.Name] = outcome.Signals[i]
		for _, threshold := range params.Thresholds {
			passes = passes && (threshold.Signal != signal.Name || signal.QValueOf != "" || naiveHolds(threshold, r.signals))
		}
	}
	if passes && r.passed == m {
		r.passed++
	}
}

// hiddenAmong reports whether a region lies below a stop, or is redundant.
func (r *naiveRegion) hiddenAmong(params pipeline.CrawlParams, regions map[string]*naiveRegion) bool {
	for _, other := range regions {
		if other == r || (!other.stopped && len(other.region) != len(r.region)-1) || !r.region.Within(other.region) {
			continue
		}
		inSpace := len(other.region) > 0 || naiveInSpace(params.Space, nil)
		if other.stopped || (!params.KeepRedundant && inSpace && len(other.events) == len(r.events)) {
			return true
		}
	}
	return len(r.region) == 0 && params.Population == pipeline.PopulationNever
}

// naiveQValues follows the definition: the least of p/weight/rank over the p/weight that are no smaller,
// and no less than p. Without weights, each of m regions has 1/m.
func naiveQValues(regions []*naiveRegion, model int, signal ram.Signal) {
	p := func(r *naiveRegion) float64 {
		if signal.WeightedBy != "" {
			return r.signals[signal.QValueOf].Float() / r.signals[signal.WeightedBy].Float()
		}
		return r.signals[signal.QValueOf].Float()
	}
	var tested []*naiveRegion
	for _, r := range regions {
		if (r.passed >= model || r.pinned) && !math.IsNaN(p(r)) {
			tested = append(tested, r)
		}
	}
	m := float64(len(tested))
	if signal.WeightedBy != "" {
		m = 1
	}
	slices.SortFunc(tested, func(a, b *naiveRegion) int { return cmp.Compare(p(a), p(b)) })
	for _, r := range tested {
		q := 1.0
		for rank, other := range tested {
			if p(other) >= p(r) {
				q = min(q, p(other)*m/float64(rank+1))
			}
		}
		r.signals[signal.Name] = cube.Float(max(q, r.signals[signal.QValueOf].Float()))
	}
}

// naiveCrawl returns a line for each listed region, or the error of a model that refuses the data.
func naiveCrawl(t *testing.T, params pipeline.CrawlParams, events []event) ([]string, error) {
	regions := naiveRegions(params, events)
	var plans []ram.Plan
	for m, model := range params.Models {
		plan, err := model.Plan(cube.Schema{})
		if err != nil {
			t.Fatal(err)
		}
		evaluate, err := plan.Prepare(naiveView(plan.Features, events))
		if err != nil {
			return nil, err
		}
		for _, r := range regions {
			r.evaluate(t, params, m, plan, evaluate)
		}
		plans = append(plans, plan)
	}
	var shown []*naiveRegion
	for _, r := range regions {
		if !r.hiddenAmong(params, regions) {
			shown = append(shown, r)
		}
	}
	var names []string
	for m, plan := range plans {
		for _, signal := range plan.Signals {
			if signal.QValueOf != "" {
				naiveQValues(shown, m, signal)
			}
			if !signal.Hidden {
				names = append(names, signal.Name)
			}
		}
	}
	var lines []string
	for _, r := range naiveTop(params, shown) {
		var values []cube.Value
		for _, name := range names {
			values = append(values, r.signals[name])
		}
		lines = append(lines, line(cube.Cell{Region: r.region, Measures: values}))
	}
	return lines, nil
}

func naiveTop(params pipeline.CrawlParams, regions []*naiveRegion) []*naiveRegion {
	var pinned, ranked []*naiveRegion
	for _, r := range regions {
		if r.pinned {
			pinned = append(pinned, r)
		} else if !slices.ContainsFunc(params.Thresholds, func(t ram.Threshold) bool { return !naiveHolds(t, r.signals) }) {
			ranked = append(ranked, r)
		}
	}
	slices.SortFunc(ranked, func(a, b *naiveRegion) int {
		x, y := a.signals[params.Top.By], b.signals[params.Top.By]
		order := y.Compare(x) // NULL comes last
		if params.Top.Ascending && !x.IsNull() && !y.IsNull() {
			order = -order
		}
		return cmp.Or(order, a.region.Compare(b.region))
	})
	if params.Top.N > 0 {
		ranked = ranked[:min(len(ranked), params.Top.N)]
	}
	return append(pinned, ranked...)
}

func line(cell cube.Cell) string { return fmt.Sprintf("{%s} %v", cell.Region, cell.Measures) }
