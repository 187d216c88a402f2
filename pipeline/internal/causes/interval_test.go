package causes

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
)

// unitSums are a unit's amount and volume on each side.
type unitSums struct{ amount, volume [2]float64 }

// intervalOf does in memory what readInterval does in SQL.
func intervalOf(units []unitSums, ratio bool) *interval {
	var amount, volume [2]float64
	var f influences
	for _, u := range units {
		for side := range 2 {
			amount[side] += u.amount[side]
			volume[side] += u.volume[side]
			f.units[side] += min(1, u.volume[side])
		}
		f.both += min(1, u.volume[0]*u.volume[1])
	}
	change := amount[leafmodel.Test] - amount[leafmodel.Control]
	if ratio {
		change = amount[leafmodel.Test]/volume[leafmodel.Test] - amount[leafmodel.Control]/volume[leafmodel.Control]
	}
	for _, u := range units {
		z := u.amount
		for side := 0; side < 2 && ratio; side++ {
			z[side] = (z[side] - amount[side]/volume[side]*u.volume[side]) / volume[side]
		}
		influence := z[leafmodel.Test] - z[leafmodel.Control]
		f.squares += influence * influence
		f.fourths += math.Pow(influence, 4)
	}
	return f.interval(leafmodel.Part{Attribution: change}, ratio)
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	const test, control, runs = leafmodel.Test, leafmodel.Control, 2000
	// Each world draws a unit on one side. The test side's mean is higher by the truth.
	for name, w := range map[string]struct {
		units int
		ratio bool
		truth float64
		draw  func(r *rand.Rand, side int) (u unitSums)
	}{
		"a rate": {600, true, 0.05, func(r *rand.Rand, side int) (u unitSums) {
			u.volume[side] = 1
			if r.Float64() < [2]float64{test: 0.25, control: 0.2}[side] {
				u.amount[side] = 1
			}
			return u
		}},
		"a skewed mean of few rows": {40, true, 1, func(r *rand.Rand, side int) (u unitSums) {
			u.volume[side], u.amount[side] = 1, [2]float64{test: 4, control: 3}[side]*r.ExpFloat64()
			return u
		}},
		"a mean of users' rows": {120, true, 0.5, func(r *rand.Rand, side int) (u unitSums) {
			rows := float64(1 + r.IntN(20))
			level := [2]float64{test: 10.5, control: 10}[side] + 3*r.NormFloat64()
			u.volume[side], u.amount[side] = rows, rows*level+math.Sqrt(rows)*r.NormFloat64()
			return u
		}},
		"a sum over the same customers": {50, false, 50 * 2, func(r *rand.Rand, _ int) unitSums {
			size := 100 * r.ExpFloat64()
			return unitSums{[2]float64{test: size + 2 + 5*r.NormFloat64(), control: size}, [2]float64{1, 1}}
		}},
		"a sum of events": {400, false, 200 * 1, func(r *rand.Rand, side int) (u unitSums) {
			u.volume[side], u.amount[side] = 1, [2]float64{test: 6, control: 5}[side]*r.ExpFloat64()
			return u
		}},
	} {
		r, covered := rand.New(rand.NewPCG(25, 1)), 0
		for range runs {
			units := make([]unitSums, w.units)
			for i := range units {
				units[i] = w.draw(r, r.IntN(2))
			}
			if i := intervalOf(units, w.ratio); i.lower <= w.truth && w.truth <= i.upper {
				covered++
			}
		}
		if share := float64(covered) / runs; share < 0.93 || share > 0.97 {
			t.Errorf("%s: %.1f%% of the intervals hold the truth", name, 100*share)
		}
	}
}

func TestTwoRowsGiveNoInterval(t *testing.T) {
	units := []unitSums{{[2]float64{5, 0}, [2]float64{1, 0}}, {[2]float64{0, 7}, [2]float64{0, 1}}}
	if i := intervalOf(units, false); i != nil {
		t.Errorf("got %v", *i)
	}
}
