package timeseries_test

import (
	"slices"
	"testing"
)

func TestEarlierSpikeOrStepHidesNoOutage(t *testing.T) {
	for name, earlier := range map[string]func(day int) float64{
		"a spike":           func(day int) float64 { return map[int]float64{16: 19_000}[day] },
		"a spike yesterday": func(day int) float64 { return map[int]float64{29: 19_000}[day] },
		"a spike at first":  func(day int) float64 { return map[int]float64{0: 19_000}[day] },
		"two spikes":        func(day int) float64 { return map[int]float64{5: 9000, 16: 19_000}[day] },
		"two days of spike": func(day int) float64 { return map[int]float64{15: 19_000, 16: 19_000}[day] },
		"an outage":         func(day int) float64 { return map[int]float64{16: -1000}[day] },
		"a step":            func(day int) float64 { return 5000 * float64(1-min(1, day/12)) },
	} {
		y := noisy(31, earlier)
		if p := pValueOfLast(t, y); !(p > 0.05) {
			t.Errorf("after %s, an ordinary day has p = %g", name, p)
		}
		if y[30] = 300; !(pValueOfLast(t, y) < 1e-4) {
			t.Errorf("after %s, an outage has p = %g", name, pValueOfLast(t, y))
		}
	}
}

func TestEarlierSpikeAmongEventsHidesNoOutage(t *testing.T) {
	for name, spike := range map[string][]float64{
		"one huge order": {1e6},
		"a rush":         slices.Repeat([]float64{30}, 2000),
	} {
		region := orders(1, 100)
		region[16], region[30] = append(region[16], spike...), region[30][:5]
		if p := pValueBeside(t, region, orders(2, 5000), true); !(p < 1e-4) {
			t.Errorf("after %s, p is %g", name, p)
		}
	}
}
