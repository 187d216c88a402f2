//go:build cgo

package cli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

type incident struct {
	listedRegion
	Members int
	Summary string
}

func incidentsOf(t *testing.T, args ...string) []incident {
	t.Helper()
	var result struct{ Incidents *[]incident }
	if err := json.Unmarshal(run(t, append(args, "--format", "json")...), &result); err != nil || result.Incidents == nil {
		t.Fatalf("%q gives no list of incidents: %v", args, err)
	}
	return *result.Incidents
}

func regionsOf(incidents []incident) string {
	var names []string
	for _, i := range incidents {
		names = append(names, strings.TrimPrefix(fmt.Sprint(i.Region), "map"))
	}
	slices.Sort(names)
	return strings.Join(names, " ")
}

// line is one of a basket's.
type line struct {
	day                 int
	store, age, section string
	amount              float64
}

// baskets writes 25 days of January with about 150 baskets each, of very unequal lengths and
// amounts. Change may alter a line of the last day, or drop it.
func baskets(t *testing.T, seed uint64, change func(r *rand.Rand, l *line) (keep bool)) string {
	r := rand.New(rand.NewPCG(seed, 13))
	var text strings.Builder
	text.WriteString("day,basket,store,age,section,amount\n")
	skewed := func(prefix string, n float64) string { return fmt.Sprint(prefix, int(math.Pow(n+1, r.Float64()))) }
	for basket := range 25 * 150 {
		day, store, age := 1+r.IntN(25), skewed("s", 30), fmt.Sprint("a", r.IntN(4))
		for range 1 + int(math.Exp(r.NormFloat64())) {
			l := line{day, store, age, skewed("d", 8), math.Exp(1 + r.NormFloat64())}
			if day < 25 || change == nil || change(r, &l) {
				fmt.Fprintf(&text, "%s,b%d,%s,%s,%s,%.2f\n", january(day), basket, l.store, l.age, l.section, l.amount)
			}
		}
	}
	return testenv.File(t, "baskets.csv", text.String())
}

var eventMetrics = []string{"sum(amount)", "count(*)", "avg(amount)", "max(amount)", "quantile_cont(amount, 0.95)", "count(distinct basket)"}

// At the promised 5%, three or more alarms in twelve quiet tables have a chance of 2%.
func TestQuietBasketsRaiseFewAlarms(t *testing.T) {
	t.Parallel()
	var alarms []string
	for seed := range uint64(12) {
		if found := incidentsOf(t, "outliers", baskets(t, seed, nil), "--metric", eventMetrics[seed%6], "--time", "day"); len(found) > 0 {
			alarms = append(alarms, found[0].Summary)
		}
	}
	if len(alarms) > 2 {
		t.Errorf("got %q", alarms)
	}
}

func TestEachPlantedChangeIsOneIncident(t *testing.T) {
	t.Parallel()
	times := func(factor float64, where func(line) bool) func(*rand.Rand, *line) bool {
		return func(_ *rand.Rand, l *line) bool {
			if where(*l) {
				l.amount *= factor
			}
			return true
		}
	}
	first := true
	for name, c := range map[string]struct {
		metric, want string
		change       func(*rand.Rand, *line) bool
	}{
		"a store is closed": {"count(*)", "[store:s1]", func(_ *rand.Rand, l *line) bool { return l.store != "s1" }},
		"prices in a pair":  {"avg(amount)", "[age:a1 section:d1]", times(6, func(l line) bool { return l.age == "a1" && l.section == "d1" })},
		"two that overlap":  {"sum(amount)", "[section:d3] [store:s2]", times(9, func(l line) bool { return l.section == "d3" || l.store == "s2" })},
		"everything":        {"sum(amount)", "[]", times(3, func(line) bool { return true })},
		"one huge order": {"sum(amount)", "", times(5000, func(line) bool {
			defer func() { first = false }()
			return first
		})},
	} {
		found := incidentsOf(t, "outliers", baskets(t, 100, c.change), "--metric", c.metric, "--time", "day", "--top", "1")
		if got := regionsOf(found); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

// Forty lines in one basket are one piece of evidence, unless the user says that they are not.
func TestOneLongBasketIsNoIncident(t *testing.T) {
	t.Parallel()
	args := []string{"outliers", "--metric", "count(*)", "--time", "day", "--dims", "store,age"}
	long := run(t, "sql", "--format", "csv", fmt.Sprintf("FROM '%s' UNION ALL SELECT DATE '2024-01-25', 'b', 's25', 'a0', 'd1', 2 FROM range(40)", baskets(t, 100, nil)))
	args = append(args, testenv.File(t, "long.csv", string(long)))
	if found := incidentsOf(t, args...); len(found) > 0 {
		t.Errorf("got %v", found)
	}
	if got := regionsOf(incidentsOf(t, append(args, "--unit", "none")...)); !strings.Contains(got, "[age:a0 store:s25]") {
		t.Errorf("with each row on its own: got %s", got)
	}
}

func TestBlizzardIsOneIncidentInTheStoredCubeAndTheReport(t *testing.T) {
	t.Parallel()
	stored := filepath.Join(t.TempDir(), "cube")
	found := incidentsOf(t, "outliers", testenv.Root(t, "examples", "flights", "flights.csv.gz"), "--metric", "sum(cancelled)/sum(flights)",
		"--time", "date", "--at", "2013-02-08", "--output", stored, "--top", "2", "--points")
	if regionsOf(found) != "[]" || found[0].Members < 100 || !strings.Contains(found[0].Summary, "moved most in departure=evening") {
		t.Fatalf("got %v", found)
	}
	if again := incidentsOf(t, "view", stored); !reflect.DeepEqual(again, found) {
		t.Errorf("the stored cube has %v", again)
	}
	if page := string(run(t, "report", stored)); !strings.Contains(page, "<h2>Incidents</h2>\n<ol>\n<li><bdi>In the whole, ") || !strings.Contains(page, "<svg") {
		t.Errorf("the report has no incident, or no chart:\n%.3000s", page)
	}
}

func TestThanksgivingAndChristmasAreIncidentsOfTheWhole(t *testing.T) {
	t.Parallel()
	for day, want := range map[string]string{"2017-11-23": "In the whole, sum(sales_value) was 6,963 ", "2017-12-25": "There are no rows at all"} {
		found := incidentsOf(t, "outliers", testenv.Reference(t, "rows", "grocery.parquet"), "--metric", "sum(sales_value)", "--time", "sold_at",
			"--zone", "America/New_York", "--dims", "store_id,brand,age", "--at", day)
		if len(found) == 0 || !strings.HasPrefix(found[0].Summary, want) {
			t.Errorf("%s: got %v", day, found)
		}
	}
}
