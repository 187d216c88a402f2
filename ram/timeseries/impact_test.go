package timeseries_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

func calm(int) float64 { return 0 }

// except returns a copy of a series in which the days in [from, to) have the value.
func except(series []float64, from, to int, value float64) []float64 {
	series = slices.Clone(series)
	for t := from; t < to; t++ {
		series[t] = value
	}
	return series
}

func TestReasonsStandInForNumbers(t *testing.T) {
	y := noisy(31, calm)
	unknown := sums
	unknown.Missing = "unknown"
	zero := ratios
	zero.Missing = "zero"
	for name, c := range map[string]struct {
		series             timeseries.Series
		population, region *cube.Table
		reason             string // or else an outlier
	}{
		"constant":           {sums, daily(y), daily(except(y, 0, 31, 2.5)), "constant"},
		"brand new":          {sums, daily(y), daily(except(y, 0, 30, nan)), "new"},
		"three days old":     {sums, daily(y), daily(except(y, 0, 27, nan)), "new"},
		"short data":         {sums, daily(y[:5]), daily(y[:5]), "short"},
		"sparse ratio":       {ratios, daily(y, y), daily(except(y, 3, 28, nan), noisy(31, rising)), "short"},
		"vanished ratio":     {ratios, daily(y, y), daily(except(y, 30, 31, nan), noisy(31, rising)), "unknown"},
		"told unknown":       {unknown, daily(y), daily(except(y, 30, 31, nan)), "unknown"},
		"vanished sum":       {sums, daily(y), daily(except(y, 30, 31, nan)), ""},
		"told zero":          {zero, daily(y, y), daily(except(y, 30, 31, nan), noisy(31, rising)), ""},
		"constant, then 0":   {sums, daily(y), daily(except(except(y, 0, 30, 2.5), 30, 31, nan)), ""},
		"zeros, then twelve": {sums, daily(y), daily(except(except(y, 0, 30, 0), 30, 31, 12)), ""},
	} {
		got := prepare(t, planOf(t, timeseries.CausalImpact{Series: c.series}, schema), c.population).score(c.region)
		if c.reason == "" && (!got["reason"].IsNull() || !(got.of("p_value") < 1e-4)) {
			t.Errorf("%s: want an outlier, got %v", name, got)
		}
		if c.reason != "" && (got["reason"] != cube.Text(c.reason) || !got["p_value"].IsNull() || !got["expected"].IsNull()) {
			t.Errorf("%s: want only the reason %q, got %v", name, c.reason, got)
		}
	}
}

func rising(t int) float64 { return float64(t) }

func TestUnitsDoNotMatter(t *testing.T) {
	y := noisy(31, func(t int) float64 { return 40 * float64(t/30) })
	want := score(t, timeseries.CausalImpact{Series: sums}, daily(y))
	for _, unit := range []float64{1e-200, 1e-3, 1e9} {
		got := score(t, timeseries.CausalImpact{Series: sums}, daily(generate(31, func(t int) float64 { return y[t] * unit })))
		for name, scale := range map[string]float64{"expected": unit, "upper": unit, "p_value": 1, "importance_score": 1} {
			if !(math.Abs(got.of(name)/scale/want.of(name)-1) < 1e-9) {
				t.Errorf("unit %g: %s is %v, and %v in the unit 1", unit, name, got[name], want[name])
			}
		}
	}
}

func TestImportanceGrowsWithSize(t *testing.T) {
	y := noisy(31, func(t int) float64 { return 80 * float64(t/30) })
	s := prepare(t, planOf(t, timeseries.CausalImpact{Series: sums}, schema), daily(y))
	whole, tenth := s.score(daily(y)), s.score(daily(generate(31, func(t int) float64 { return y[t] / 10 })))
	if ratio := whole.of("importance_score") / tenth.of("importance_score"); !(math.Abs(ratio-10) < 1e-6) {
		t.Errorf("a series is %v times as important as a tenth of it", ratio)
	}
}

func TestPostPeriodIntervalsCover(t *testing.T) {
	for _, kind := range []quiet{quietKinds[0], quietKinds[1], quietKinds[3], quietKinds[8]} {
		model := timeseries.CausalImpact{Series: kind.series, From: date(60).String()}
		model.Window = 60
		r, covered := rand.New(rand.NewPCG(1, 1)), 0
		s := prepare(t, planOf(t, model, schema), kind.draw(r, 70))
		for range 1000 {
			if got := s.score(kind.draw(r, 70)); got.of("lower") <= got.of("actual") && got.of("actual") <= got.of("upper") {
				covered++
			}
		}
		t.Logf("%s: %d of 1000", kind.name, covered)
		if covered < 900 || covered > 995 {
			t.Errorf("%s: %d of 1000 intervals cover the total of ten days", kind.name, covered)
		}
	}
}

