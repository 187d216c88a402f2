package timeseries_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// dayOf returns the point of a date in the series that start in 2024.
func dayOf(text string) int {
	day, _ := time.Parse(time.DateOnly, text)
	return int(day.Sub(date(0).Time()).Hours() / 24)
}

// upTo is a growing series with a weekly pattern and 3% of noise, which ends on a date.
func upTo(last string, seed uint64, factor func(day time.Time) float64) []float64 {
	r := rand.New(rand.NewPCG(seed, 2))
	return generate(dayOf(last)+1, func(t int) float64 {
		return (1000 + float64(t)/2) * weekdays[t%7] * factor(date(t).Time()) * (1 + 0.03*r.NormFloat64())
	})
}

func times(factor float64, dates ...string) func(time.Time) float64 {
	return func(day time.Time) float64 {
		for _, text := range dates {
			if day.Format(time.DateOnly) == text {
				return factor
			}
		}
		return 1
	}
}

func pValueOfLast(t *testing.T, y []float64) float64 {
	t.Helper()
	return score(t, timeseries.CausalImpact{Series: sums}, daily(y)).of("p_value")
}

func TestHolidaysAreLearntFromEarlierYears(t *testing.T) {
	for name, dates := range map[string][]string{
		"Christmas":               {"2024-12-25", "2025-12-25", "2026-12-25"},
		"Thanksgiving":            {"2024-11-28", "2025-11-27", "2026-11-26"},
		"Good Friday":             {"2024-03-29", "2025-04-18", "2026-04-03"},
		"one earlier year":        {"2024-05-27", "2025-05-26"},
		"a holiday that is young": {"2026-06-19", "2027-06-18"},
	} {
		last := dates[len(dates)-1]
		for _, factor := range []float64{0.4, 2} {
			usual, first := upTo(last, 1, times(factor, dates...)), upTo(last, 1, times(factor, last))
			if p := pValueOfLast(t, usual); !(p > 0.05) {
				t.Errorf("%s, times %g: p is %g", name, factor, p)
			}
			if p := pValueOfLast(t, first); !(p < 1e-6) {
				t.Errorf("%s, times %g for the first time: p is %g", name, factor, p)
			}
			if usual[len(usual)-1] *= 5; !(pValueOfLast(t, usual) < 0.001) {
				t.Errorf("%s, five times the usual %g, is no outlier", name, factor)
			}
		}
	}
}

func TestPatternWithinTheMonthIsLearnt(t *testing.T) {
	for name, c := range map[string]struct {
		last   string
		factor func(day time.Time) float64
	}{
		"a fall through the month": {"2024-08-01", func(day time.Time) float64 { return 2 - 0.045*float64(day.Day()) }},
		"rent on the 15th":         {"2024-08-15", func(day time.Time) float64 { return 1 + map[int]float64{15: 8}[day.Day()] }},
	} {
		y := upTo(c.last, 1, c.factor)
		if p := pValueOfLast(t, y); !(p > 0.05) {
			t.Errorf("%s: p is %g", name, p)
		}
		if y[len(y)-1] = y[len(y)-2]; !(pValueOfLast(t, y) < 0.01) {
			t.Errorf("%s: a month without it has p = %g", name, pValueOfLast(t, y))
		}
	}
}

// Earlier years give many chances to explain an incident away, and none to raise an alarm.
func TestOrdinaryYearsChangeLittle(t *testing.T) {
	const days = 300
	var alarms, found int
	for day := range days {
		y := upTo(date(1100+day).String(), uint64(day), times(1))
		if pValueOfLast(t, y) < 0.01 {
			alarms++
		}
		if y[len(y)-1] *= 0.65; pValueOfLast(t, y) < 0.01 {
			found++
		}
	}
	if alarms > 9 || found < 0.95*days { // at 1% there are more alarms in one run in 1,000
		t.Errorf("%d quiet days of %d are below 0.01, and %d that lost a third", alarms, days, found)
	}
}

func TestShopThatAlwaysClosesForChristmasIsClosed(t *testing.T) {
	model := timeseries.CausalImpact{Series: sums}
	model.At = "2025-12-25"
	table := daily(upTo("2025-12-26", 1, times(math.NaN(), "2024-12-25", "2025-12-25")))
	if reason := score(t, model, table)["reason"].String(); reason != "closed" {
		t.Errorf("the reason is %s", reason)
	}
}

func TestYoungRegionTakesTheHolidayOfTheWhole(t *testing.T) {
	christmas := times(0.4, "2024-12-25", "2025-12-25")
	whole, young := upTo("2025-12-25", 1, christmas), upTo("2025-12-25", 2, christmas)
	s := prepare(t, planOf(t, timeseries.CausalImpact{Series: sums}, schema), daily(whole))
	if got := s.score(daily(except(young, 0, dayOf("2025-10-01"), nan))); !(got.of("p_value") > 0.05) {
		t.Errorf("got %v", got)
	}
}
