//go:build cgo

package timeseries_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/ramtest"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// events opens a table of n rows, each with y = 1 and the given time.
func events(t *testing.T, n int, at func(i int) string) cube.Cube {
	var text strings.Builder
	text.WriteString("seen,y,shop,kind,cost\n")
	r := rand.New(rand.NewPCG(1, 1))
	for i := range n {
		fmt.Fprintf(&text, "%s,1,%d,%d,%.2f\n", at(i), r.IntN(3), r.IntN(2), 5+10*r.NormFloat64())
	}
	return modeltest.CSV(t, text.String())
}

var march = time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC)

func every(step time.Duration) func(int) string {
	return func(i int) string { return march.Add(time.Duration(i) * step).Format(time.DateTime) }
}

func dates(months, days int) func(int) string {
	return func(i int) string { return march.AddDate(0, i*months, i*days-1).Format(time.DateOnly) }
}

type countedViews struct {
	cube.Cube
	views int
}

func (c *countedViews) View(ctx context.Context, region cube.Region, features cube.Features) (*cube.Table, error) {
	c.views++
	return c.Cube.View(ctx, region, features)
}

// Each view is a scan of the table, which BigQuery bills.
func TestResolveScansDailyDataOnce(t *testing.T) {
	source := &countedViews{Cube: events(t, 40, dates(0, 1))}
	model := timeseries.CausalImpact{Series: timeseries.Series{Metric: "sum(y)", Time: "seen"}}
	if _, _, err := model.Resolve(t.Context(), source); err != nil || source.views != 1 {
		t.Errorf("got %d views, and %v", source.views, err)
	}
}

func TestResolveFindsGrainAndTime(t *testing.T) {
	const second = time.Second
	for _, c := range []struct {
		rows      int
		times     func(int) string
		given     timeseries.Series
		grain, at string
		actual    float64
		warning   string
	}{
		{40, dates(0, 1), timeseries.Series{}, "day", "2024-04-08", 1, ""},
		{40, dates(0, 7), timeseries.Series{}, "week", "2024-11-25", 1, ""},
		{13, dates(1, 0), timeseries.Series{}, "month", "2025-02-01", 1, ""},
		{13, dates(3, 0), timeseries.Series{}, "quarter", "2027-01-01", 1, ""},
		{13, dates(12, 0), timeseries.Series{}, "year", "2036-01-01", 1, ""},
		{40, func(i int) string { return fmt.Sprint(1990 + i) }, timeseries.Series{}, "step", "2029", 1, ""},
		{40, every(24 * time.Hour), timeseries.Series{}, "day", "2024-04-09", 1, ""},
		{40, every(time.Hour), timeseries.Series{}, "hour", "2024-03-02 15:00:00", 1, ""},
		{40, every(15 * time.Minute), timeseries.Series{}, "15 minutes", "2024-03-01 09:45:00", 1, ""},
		{600, every(time.Minute), timeseries.Series{Grain: "5min"}, "5min", "2024-03-01 09:55:00", 5, ""},
		{120, every(20 * second), timeseries.Series{}, "minute", "2024-03-01 00:39:00", 3, ""},
		{480, every(time.Hour), timeseries.Series{At: "2024-03-15"}, "day", "2024-03-15", 24, ""},
		{300, dates(0, 1), timeseries.Series{At: "2024-11"}, "month", "2024-11-01", 30, "the first period, 2024-02-01, is incomplete"},
		{2000, every(1000 * second), timeseries.Series{}, "day", "2024-03-24", 12, "its last row is at 2024-03-24 03:16:40; if it is, test at 2024-03-23"},
		{300, dates(0, 1), timeseries.Series{Grain: "month"}, "month", "2024-12-01", 24, "looks incomplete"},
		{203, func(i int) string { return dates(0, 1)(i / 10) }, timeseries.Series{}, "day", "2024-03-20", 3, "3 rows where 10 are usual"},
		{4, dates(0, 1), timeseries.Series{}, "day", "2024-03-03", 1, "needs 7 periods"},
		{41, func(i int) string { return dates(0, 1)(i)[:10*min(i, 1)] }, timeseries.Series{}, "day", "2024-04-09", 1, "empty in 1 of the rows"},
		// The clocks in Paris went forward on 31 March. There, the first day lacks its first hour.
		{900, every(time.Hour), timeseries.Series{Zone: "Europe/Paris", At: "2024-03-31"}, "day", "2024-03-31", 23, "the first period"},
		{900, every(time.Hour), timeseries.Series{Zone: "Europe/Paris", At: "2024-03-31T01:00:00Z"}, "hour", "2024-03-31 03:00:00+02:00", 1, ""},
		{900, every(10 * time.Minute), timeseries.Series{Zone: "Asia/Kolkata", Grain: "hour", At: "2024-03-04 10:59"}, "hour", "2024-03-04 10:00:00+05:30", 6, "the first period"},
	} {
		table := events(t, c.rows, c.times)
		c.given.Metric, c.given.Time = "sum(y)", "seen"
		resolved, warnings, err := timeseries.CausalImpact{Series: c.given}.Resolve(t.Context(), table)
		if err != nil {
			t.Errorf("%+v: %v", c, err)
			continue
		}
		model, warned := resolved.(timeseries.CausalImpact), strings.Join(warnings, "\n")
		if model.Grain != c.grain || model.At != c.at || !strings.Contains(warned, c.warning) || (c.warning == "" && warned != "") {
			t.Errorf("%+v: got the grain %q at %q with the warnings %q", c, model.Grain, model.At, warned)
		}
		if got := scorePopulation(t, model, table); got.of("actual") != c.actual {
			t.Errorf("%+v: got %v", c, got)
		}
		checkScope(t, model, table)
	}
}

