//go:build cgo

package pipeline_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func numberOf(t *testing.T, sql string) float64 {
	t.Helper()
	view, err := tableOf(t, "SELECT CAST(("+sql+") AS DOUBLE) AS x").View(t.Context(), nil,
		cube.Features{Measures: []string{"max(x)"}})
	if err != nil {
		t.Fatal(err)
	}
	return view.Rows[0][0].Float()
}

// All baskets have five lines, so the interval by basket is Welch's on the baskets' means.
func TestTheIntervalOfAMeanIsThatOfItsUnits(t *testing.T) {
	rows := "(SELECT * REPLACE (price + age / 10 AS price) FROM " + orderLines + ")"
	for unit, key := range map[string]string{"basket": "basket", "none": "i"} {
		f, _ := askCauses(t, "SELECT * FROM "+rows, "avg(price)", unit, "shop")
		want := 1.96 * numberOf(t, "SELECT sqrt(sum(v)) FROM (SELECT var_samp(m) / count(*) AS v FROM "+
			"(SELECT after, avg(price) AS m FROM "+rows+" GROUP BY after, "+key+") GROUP BY after)")
		if got := (f.Upper - f.Lower) / 2; math.Abs(got/want-1) > 0.005 {
			t.Errorf("by %s the interval reaches %v, want %v", unit, got, want)
		}
	}
}

// ledger has a row for each of 12 firms, 4 of 5 gates, 3 routes and 2 sides, of about 1,000.
const ledger = `(SELECT 'f' || f AS firm, 'g' || g AS gate, 'r' || r AS route, s = 1 AS after,
	(500 + hash(f, g, r) % 1000) * (0.98 + hash(f, g, r, s) % 400 / 10000) AS amount
	FROM range(12) a(f), range(4) b(g), range(3) c(r), range(2) d(s))`

func TestSizeRanksTheCauses(t *testing.T) {
	for _, c := range []struct{ name, replace, causes, says string }{
		{
			"the larger leads, though the smaller is the more certain",
			"amount * if(after AND route = 'r1', 0.8, 1) * if(after AND firm = 'f3' AND route = 'r2', 0.01, 1) AS amount",
			"route=r1 firm=f3,route=r2", "- route=r1 fell",
		},
		{
			"a move comes after a smaller change",
			"if(after AND firm = 'f2' AND gate = 'g0', 'g9', gate) AS gate, " +
				"amount * if(firm = 'f2' AND gate = 'g0', 9, 1) * if(after AND firm = 'f5', 0.5, 1) AS amount",
			"firm=f5", "Moved: firm=f2 went from gate=g0 (-",
		},
		{
			"a trifle never leads",
			"amount * if(after, 2, 1) * if(firm = 'f3', if(after, 0.003, 0.001), 1) AS amount",
			"", "too small to matter: firm=f3",
		},
	} {
		f, _ := askCauses(t, "SELECT * REPLACE ("+c.replace+") FROM "+ledger, "sum(amount)", "", "firm", "gate",
			"route")
		var names []string
		for _, cause := range f.Causes {
			names = append(names, cause.Region.String())
		}
		if got := strings.Join(names, " "); !strings.HasPrefix(got, c.causes) || !strings.Contains(f.Summary, c.says) {
			t.Errorf("%s: got %q and\n%s", c.name, got, f.Summary)
		}
	}
}

func TestTheOnlyPlaceOfARareEventIsNoOutcome(t *testing.T) {
	for _, values := range []string{"2", "6"} {
		sql := "SELECT i % 2 = 0 AS after, 's' || hash(i) % " + values + " AS shop, 'a' || hash(i + 1) % 3 AS aisle, " +
			"CAST(shop = 's1' AND hash(i + 2) % 100 < if(after, 30, 3) AS INT) AS failed FROM range(8000) t(i)"
		if f, names := askCauses(t, sql, "avg(failed)", "none"); !slices.Equal(names, []string{"shop=s1"}) {
			t.Errorf("with %s shops: %s", values, f.Summary)
		}
	}
}

func TestPointsHoldEachCausesSeriesAndBreakdown(t *testing.T) {
	sql := `SELECT DATE '2024-01-01' + CAST(d AS INT) AS day, 's' || s AS shop, 'a' || a AS aisle,
		(100 + hash(d, s, a) % 5) * if(d = 59 AND s = 2, 3 + a, 1) AS amount
		FROM range(60) x(d), range(8) y(s), range(3) z(a)`
	request := analysis.CausesRequest{
		Metric: "sum(amount)", Sides: analysis.Sides{Time: "day", Period: "2024-02-29", Against: "week-before"},
		Search: analysis.Search{Dimensions: []string{"shop", "aisle"}, MaxDegree: new(1)}, Points: true,
	}
	f, err := analysis.Causes(t.Context(), tableOf(t, sql), request,
		analysis.Options{Pipeline: pipeline.Options{InProcess: true}})
	if err != nil || len(f.Causes) != 1 {
		t.Fatal(f, err)
	}
	course, parts := f.Cube.About().Course, f.Cube.About().Breakdowns[0][0].Parts
	marked := []string{course.Periods[course.Control[0]], course.Periods[course.Test[1]]}
	if !slices.Equal(marked, []string{"2024-02-22", "2024-02-29"}) {
		t.Errorf("the marked periods are %v", marked)
	}
	if course.Periods[3] != "2024-01-29" {
		t.Fatalf("the periods are %v", course.Periods)
	}
	for i, where := range []string{"TRUE", "shop = 's2'"} {
		want := numberOf(t, "SELECT sum(amount) FROM ("+sql+") WHERE day = '2024-01-29' AND "+where)
		if got := *course.Series[i][3]; got != want {
			t.Errorf("where %s, a point is %v, want %v", where, got, want)
		}
	}
	sum := 0.0
	for _, part := range parts {
		sum += part.Signals["attribution"]
	}
	if parts[0].Region != "aisle=a2" || sum != f.Causes[0].Attribution {
		t.Errorf("the cause is %+v, and its parts are %+v", f.Causes[0], parts)
	}
}
