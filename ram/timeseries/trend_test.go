package timeseries_test

import (
	"math/rand/v2"
	"testing"

	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

func TestTrendChangeFindsMostBleeds(t *testing.T) {
	const draws = 500
	found := func(model ram.Model, slope float64) (share float64) {
		r := rand.New(rand.NewPCG(1, 2))
		s := prepare(t, planOf(t, model, schema), daily(noisy(44, calm)))
		for range draws {
			y := generate(44, func(t int) float64 { return 1000 + 10*r.NormFloat64() - slope*float64(max(0, t-29)) })
			if s.score(daily(y)).of("p_value") < 0.01 {
				share += 1.0 / draws
			}
		}
		return share
	}
	for slope, least := range map[float64]float64{2.5: 0.4, 5: 0.95} {
		trend, day := found(timeseries.TrendChange{Series: sums}, slope), found(timeseries.CausalImpact{Series: sums}, slope)
		t.Logf("a loss of %.2f standard deviations a day: trend change %.0f%%, causal impact %.0f%%", slope/10, 100*trend, 100*day)
		if trend < least || trend < day {
			t.Errorf("slope %v: found in %.2f of the series", slope, trend)
		}
	}
}
