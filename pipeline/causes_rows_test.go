//go:build cgo

package pipeline_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

// orderLines has 2,400 baskets of 5 lines. The side, the shop, the customer and the age, from 18
// to 77, are the basket's; the aisle and the price are the line's. Each is drawn at random.
const orderLines = `(SELECT i, i // 5 AS basket, hash(basket * 8 + 7) % 2 = 0 AS after, 's' || hash(basket * 8 + 2) % 6 AS shop, 'c' || hash(basket * 8 + 3) % 300 AS customer,
	CAST(18 + hash(basket * 8 + 4) % 60 AS INT) AS age, 'a' || hash(i * 8 + 5) % 12 AS aisle, 'aisle ' || aisle AS aisle_name,
	round(exp(hash(i * 8 + 6) % 1000 / 400), 2) AS price FROM range(12000) t(i))`

// tableOf stores a query's rows, so that each statement of an analysis need not make them again.
func tableOf(t *testing.T, sql string) cube.Cube {
	t.Helper()
	engine := modeltest.Open(t, testenv.File(t, "empty.csv", "a\n1\n")).Engine()
	if _, err := engine.Query(t.Context(), "CREATE TABLE made AS FROM ("+sql+")"); err != nil {
		t.Fatal(err)
	}
	table, err := sqlstage.New(t.Context(), engine, sqlstage.Source{From: "made"})
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func askCauses(t *testing.T, sql, metric, unit string, dimensions ...string) (f *analysis.CausesFinding, names []string) {
	t.Helper()
	request := analysis.CausesRequest{Metric: metric, Sides: analysis.Sides{Test: "after"}, Unit: unit, Search: analysis.Search{Dimensions: dimensions}}
	f, err := analysis.Causes(t.Context(), tableOf(t, sql), request, analysis.Options{Pipeline: pipeline.Options{InProcess: true}})
	if err != nil {
		t.Fatal(err)
	}
	sum := f.Remainder
	for _, c := range f.Causes {
		sum += c.Attribution
	}
	if math.Abs(sum-(f.Whole.Test-f.Whole.Control)) > 1e-9*math.Abs(f.Whole.Test) { // sums in another order
		t.Errorf("%s: the parts add up to %v, and the whole is %+v", metric, sum, f.Whole)
	}
	return f, causeNames(f.Regions)
}

func TestVerdictsOnOrderLines(t *testing.T) {
	for _, c := range []struct{ price, where, metric, verdict, causes, says string }{
		{verdict: "noise", says: "the same basket"},
		{price: "price * if(after, 1.5, 1)", verdict: "even", says: "Largest parts: "},
		{where: "i < 200", verdict: "unsure"},
		{price: "if(i = 7, 1e5, price)", verdict: "unsure", says: "price=100000"},
		{price: "if(i = 7, 1e6, price * if(after AND aisle = 'a3', 2, 1))", verdict: "causes", causes: "aisle=a3", says: "One row alone"},
		{where: "NOT (after AND shop = 's1' AND basket % 4 > 0)", metric: "count(*)", verdict: "causes", causes: "shop=s1"},
		{price: "price * if(after AND shop = 's1' AND aisle = 'a3', 4, 1)", metric: "avg(price)", verdict: "causes", causes: "aisle=a3,shop=s1"},
		// Twice the sales in one shop leave the mean as it was. Losing the dear aisle's does not.
		{price: "price * if(aisle = 'a3', 10, 1)", where: "after OR shop = 's1' AND basket % 2 = 0 OR shop <> 's1'", metric: "avg(price)", verdict: "noise"},
		{price: "price * if(aisle = 'a3', 10, 1)", where: "NOT (after AND aisle = 'a3' AND i % 4 > 0)",
			metric: "avg(price)", verdict: "causes", causes: "aisle=a3",
			says: "change of mix in aisle: aisle=a3 went from 8.3% to 2.4%"},
		{price: "price * if(after AND aisle = 'a3', 2, 1)", metric: "quantile_cont(price, 0.95)", verdict: "causes", causes: "aisle=a3", says: "share of rows with price above"},
		{where: "NOT (after AND shop = 's1' AND basket % 4 > 0)", metric: "count(DISTINCT basket)", verdict: "causes", causes: "shop=s1", says: "shared evenly"},
		{price: "price * if(after AND shop = 's1', 2, 1)", metric: "sum(price)/count(DISTINCT basket)", verdict: "causes", causes: "shop=s1"},
	} {
		sql := fmt.Sprintf("SELECT * REPLACE (%s AS price) FROM %s WHERE %s", cmp.Or(c.price, "price"), orderLines, cmp.Or(c.where, "TRUE"))
		f, names := askCauses(t, sql, cmp.Or(c.metric, "sum(price)"), "", "shop", "customer", "aisle_name", "aisle")
		said := f.Summary + strings.Join(f.Notes, " ")
		if f.Verdict != c.verdict || strings.Join(names, " ") != c.causes || !strings.Contains(said, c.says) ||
			len(f.LargestParts) == 0 {
			t.Errorf("%+v: got %s, %v and %q", c, f.Verdict, names, said)
		}
		if others := f.Cube.About().OtherNames["aisle=a3"]; c.causes == "aisle=a3" && !slices.Equal(others, []string{"aisle_name=aisle a3"}) {
			t.Errorf("%+v: the other names are %q", c, others)
		}
	}
}

// A customer's five baskets can all fall on one side. As 25 independent rows that would be a cause.
func TestUnitsKeepBasketsFromBeingCauses(t *testing.T) {
	if f, names := askCauses(t, "SELECT * FROM "+orderLines, "count(*)", "none", "shop", "customer"); f.Verdict != "causes" {
		t.Errorf("without the unit, got %s and %v", f.Verdict, names)
	}
	if f, names := askCauses(t, "SELECT * FROM "+orderLines, "count(*)", "basket", "shop", "customer"); f.Verdict != "noise" {
		t.Errorf("with the unit, got %s and %v", f.Verdict, names)
	}
}

func TestCausesLearnTheEdgesOfARange(t *testing.T) {
	const totals = "(SELECT i % 2 = 0 AS after, 18 + i // 2 % 60 AS age, 's' || i // 120 AS shop, 1000 + hash(i) % 100 AS price FROM range(720) t(i))"
	for _, from := range []string{orderLines, totals} {
		for planted, want := range map[string]string{
			"age >= 37":                "age=37 and over",
			"age BETWEEN 33 AND 57":    "age=33 to 57",
			"age < 45 AND shop = 's2'": "age=under 45,shop=s2",
		} {
			sql := "SELECT * REPLACE (price * if(after AND " + planted + ", 3, 1) AS price) FROM " + from
			if _, names := askCauses(t, sql, "sum(price)", "", "shop", "age"); !slices.Equal(names, []string{want}) {
				t.Errorf("planted %s, got %q", planted, names)
			}
		}
	}
}

// Of 1,200 users 97% are active on each side. Counted as two independent crowds, a tenth fewer would be noise.
func TestActiveUsersWhoStayAreNoNoise(t *testing.T) {
	const users = "SELECT i % 2 = 0 AS after, i // 2 AS user, 'p' || user % 6 AS plan, 'c' || user % 7 AS city FROM range(2400) t(i) WHERE hash(i) % 100 >= "
	for absent, want := range map[string]string{
		"3":                                "noise []",
		"if(after, 13, 3)":                 "even []",
		"if(after AND plan = 'p1', 35, 3)": "causes [plan=p1]",
	} {
		if f, names := askCauses(t, users+absent, "count(DISTINCT user)", "", "plan", "city"); fmt.Sprint(f.Verdict, " ", names) != want {
			t.Errorf("with %s%% absent, got %s %v, want %s", absent, f.Verdict, names, want)
		}
	}
}