// checkScope compares the rows that the gate weighs with those that the model lays out.
func checkScope(t *testing.T, model timeseries.CausalImpact, table cube.Cube) {
	t.Helper()
	model.Points = true
	plan := planOf(t, model, table.Schema())
	population, total := view(t, table, plan.Features), 0.0
	for _, point := range prepare(t, plan, population).run(population).Details {
		total += point[1].Float()
	}
	gate, err := model.Gate(table.Schema())
	weight := scorePopulation(t, gate, table).of("weight")
	if err != nil || weight != total || !strings.Contains(plan.Scope, gate.Where) {
		t.Errorf("%+v: the points add up to %v, and the gate %+v weighs %v (%v)", model, total, gate, weight, err)
	}
}

func TestTimeOutsideTheDataIsRefused(t *testing.T) {
	model := timeseries.CausalImpact{Series: timeseries.Series{Metric: "sum(y)", Time: "seen", At: "2030-01-01"}}
	if _, _, err := model.Resolve(t.Context(), events(t, 10, dates(0, 1))); err == nil || !strings.Contains(err.Error(), "from 2024-02-29 to 2024-03-09") {
		t.Errorf("got %v", err)
	}
}

func TestNumbersThatStandForDatesMustBeConverted(t *testing.T) {
	table := events(t, 50, func(i int) string { return march.AddDate(0, 0, i).Format("20060102") })
	model := timeseries.CausalImpact{Series: timeseries.Series{Metric: "sum(y)", Time: "seen"}}
	const cure = `strptime(CAST("seen" AS VARCHAR), '%Y%m%d')`
	if _, _, err := model.Resolve(t.Context(), table); err == nil || !strings.Contains(err.Error(), cure) {
		t.Errorf("got %v", err)
	}
	model.Time = cure
	if resolved, _, err := model.Resolve(t.Context(), table); err != nil || resolved.(timeseries.CausalImpact).At != "2024-04-19" {
		t.Errorf("got %+v, %v", resolved, err)
	}
}

func TestModelsPassTheExam(t *testing.T) {
	table := events(t, 1200, every(time.Hour))
	for _, metric := range []string{"sum(cost)", "avg(cost)", "median(cost)", "count(distinct shop)"} {
		series := timeseries.Series{Metric: metric, Time: "seen"}
		for _, model := range []ram.Model{
			timeseries.CausalImpact{Series: series, Points: true, Rest: metric[0] == 's' || metric[0] == 'a'},
			timeseries.CausalImpact{Series: series, From: "2024-04-10", Trend: true, Controls: []string{"count(*)"}},
			timeseries.TrendChange{Series: series},
		} {
			ramtest.Run(t, model, table, "shop", "kind")
		}
	}
}
