package timeseries_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// The last hour of each series is tested as it is, and again with an incident of 50 times the usual step.
// Read as days, the same series have too short a past for the allowance, which shows what it does.
func TestBurstsInHourlySeriesAreNoMiracles(t *testing.T) {
	const hours, draws = 170, 1000
	hourly := cube.Schema{Dimensions: []cube.Column{{Name: "day", Kind: cube.KindTimestamp}}}
	model := timeseries.CausalImpact{Series: sums}
	model.Grain, model.Window = "hour", 168
	r := rand.New(rand.NewPCG(1, 2))
	for _, noise := range []struct {
		name string
		draw func() float64
	}{
		{"normal", r.NormFloat64},
		{"t(3)", distuv.StudentsT{Sigma: 1, Nu: 3, Src: r}.Rand},
		{"t(2)", distuv.StudentsT{Sigma: 1, Nu: 2, Src: r}.Rand},
		{"log-normal", distuv.LogNormal{Sigma: 1, Src: r}.Rand},
		{"bursts", func() float64 { return r.NormFloat64() + 10*r.ExpFloat64()*float64(r.IntN(30)/29) }},
	} {
		table := &cube.Table{}
		for h := range hours {
			table.Rows = append(table.Rows, []cube.Value{cube.Timestamp(time.Unix(int64(h)*3600, 0)), cube.Float(1)})
		}
		s := prepare(t, planOf(t, model, hourly), table)
		days := daily(make([]float64, 31))
		plain := prepare(t, planOf(t, timeseries.CausalImpact{Series: timeseries.Series{Metric: "sum(y)", Time: "day", Seasons: []int{1}, At: date(30).String()}}, schema), days)
		var alarms, unallowed, found float64
		for range draws {
			level := 1000.0
			for _, row := range table.Rows {
				level += 0.2 * r.NormFloat64()
				row[1] = cube.Float(level + noise.draw())
			}
			if s.score(table).of("p_value") < 0.001 {
				alarms++
			}
			for i, row := range table.Rows[hours-31:] {
				days.Rows[i][1] = row[1]
			}
			if plain.score(days).of("p_value") < 0.001 {
				unallowed++
			}
			if table.Rows[hours-1][1] = cube.Float(level + 50*math.Sqrt2); s.score(table).of("p_value") < 0.001 {
				found++
			}
		}
		t.Logf("%-10s p < 0.001 in %.2f%% of the quiet hours (%.2f%% without the allowance), and %.0f%% of the incidents",
			noise.name, 100*alarms/draws, 100*unallowed/draws, 100*found/draws)
		if alarms > max(0.002*draws, unallowed/2) || found/draws < 0.8 {
			t.Errorf("%s: %v quiet hours and %v incidents of %v", noise.name, alarms, found, draws)
		}
	}
}
