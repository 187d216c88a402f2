package timeseries_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// monitor tests each day from the 31st on, and returns every day's signals for each series.
// With history it feeds each day's results to the days after it.
func monitor(t *testing.T, history bool, series ...[]float64) [][]signals {
	days := len(series[0])
	results, tables := make([][]signals, len(series)), make([]*cube.Table, len(series))
	none := slices.Repeat([]float64{nan}, days)
	for i, y := range series {
		results[i], tables[i] = make([]signals, days), daily(y, none, none)
	}
	for day := 30; day < days; day++ {
		model := timeseries.CausalImpact{Series: sums, History: history}
		model.At = date(day).String()
		s := prepare(t, planOf(t, model, schema), tables[0])
		for i, table := range tables {
			found := s.score(table)
			results[i][day], table.Rows[day][2], table.Rows[day][3] = found, found["raw_p_value"], found["expected"]
		}
	}
	return results
}

func alarmRate(results [][]signals, signal string, from, to int) float64 {
	alarms := 0.0
	for _, days := range results {
		for _, found := range days[from:to] {
			if found.of(signal) < 0.01 {
				alarms++
			}
		}
	}
	return alarms / float64(len(results)*(to-from))
}

func TestCalibrationTamesHeavyTails(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, noise := range []struct {
		name  string
		draw  func() float64
		heavy bool
		limit float64
	}{
		{"normal", r.NormFloat64, false, 0.01},
		{"t(3)", distuv.StudentsT{Sigma: 1, Nu: 3, Src: r}.Rand, true, 0.02},
		{"t(2)", distuv.StudentsT{Sigma: 1, Nu: 2, Src: r}.Rand, true, 0.02},
		{"log-normal", distuv.LogNormal{Sigma: 1, Src: r}.Rand, true, 0.025}, // about 1% of its days break the record
	} {
		series := make([][]float64, 100)
		for i := range series {
			series[i] = generate(150, func(int) float64 { return 1000 + 10*noise.draw() })
		}
		plain, calibrated := monitor(t, false, series...), monitor(t, true, series...)
		without, with := alarmRate(plain, "p_value", 60, 150), alarmRate(calibrated, "p_value", 60, 150)
		t.Logf("%-10s without history %.2f%%, raw %.2f%%, calibrated %.2f%% (in the second month %.2f%%)", noise.name, 100*without,
			100*alarmRate(calibrated, "raw_p_value", 60, 150), 100*with, 100*alarmRate(calibrated, "p_value", 60, 90))
		if with > noise.limit || with < 0.002 || (noise.heavy && without < 0.02) {
			t.Errorf("%s: %.4f of p-values are below 0.01 with history, and %.4f without", noise.name, with, without)
		}
	}
}

func noisy(days int, bump func(t int) float64) []float64 {
	r := rand.New(rand.NewPCG(5, 6))
	return generate(days, func(t int) float64 { return 1000 + 10*r.NormFloat64() + bump(t) })
}

func TestSpikeDoesNotHideTheNext(t *testing.T) {
	y := noisy(80, func(t int) float64 { return map[int]float64{70: 1000, 75: 120}[t] })
	days := monitor(t, true, y)[0]
	t.Logf("the second spike has p = %.2g", days[75].of("p_value"))
	if days[70].of("p_value") > 0.001 || days[75].of("p_value") > 0.005 || math.Abs(days[71].of("expected")-1000) > 15 {
		t.Errorf("first spike %v, day after %v, second spike %v", days[70], days[71], days[75])
	}
}

func TestLastingShiftBecomesTheNewNormal(t *testing.T) {
	days := monitor(t, true, noisy(90, func(t int) float64 {
		return 300*float64(min(1, t/70)) + map[int]float64{80: -150}[t]
	}))[0]
	for day := 70; day < 90; day++ {
		found := days[day]
		if want := day < 73 || day == 80; (found.of("p_value") < 0.01) != want {
			t.Errorf("day %d: %v", day, found)
		}
		if outside := found.of("actual") < found.of("lower") || found.of("actual") > found.of("upper"); outside != (found.of("p_value") < 0.05) {
			t.Errorf("day %d: the interval and the calibrated p-value disagree: %v", day, found)
		}
	}
}

func TestRecoveryFromAnIncidentIsNoAnomaly(t *testing.T) {
	for length := 1; length <= 6; length++ {
		days := monitor(t, true, noisy(90, func(t int) float64 {
			return 1000*weekdays[t%7] + 300*float64(min(1, t/70)-min(1, t/(70+length)))
		}))[0]
		for day := 70; day < 90; day++ {
			if want := day < 70+min(length, 3); (days[day].of("p_value") < 0.01) != want {
				t.Errorf("an incident of %d days, day %d: %v", length, day, days[day])
			}
		}
	}
}

