//go:build cgo

package cli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

type outlier struct {
	Region  map[string]string
	Signals struct {
		Actual, Budget float64
		P              float64 `json:"p_value"`
		Q              float64 `json:"q_value"`
	}
}

func outliers(t *testing.T, args ...string) []outlier {
	t.Helper()
	var result struct{ Regions []outlier }
	if err := json.Unmarshal(run(t, slices.Concat([]string{"outliers", "--format", "json"}, args)...), &result); err != nil {
		t.Fatal(err)
	}
	return result.Regions
}

func TestOutliersFindHurricaneIrene(t *testing.T) {
	flights := testenv.Reference(t, "flights", "hflights_daily.csv.gz")
	for _, metric := range []string{"sum(cancelled)", "sum(cancelled)/sum(flights)"} {
		found := outliers(t, flights, "--metric", metric, "--time", "date", "--at", "2011-08-27", "--dims", "dest", "--top", "8")
		if len(found) != 9 || len(found[0].Region) != 0 || found[1].Region["dest"] != "EWR" {
			t.Fatalf("%s: want the population, then EWR, got %v", metric, found)
		}
		for _, dest := range []string{"EWR", "BWI", "BOS", "DCA", "LGA", "RDU"} {
			if !slices.ContainsFunc(found, func(o outlier) bool { return o.Region["dest"] == dest && o.Signals.Q < 0.05 }) {
				t.Errorf("%s: %s is not among the outliers %v", metric, dest, found)
			}
		}
	}
}

func TestOutliersTestALoneSeries(t *testing.T) {
	taxi := testenv.Reference(t, "nab", "nyc_taxi.csv")
	for day, unusual := range map[string]bool{"2014-11-01": true, "2014-11-20": false, "2014-11-27": true, "2014-12-25": true, "2015-01-27": true} {
		if found := outliers(t, taxi, "--metric", "sum(value)", "--time", "timestamp", "--at", day); len(found) != 1 || (found[0].Signals.P < 0.01) != unusual {
			t.Errorf("%s: got %v", day, found)
		}
	}
}

func TestOutliersFindASmallShopThatVanished(t *testing.T) {
	var text strings.Builder
	text.WriteString("day,shop,sales\n")
	r := rand.New(rand.NewPCG(1, 2))
	for day := range 40 {
		for shop := range 200 {
			if size := 100 * float64(1+shop); day < 39 || shop != 20 {
				fmt.Fprintf(&text, "%s,s%d,%.2f\n", time.Date(2025, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), shop, size*(1+0.05*r.NormFloat64()))
			}
		}
	}
	args := []string{testenv.File(t, "sales.csv", text.String()), "--metric", "sum(sales)", "--time", "day", "--dims", "shop"}
	all, top := outliers(t, append(args, "--top", "0")...), outliers(t, append(args, "--top", "3")...)
	if len(all) != 201 || all[1].Region["shop"] != "s20" || all[1].Signals.Actual != 0 || !reflect.DeepEqual(top, all[:4]) {
		t.Fatalf("the first of %d regions are %v, and the top three %v", len(all), all[:4], top)
	}
	spent, weighted := 0.0, func(o outlier) float64 { return o.Signals.P / o.Signals.Budget }
	for _, o := range all {
		spent += o.Signals.Budget
	}
	if math.Abs(spent-1) > 1e-9 || all[0].Signals.Budget != 0.5 {
		t.Errorf("the budgets add up to %v, of which the whole has %v", spent, all[0].Signals.Budget)
	}
	for _, o := range all { // the weighted method of Benjamini and Hochberg, by its definition
		want := 1.0
		for _, other := range all {
			rank := len(slices.DeleteFunc(slices.Clone(all), func(x outlier) bool { return weighted(x) > weighted(other) }))
			if weighted(other) >= weighted(o) {
				want = min(want, max(o.Signals.P, weighted(other)/float64(rank)))
			}
		}
		if math.Abs(o.Signals.Q/want-1) > 1e-12 {
			t.Errorf("%v: want q = %v", o, want)
		}
	}
}