func TestRatioOfSeveralDaysIsPooled(t *testing.T) {
	y, n := noisy(32, calm), except(noisy(32, rising), 31, 32, 5000)
	got := score(t, timeseries.CausalImpact{Series: ratios, From: date(30).String()}, daily(y, n))
	if want := (y[30] + y[31]) / (n[30] + n[31]); !(math.Abs(got.of("actual")-want) < 1e-12) {
		t.Errorf("actual is %v, want %v", got["actual"], want)
	}
}

func TestRestOfThePopulationExplainsASharedDrop(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 9))
	demand := except(generate(31, func(int) float64 { return 1000 + 50*r.NormFloat64() }), 30, 31, 700)
	region := generate(31, func(t int) float64 { return demand[t]/10 + r.NormFloat64() })
	population := daily(generate(31, func(t int) float64 { return demand[t] + region[t] }))
	for _, rest := range []bool{false, true} {
		s := prepare(t, planOf(t, timeseries.CausalImpact{Series: sums, Rest: rest}, schema), population)
		if shared := s.score(daily(region)); (shared.of("p_value") > 0.01) != rest {
			t.Errorf("rest %v, a shared drop: %v", rest, shared)
		}
		if spared := s.score(daily(except(region, 30, 31, 100))); (spared.of("p_value") < 0.01) != rest {
			t.Errorf("rest %v, a region that was spared: %v", rest, spared)
		}
	}
}

func TestTrendFollowsGrowth(t *testing.T) {
	y := noisy(31, func(t int) float64 { return 50 * float64(t) })
	got := score(t, timeseries.CausalImpact{Series: sums, Trend: true}, daily(y))
	if !(math.Abs(got.of("expected")-2500) < 15 && got.of("upper")-got.of("lower") < 70) {
		t.Errorf("want about 2500 ± 25, got %v", got)
	}
}

func TestPointsEndWithTheTestedOne(t *testing.T) {
	table := daily(except(noisy(40, calm), 20, 21, nan))
	s := prepare(t, planOf(t, timeseries.CausalImpact{Series: sums, Points: true}, schema), table)
	outcome := s.run(table)
	points := outcome.Details
	if len(points) != 31 || points[0][0] != date(9) || points[11][1] != cube.Float(0) || points[5][2].IsNull() {
		t.Fatalf("got %v", points)
	}
	if last := points[30]; last[0] != date(39) || !slices.Equal(last[1:5], outcome.Signals[:4]) {
		t.Errorf("the last point is %v, and the signals are %v", last, outcome.Signals)
	}
}

func TestSlowBleedIsATrendChangeButNoOutlier(t *testing.T) {
	y := noisy(44, func(t int) float64 { return -6 * float64(max(0, t-29)) })
	if day := score(t, timeseries.CausalImpact{Series: sums}, daily(y)); day.of("p_value") < 0.01 {
		t.Errorf("the last day alone shows it: %v", day)
	}
	got := score(t, timeseries.TrendChange{Series: sums}, daily(y))
	if !(got.of("p_value") < 0.01 && got.of("lower") < -6 && -6 < got.of("upper") && math.Abs(got.of("slope_before")) < 1) {
		t.Errorf("want a slope that turns from 0 to -6, got %v", got)
	}
	if steady := score(t, timeseries.TrendChange{Series: sums}, daily(noisy(44, func(t int) float64 { return -6 * float64(t) }))); steady.of("p_value") < 0.05 {
		t.Errorf("a steady decline is no change: %v", steady)
	}
}

func TestBadSettingsNameTheirRange(t *testing.T) {
	for settings, want := range map[string]string{
		`"window": 3`:                              "between 7 and 10000",
		`"grain": "7 minutes"`:                     "divide an hour",
		`"grain": "hour"`:                          "a day or longer",
		`"grain": "step"`:                          "leave the grain out",
		`"zone": "Paris"`:                          "Europe/Paris",
		`"missing": "skip"`:                        "zero or unknown",
		`"seasons": [365]`:                         "between 1 and the window",
		`"at": "yesterday"`:                        "2025-01-31",
		`"time": "dya"`:                            `did you mean "day"`,
		`"at": "2024-01-01", "from": "2024-02-01"`: "from must lie",
		`"metric": "median(y)", "rest": true`:      "sums and counts",
		`"history": true, "from": "2024-01-01"`:    "one period",
		`"metric": "sum(y) / population(sum(y))"`:  "set rest",
	} {
		model, err := ram.Config{Name: "causal_impact", Settings: []byte(`{"metric": "sum(y)", "time": "day", ` + settings + "}")}.Build()
		if err == nil {
			_, err = model.Plan(schema)
		}
		if !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an input error with %q", settings, err, want)
		}
	}
}