func TestTwoDoubtfulDaysInARowAreLeftOut(t *testing.T) {
	y, expected := noisy(31, func(t int) float64 { return map[int]float64{28: 200, 29: 300}[t] }), slices.Repeat([]float64{1000}, 31)
	past := except(slices.Repeat([]float64{0.5}, 31), 28, 30, 0.003)
	if got := score(t, timeseries.CausalImpact{Series: sums, History: true}, daily(y, past, expected)); !(math.Abs(got.of("expected")-1000) < 15) {
		t.Errorf("want about 1000, got %v", got)
	}
}

func TestWeekendIsNoRecovery(t *testing.T) {
	days := monitor(t, true, noisy(90, func(t int) float64 { return 1000*weekdays[t%7] + 300*float64(min(1, t/70)) }))[0]
	if rate := alarmRate([][]signals{days}, "p_value", 73, 90); rate > 0 {
		t.Errorf("%.2f of the days after a shift raise an alarm", rate)
	}
}

func TestLastingNoiseIsLearnt(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	results := monitor(t, true, noisy(150, func(t int) float64 { return float64(min(1, t/60)) * 150 * r.NormFloat64() }))
	if rate := alarmRate(results, "raw_p_value", 90, 150); rate > 0.1 {
		t.Errorf("a month after the noise grew, %.2f of the days are still anomalies", rate)
	}
}

func TestResultOfTheTestedDayIsIgnored(t *testing.T) {
	y, past := noisy(31, func(int) float64 { return 0 }), slices.Repeat([]float64{0.5}, 31)
	model := timeseries.CausalImpact{Series: sums, History: true}
	first := score(t, model, daily(y, past, y))
	past[30] = 1e-9
	if again := score(t, model, daily(y, past, y)); again["p_value"] != first["p_value"] {
		t.Errorf("%v became %v", first, again)
	}
}

func TestLostRowsMakeNoNewNormal(t *testing.T) {
	y := noisy(34, func(t int) float64 { return map[int]float64{30: -900, 31: nan, 32: nan, 33: -900}[t] })
	expected, past := slices.Repeat([]float64{1000}, 34), except(slices.Repeat([]float64{0.5}, 34), 30, 33, 1e-9)
	table := daily(y, past, expected)
	for _, day := range []int{31, 32} { // a monitor's join has the results of a day without rows
		table.Rows = slices.Insert(table.Rows, day, []cube.Value{date(day), {}, cube.Float(1e-9), cube.Float(1000)})
	}
	if got := score(t, timeseries.CausalImpact{Series: sums, History: true}, table); !(math.Abs(got.of("expected")-1000) < 15) {
		t.Errorf("want about 1000, got %v", got)
	}
}

// hourlyPValues monitors the hours after a window of a series with a daily swing, which a factor changes.
func hourlyPValues(t *testing.T, hours int, factor func(hour int) float64) (pValues []float64) {
	const window = 96
	hourly := cube.Schema{Dimensions: []cube.Column{{Name: "day", Kind: cube.KindTimestamp}}, Measures: schema.Measures}
	r := rand.New(rand.NewPCG(9, 10))
	y := generate(window+hours, func(h int) float64 {
		return (1000+800*math.Sin(2*math.Pi*float64(h)/24))*factor(h-window) + 15*r.NormFloat64()
	})
	none := slices.Repeat([]float64{nan}, len(y))
	table := daily(y, none, none)
	for h, row := range table.Rows {
		row[0] = cube.Timestamp(date(0).Time().Add(time.Duration(h) * time.Hour))
	}
	for _, row := range table.Rows[window:] {
		model := timeseries.CausalImpact{Series: sums, History: true}
		model.Grain, model.Window, model.At = "hour", window, row[0].String()
		found := prepare(t, planOf(t, model, hourly), table).score(table)
		row[2], row[3], pValues = found["raw_p_value"], found["expected"], append(pValues, found.of("raw_p_value"))
	}
	return pValues
}

func TestOutageOfSomeHoursIsNoNewNormal(t *testing.T) {
	const length = 11
	for hour, p := range hourlyPValues(t, 30, func(hour int) float64 { return map[bool]float64{true: 0.4, false: 1}[hour >= 0 && hour < length] }) {
		if (p < 0.001) != (hour < length) {
			t.Errorf("hour %d of an outage of %d has p = %.2g", hour, length, p)
		}
	}
}

func TestLastingHourlyShiftKeepsTheShapeOfTheDay(t *testing.T) {
	for hour, p := range hourlyPValues(t, 80, func(hour int) float64 { return map[bool]float64{true: 3, false: 1}[hour >= 0] }) {
		if hour < 24 && p >= 0.001 || hour >= 48 && p < 0.001 {
			t.Errorf("hour %d after the shift has p = %.2g", hour, p)
		}
	}
}
