package timeseries_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

func TestDailyCycleFollowsTheLocalClock(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	// A rush at nine every morning, up to the first one after the clocks went forward.
	last, r, table := time.Date(2024, 3, 31, 9, 0, 0, 0, paris), rand.New(rand.NewPCG(1, 2)), &cube.Table{}
	for at := last.Add(-400 * time.Hour); !at.After(last); at = at.Add(time.Hour) {
		y := 100 + r.NormFloat64()
		if at.Hour() == 9 {
			y += 50
		}
		table.Rows = append(table.Rows, []cube.Value{cube.Timestamp(at), cube.Float(y)})
	}
	for _, window := range []int{72, 400} {
		model := timeseries.CausalImpact{Series: timeseries.Series{Metric: "sum(y)", Time: "seen", Grain: "hour", Zone: "Europe/Paris", Window: window}}
		got := prepare(t, planOf(t, model, cube.Schema{}), table).score(table)
		if !(math.Abs(got.of("expected")-150) < 2 && got.of("upper")-got.of("lower") < 8) {
			t.Errorf("window %d: want about 150 ± 2, got %v", window, got)
		}
	}
}

func TestAnySeriesGetsANumberOrAReason(t *testing.T) {
	cents := rapid.Map(rapid.IntRange(-1e8, 1e8), func(n int) float64 { return float64(n) / 100 })
	value := rapid.OneOf(rapid.SampledFrom([]float64{0, 0, 1, 0.1, -3, nan, math.Inf(1), 1e15, 1e-17}), cents)
	population := daily(noisy(44, calm), noisy(44, rising))
	rapid.Check(t, func(r *rapid.T) {
		levels := rapid.SliceOfN(value, 1, 6).Draw(r, "levels")
		draw := func(int) float64 { return rapid.SampledFrom(levels).Draw(r, "value") }
		table := daily(generate(44, draw), generate(44, draw))
		series := rapid.SampledFrom([]timeseries.Series{sums, ratios}).Draw(r, "series")
		for _, model := range []ram.Model{
			timeseries.CausalImpact{Series: series},
			timeseries.CausalImpact{Series: series, From: date(40).String(), Trend: true, Rest: true, Controls: []string{"sum(n)"}},
			timeseries.TrendChange{Series: series},
		} {
			got := prepare(t, planOf(t, model, schema), population).score(table)
			p := got.of("p_value")
			if sound := p > 0 && p <= 1 && got.of("lower") <= got.of("upper") && got.of("importance_score") >= 0; sound != got["reason"].IsNull() {
				r.Fatalf("%+v: %v", model, got)
			}
		}
	})
}
