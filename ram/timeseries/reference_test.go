//go:build cgo

package timeseries_test

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

func view(t *testing.T, c cube.Cube, features cube.Features) *cube.Table {
	t.Helper()
	table, err := c.View(t.Context(), nil, features)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func scorePopulation(t *testing.T, model ram.Model, c cube.Cube) signals {
	t.Helper()
	plan := planOf(t, model, c.Schema())
	population := view(t, c, plan.Features)
	return prepare(t, plan, population).score(population)
}

// withDays gives the rows of a CSV file consecutive days.
func withDays(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Fields(string(text))
	lines[0] += ",day"
	for i := 1; i < len(lines); i++ {
		lines[i] += "," + date(i-1).String()
	}
	return testenv.File(t, "days.csv", strings.Join(lines, "\n"))
}

// The expected figures are the cumulative ones in R's summaries. R samples, so the tolerance is its standard
// deviation; where that is not recorded, it follows from the width of R's 95% interval.
func TestAgreesWithR(t *testing.T) {
	file := func(name string) string { return testenv.Reference(t, "causalimpact", name+"_data.csv") }
	for _, c := range []struct {
		path, metric, time, from string
		window                   int
		controls                 []string
		actual, expected         float64
		lower, upper, deviation  float64
	}{
		{file("comparison"), "sum(CHANGED)", "DATE", "2019-07-15", 90, []string{"sum(NOT_CHANGED_1)", "sum(NOT_CHANGED_2)", "sum(NOT_CHANGED_3)"},
			1414340, 1426171, 1399368, 1451711, 13253},
		{file("google"), "sum(y)", "date", "2020-03-02", 61, []string{"sum(x1)", "sum(x2)"}, 4687, 3883, 3614, 4148, (4148 - 3614) / 3.92},
		{withDays(t, file("arma")), "sum(y)", "day", date(70).String(), 70, []string{"sum(X)"}, 3637, 3610, 3592, 3629, (3629 - 3592) / 3.92},
	} {
		got := scorePopulation(t, timeseries.CausalImpact{
			Series: timeseries.Series{Metric: c.metric, Time: c.time, Window: c.window}, From: c.from, Controls: c.controls,
		}, modeltest.Open(t, c.path))
		t.Logf("%s: expected %.0f [%.0f, %.0f], p %.2g", c.metric, got.of("expected"), got.of("lower"), got.of("upper"), got.of("p_value"))
		agrees := math.Abs(got.of("actual")-c.actual) <= 0.5 && math.Abs(got.of("expected")-c.expected) <= c.deviation &&
			got.of("effect")*(c.actual-c.expected) > 0 && got.of("lower") < c.upper && got.of("upper") > c.lower
		if !agrees {
			t.Errorf("got %v; R has %+v", got, c)
		}
	}
}

func TestFindsTheTaxiWindows(t *testing.T) {
	windows := [][2]string{
		{"2014-10-30", "2014-11-03"}, {"2014-11-25", "2014-11-29"}, {"2014-12-23", "2014-12-27"},
		{"2014-12-29", "2015-01-03"}, {"2015-01-24", "2015-01-29"},
	}
	taxi := modeltest.Open(t, testenv.Reference(t, "nab", "nyc_taxi.csv"))
	model := timeseries.CausalImpact{Series: timeseries.Series{Metric: "sum(value)", Time: "timestamp"}}
	days := view(t, taxi, planOf(t, model, taxi.Schema()).Features)
	found, outside := map[int]bool{}, 0
	for _, row := range days.Rows[30:] {
		model.At = row[0].String()
		if p := prepare(t, planOf(t, model, taxi.Schema()), days).score(days).of("p_value"); p < 0.01 {
			window := slices.IndexFunc(windows, func(w [2]string) bool { return w[0] <= model.At && model.At <= w[1] })
			t.Logf("%s: p %.2g, window %d", model.At, p, window+1)
			if window < 0 {
				outside++
			} else {
				found[window] = true
			}
		}
	}
	if len(found) < 4 || outside > 6 {
		t.Errorf("found %d of 5 windows, with %d alarms outside them", len(found), outside)
	}
}
