//go:build cgo

package cli_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

type listedRegion struct{ Region, Signals map[string]any }

func listRegions(t *testing.T, args ...string) []listedRegion {
	t.Helper()
	var result struct{ Regions []listedRegion }
	if err := json.Unmarshal(run(t, append(args, "--format", "json")...), &result); err != nil {
		t.Fatal(err)
	}
	return result.Regions
}

func TestEveryCellOfBigQuerysAnalysisIsReproduced(t *testing.T) {
	t.Parallel()
	for file, metric := range map[string]string{"expected_sum.csv": "sum(tripduration)", "expected_ratio.csv": "sum(tripduration)/sum(n)"} {
		text, _ := os.ReadFile(testenv.Reference(t, "citibike", file))
		rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		regions := listRegions(t, "explain", testenv.Reference(t, "citibike", "trips.csv"), "--metric", metric, "--test", "is_test", "--dims", "usertype,gender", "--top", "0")
		for _, row := range rows[1:] {
			i := slices.IndexFunc(regions, func(r listedRegion) bool {
				usertype, _ := r.Region["usertype"].(string)
				gender, _ := r.Region["gender"].(string)
				return usertype == row[0] && gender == row[1]
			})
			if i < 0 {
				t.Fatalf("%s: the region %q is missing", metric, row[:2])
			}
			for c := 2; c < len(row); c++ {
				got, present := regions[i].Signals[rows[0][c]]
				number, defined := got.(float64)
				want, _ := strconv.ParseFloat(row[c], 64)
				// The figures were printed with six decimals or, the large ones, seven digits.
				if !present || defined != (row[c] != "") || math.Abs(number-want) > max(1e-6, 5e-7*math.Abs(want)) {
					t.Errorf("%s, %q, %s: got %v, want %q", metric, row[:2], rows[0][c], got, row[c])
				}
			}
		}
	}
}

func TestHurricaneIrenesAirportsLead(t *testing.T) {
	t.Parallel()
	regions := listRegions(t, "explain", testenv.Reference(t, "flights", "hflights_daily.csv.gz"), "--metric", "sum(cancelled)/sum(flights)",
		"--test", "date = '2011-08-27'", "--control", "date = '2011-08-20'", "--dims", "dest", "--top", "6")
	var airports []string
	for _, r := range regions[1:] {
		airports = append(airports, fmt.Sprint(r.Region["dest"]))
	}
	if slices.Sort(airports[2:]); strings.Join(airports, " ") != "EWR BWI BOS DCA LGA RDU" {
		t.Errorf("got %v", airports)
	}
}

func TestPublishedItemsetCounts(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file, support string
		want          int
	}{
		{"mushroom.dat.gz", "0.5", 153}, {"mushroom.dat.gz", "0.2", 53_583}, {"mushroom.dat.gz", "0.1", 574_431},
		{"retail.dat.gz", "0.01", 159}, {"retail.dat.gz", "0.001", 7589}, {"groceries.csv", "0.01", 333}, {"groceries.csv", "0.001", 13_492},
	} {
		out := run(t, "itemsets", testenv.Reference(t, "itemsets", c.file), "--baskets", "--min-support", c.support, "--max-degree", "0", "--top", "0", "--format", "json")
		if got := strings.Count(string(out), `{"region":`); got != c.want {
			t.Errorf("%s at %s: got %d, want %d", c.file, c.support, got, c.want)
		}
	}
}
