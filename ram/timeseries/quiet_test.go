package timeseries_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

var weekdays = [7]float64{1.1, 1.15, 1.1, 1.15, 1.2, 0.7, 0.6}

// quiet is a kind of series in which nothing happens.
type quiet struct {
	name   string
	series timeseries.Series
	draw   func(r *rand.Rand, n int) *cube.Table
}

func drifting(step float64) func(*rand.Rand, int) *cube.Table {
	return func(r *rand.Rand, n int) *cube.Table {
		level := 1000.0
		return daily(generate(n, func(int) float64 {
			level += step * r.NormFloat64()
			return level + 10*r.NormFloat64()
		}))
	}
}

func counting(mean float64, weekly bool) func(*rand.Rand, int) *cube.Table {
	return func(r *rand.Rand, n int) *cube.Table {
		shift := r.IntN(7)
		return daily(generate(n, func(t int) float64 {
			if weekly {
				return distuv.Poisson{Lambda: mean * weekdays[(t+shift)%7], Src: r}.Rand()
			}
			return distuv.Poisson{Lambda: mean, Src: r}.Rand()
		}))
	}
}

func converting(trials, rate float64) func(*rand.Rand, int) *cube.Table {
	return func(r *rand.Rand, n int) *cube.Table {
		sizes := generate(n, func(int) float64 { return math.Ceil(trials * math.Exp(0.7*r.NormFloat64())) })
		return daily(generate(n, func(t int) float64 { return distuv.Binomial{N: sizes[t], P: rate, Src: r}.Rand() }), sizes)
	}
}

var quietKinds = []quiet{
	{"steady level", sums, drifting(0)},
	{"slow drift", sums, drifting(3)},
	{"fast drift", sums, drifting(20)},
	{"weekly pattern", sums, counting(1000, true)},
	{"weekly counts of 20", sums, counting(20, true)},
	{"counts of 5", sums, counting(5, false)},
	{"counts of 2", sums, counting(2, false)},
	{"counts of 0.5", sums, counting(0.5, false)},
	{"rate of 30% in 200", ratios, converting(200, 0.3)},
	{"rate of 3% in 100", ratios, converting(100, 0.03)},
	{"rate of 98% in 200", ratios, converting(200, 0.98)},
}

// falseAlarms returns the share of p-values below 0.01. Of 6,000 draws at 1% its standard error is 0.13%.
func falseAlarms(t *testing.T, model ram.Model, kind quiet, days int) float64 {
	const draws = 6000
	r := rand.New(rand.NewPCG(1, 2))
	s := prepare(t, planOf(t, model, schema), kind.draw(r, days))
	alarms := 0.0
	for range draws {
		if s.run(kind.draw(r, days)).Signals[s.plan.SignalIndex("p_value")].Float() < 0.01 {
			alarms++
		}
	}
	t.Logf("%-20s %.2f%%", kind.name, 100*alarms/draws)
	return alarms / draws
}

func TestQuietSeriesRaiseAlarmsAtTheNominalRate(t *testing.T) {
	for _, kind := range quietKinds {
		if rate := falseAlarms(t, timeseries.CausalImpact{Series: kind.series}, kind, 31); rate < 0.005 || rate > 0.02 {
			t.Errorf("%s: %.4f of p-values are below 0.01", kind.name, rate)
		}
	}
}

func TestQuietSeriesRarelyChangeTrend(t *testing.T) {
	for _, kind := range quietKinds {
		if rate := falseAlarms(t, timeseries.TrendChange{Series: kind.series}, kind, 44); rate > 0.03 {
			t.Errorf("%s: %.4f of p-values are below 0.01", kind.name, rate)
		}
	}
}

func BenchmarkCausalImpact(b *testing.B) {
	for _, kind := range []quiet{quietKinds[0], quietKinds[3], quietKinds[8]} {
		b.Run(kind.name, func(b *testing.B) {
			r := rand.New(rand.NewPCG(1, 2))
			tables := make([]*cube.Table, 100)
			for i := range tables {
				tables[i] = kind.draw(r, 31)
			}
			s := prepare(b, planOf(b, timeseries.CausalImpact{Series: kind.series}, schema), tables[0])
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				s.run(tables[i%len(tables)])
			}
		})
	}
}
