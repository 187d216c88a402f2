package counting_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/ram/timeseries/internal/counting"
)

func TestEqualUnitsGiveTheBinomialTest(t *testing.T) {
	const n, size, share = 200, 7.0, 0.1
	noise, exact := counting.Noise{Share: share, Squares: n * size * size, Up: size, Down: size, Emptying: true}, distuv.Binomial{N: n, P: share}
	for k, want := range map[float64]float64{0: 2 * math.Pow(1-share, n), 9: 2 * exact.CDF(9), 35: 2 * exact.Survival(34), n: 2 * math.Pow(share, n)} {
		if got := noise.PValue((k - n*share) * size); math.Abs(got/want-1) > 1e-8 {
			t.Errorf("%v of %v: got %g, want %g", k, n, got, want)
		}
	}
}

// The truth comes from dealing the units at random. Of 100,000 deals 100 ± 10 would be below 0.001.
func TestUnequalUnitsAreNoMoreSurprisingThanChance(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ units, sigma float64 }{{10, 1}, {100, 0.5}, {100, 2}, {400, 1}} {
		const share, deals = 1.0 / 31, 100_000
		values := make([]float64, int(c.units))
		var sum, squares, cubes float64
		for i := range values {
			x := math.Exp(c.sigma * r.NormFloat64())
			values[i], sum, squares, cubes = x, sum+x, squares+x*x, cubes+x*x*x
		}
		noise, alarms := counting.Noise{Share: share, Squares: squares, Up: cubes / squares, Down: squares / sum, Emptying: true}, 0
		for range deals {
			tested := 0.0
			for i := int(r.ExpFloat64() / -math.Log1p(-share)); i < len(values); i += 1 + int(r.ExpFloat64()/-math.Log1p(-share)) {
				tested += values[i]
			}
			if noise.PValue(tested-share*sum) < 0.001 {
				alarms++
			}
		}
		if t.Logf("%+v: %d", c, alarms); alarms > 130 {
			t.Errorf("%+v: %d of %d deals have p < 0.001", c, alarms, deals)
		}
	}
}
