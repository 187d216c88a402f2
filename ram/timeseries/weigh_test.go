package timeseries_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// amounts are those of a region's rows on each of 31 days.
type amounts [31][]float64

func eachDay(rows func(day int) []float64) (a amounts) {
	for day := range a {
		a[day] = rows(day)
	}
	return a
}

// features are the sum, the number of rows, and as many further moments as are asked for.
func (a amounts) features(measures int) *cube.Table {
	table := &cube.Table{}
	for day, rows := range a {
		var sums [4]float64
		for _, y := range rows {
			sums = [4]float64{sums[0] + y, sums[1] + 1, sums[2] + y*y, sums[3] + y*y*y}
		}
		row := []cube.Value{date(day)}
		for _, sum := range sums[:measures] {
			row = append(row, cube.Float(sum))
		}
		if len(rows) > 0 {
			table.Rows = append(table.Rows, row)
		}
	}
	return table
}

// pValueBeside tests a region in a table that has some other rows too.
func pValueBeside(t *testing.T, region, others amounts, events bool) float64 {
	known := &facts.Table{Budget: []float64{0.5, 0.5}, Rows: "count(*)", Weight: "sum(y)", Events: events}
	if events {
		known.Gross, known.Levels = "sum(y)", []facts.Level{{Moments: []string{"sum(y * y)", "sum(y * y * y)"}}}
	}
	plan := planOf(t, timeseries.CausalImpact{Series: sums, Facts: known}, schema)
	whole := eachDay(func(day int) []float64 { return slices.Concat(region[day], others[day]) })
	measures := len(plan.Features.Measures)
	return prepare(t, plan, whole.features(measures)).score(region.features(measures)).of("p_value")
}

func orders(seed uint64, perDay float64) amounts {
	source := rand.NewPCG(seed, 2)
	return eachDay(func(int) []float64 {
		n := int(distuv.Poisson{Lambda: perDay, Src: source}.Rand())
		return generate(n, func(int) float64 { return distuv.LogNormal{Mu: 3, Sigma: 1, Src: source}.Rand() })
	})
}

func TestRepeatedRowChangesNoTestOfTotals(t *testing.T) {
	twoLines := eachDay(func(day int) []float64 { return []float64{900, 1700 + float64(day%5)} })
	for name, usual := range map[string]func(day int) float64{
		"a steady cost": func(day int) float64 { return 19 + float64(day%3) },
		"rare errors":   func(day int) float64 { return float64(max(0, day%5-2)) },
	} {
		region := eachDay(func(day int) []float64 { return []float64{usual(day)} })
		region[30][0] = 600
		got, want := pValueBeside(t, region, twoLines, true), pValueBeside(t, region, twoLines, false)
		if got != want || !(got < 1e-6) {
			t.Errorf("%s: p is %g, and %g among plain totals", name, got, want)
		}
	}
}

func TestSteadyPastOverrulesTheUnitsAmongEvents(t *testing.T) {
	for _, lines := range []int{1, 2, 5} {
		region := eachDay(func(day int) []float64 { return slices.Repeat([]float64{19 + float64(day%3)}, lines) })
		region[30][0] = 600
		if p := pValueBeside(t, region, orders(1, 50), true); !(p < 1e-6) {
			t.Errorf("%d lines a day: p is %g", lines, p)
		}
	}
}

// One order falls on the tested day once in 31 times, so its p-value is at least that.
func TestOneOrderIsNoMiracle(t *testing.T) {
	exactly := func(n int, a amounts) amounts { return eachDay(func(day int) []float64 { return a[day][:n] }) }
	for seed := range uint64(50) {
		for name, c := range map[string][2]amounts{
			"rare orders":             {orders(seed, 0.5), orders(99, 50)},
			"many orders":             {orders(seed, 20), orders(99, 50)},
			"as many orders each day": {exactly(20, orders(seed, 80)), exactly(20, orders(99, 80))},
		} {
			c[0][30] = append(c[0][30], 1e6)
			if p := pValueBeside(t, c[0], c[1], true); p < 1.0/31 {
				t.Errorf("%s, seed %d: p is %g", name, seed, p)
			}
		}
	}
}

func TestDayAfterOneHugeOrderIsOrdinary(t *testing.T) {
	for _, days := range [][]int{{29}, {28, 29}, {2, 9, 16, 23}} {
		region := eachDay(func(day int) []float64 { return slices.Repeat([]float64{1}, day%3) })
		for _, day := range days {
			region[day] = append(region[day], 1e6)
		}
		if p := pValueBeside(t, region, orders(1, 50), true); p < 0.01 {
			t.Errorf("with huge orders on the days %v, p is %g", days, p)
		}
	}
}

func TestQuietOrdersRaiseNoMoreAlarmsThanChance(t *testing.T) {
	const draws = 500
	others := orders(9999, 50)
	for _, perDay := range []float64{1, 5, 30} {
		alarms := 0
		for seed := range uint64(draws) {
			if pValueBeside(t, orders(seed, perDay), others, true) < 0.01 {
				alarms++
			}
		}
		if alarms > 11 { // at 1% there are more in one run in 200
			t.Errorf("%g orders a day: %d of %d are below 0.01", perDay, alarms, draws)
		}
	}
}

// A count of 48 would vary by 14%, but the number of readings never varies.
func TestReadingsHaveNoNoiseFromTheirNumber(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	region := eachDay(func(day int) []float64 {
		level := 100 + 8*r.NormFloat64() - 45*float64(day/30)
		return generate(48, func(int) float64 { return level + 5*r.NormFloat64() })
	})
	if p := pValueBeside(t, region, orders(1, 5), true); !(p < 1e-4) {
		t.Errorf("p is %g", p)
	}
}
