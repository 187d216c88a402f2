package experiment

import (
	"math"
	"slices"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name: "experiment screen", Doc: "Lists the regions that may respond differently.", Example: screen{},
		Unlisted: true,
	})
}

// screen is the model that shortlists regions. It takes each row of its table for a unit.
type screen struct {
	// Vectors are the columns of each metric.
	Vectors [][]string `json:"vectors"`
	// Means says of each metric that it is a plain mean of the rows, which takes fewer sums.
	Means []bool `json:"means"`
	// Sets counts the grouping sets of each degree.
	Sets []int `json:"sets"`
}

// The signals. Each metric's margin follows them.
const rowsSignal, interestSignal = "hocabeam_rows", "hocabeam_interest"

func marginSignal(metric int) string { return "hocabeam_margin_" + strconv.Itoa(metric) }

// fewestUnits is how many a region, and the rest, need in each group.
const fewestUnits = 10

// Plan implements [ram.Model].
func (s screen) Plan(cube.Schema) (ram.Plan, error) {
	measures := []string{"count(*)"}
	signals := []ram.Signal{
		{Name: rowsSignal, Apriori: true, Pushdown: []ram.Term{{Measure: measures[0]}}},
		{Name: interestSignal},
	}
	// Metrics may share a measure, which a model may ask for only once.
	positions := make([][]int, len(s.Vectors))
	for i, vector := range s.Vectors {
		wanted := aggregates(vector, presence(vector))
		if s.Means[i] {
			a, b := "sum("+vector[0]+")", "sum("+vector[1]+")"
			wanted = []string{b, a, wanted[2], b, a, b}
		}
		for _, measure := range wanted {
			if !slices.Contains(measures, measure) {
				measures = append(measures, measure)
			}
			positions[i] = append(positions[i], 1+slices.Index(measures, measure))
		}
		signals = append(signals, ram.Signal{Name: marginSignal(i)})
	}
	read := func(features *cube.Table, metric int) (g groups) {
		width := len(s.Vectors[metric])
		g = groups{noMoments(width), noMoments(width)}
		for _, row := range features.Rows {
			values := make([]cube.Value, len(positions[metric]))
			for i, position := range positions[metric] {
				values[i] = row[position]
			}
			g[sideOf(row[0])], _ = readMoments(values, width)
		}
		return g
	}
	prepare := func(population *cube.Table) (ram.Evaluate, error) {
		wholes := make([]groups, len(s.Vectors))
		for i := range wholes {
			wholes[i] = read(population, i)
		}
		return func(region cube.Region, features *cube.Table, out *ram.Result) error {
			rows, interest := 0.0, math.Inf(-1)
			for _, row := range features.Rows {
				rows += row[1].Float()
			}
			out.Set(rowsSignal, rows)
			for i := 0; i < len(wholes) && len(region) > 0; i++ {
				if margin := s.margin(len(region), read(features, i), wholes[i]); !math.IsNaN(margin) {
					out.Set(signals[2+i].Name, margin)
					interest = max(interest, margin)
				}
			}
			if !math.IsInf(interest, -1) {
				out.Set(interestSignal, interest)
			}
			return nil
		}, nil
	}
	features := cube.Features{Attributes: []string{sideColumn}, Measures: measures}
	return ram.Plan{Features: features, Signals: signals, Prepare: prepare}, nil
}

func sideOf(attribute cube.Value) sides.Side {
	if sides.Test.Holds(attribute) {
		return sides.Test
	}
	return sides.Control
}

// presence is the condition for a unit that has a value.
func presence(vector []string) string {
	condition := "FALSE"
	for _, column := range vector {
		condition += " OR " + column + " <> 0"
	}
	return condition
}

func (s screen) margin(degree int, inside, whole groups) float64 {
	c := comparison{}
	for side := range inside {
		c.groups[side] = inside[side].beside(whole[side])
		c.inside[side], c.outside[side] = inside[side].units, whole[side].units-inside[side].units
	}
	return c.interaction().surprise() + math.Log(c.share()/float64(s.Sets[degree]))
}

// comparison holds a region against the rest. Its vectors are the region's, and then the rest's.
type comparison struct {
	groups
	// inside and outside count the units of each group.
	inside, outside [2]float64
}

// signs are those of the effect inside the region, and of that outside it.
func (c comparison) signs(inside, outside float64) (signs []float64) {
	for _, part := range []float64{inside, outside} {
		for _, sign := range overTime(len(c.groups[0].sums) > 4) {
			signs = append(signs, part*sign)
		}
	}
	return signs
}

// interaction is the effect in the region less that outside it. It is not known if there are too few units.
func (c comparison) interaction() estimate {
	fewest := min(c.inside[0], c.inside[1], c.outside[0], c.outside[1])
	if fewest < fewestUnits {
		return estimate{}
	}
	e := c.welch(true, c.signs(1, -1)...)
	e.freedom = min(e.freedom, 2*(fewest-1))
	return e
}

// share is the region's part of the units, by which it gets its part of the error budget. A unit may be
// on both sides of its edge.
func (c comparison) share() float64 {
	inside := c.inside[0] + c.inside[1]
	return inside / (inside + c.outside[0] + c.outside[1])
}
