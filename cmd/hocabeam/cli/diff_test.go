//go:build cgo

package cli_test

import (
	"bytes"
	"encoding/csv"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// explanations reads the given columns of a CSV text, by location and version.
func explanations(t *testing.T, text []byte, columns ...string) map[string][]float64 {
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	found := map[string][]float64{}
	for _, record := range records[1:] {
		cell := func(name string) string { return record[slices.Index(records[0], name)] }
		region := strings.ReplaceAll(cell("location")+","+cell("version"), "*", "")
		for _, column := range columns {
			number, err := strconv.ParseFloat(cell(column), 64)
			if err != nil {
				t.Fatal(err)
			}
			found[region] = append(found[region], number)
		}
	}
	return found
}

func TestDiffEqualsMacroBase(t *testing.T) {
	t.Parallel()
	same := func(a, b float64) bool { return a == b || math.Abs(a/b-1) < 1e-12 } // the order of the divisions differs
	for number, flags := range map[string]string{
		"1": "--ratio global",
		"4": "--ratio global --min-ratio 10 --min-support 0.05",
		"5": "--ratio global --max-degree 1",
		"6": "--ratio risk",
		"7": "--ratio global --min-ratio 10 --min-support 0.05 --max-degree 1",
		"8": "--ratio risk --min-ratio 10 --min-support 0.05",
	} {
		expected, err := os.ReadFile(testenv.Reference(t, "macrobase", "expected", number+".csv"))
		if err != nil {
			t.Fatal(err)
		}
		args := strings.Fields(flags)
		output := run(t, slices.Concat([]string{"diff", testenv.Reference(t, "macrobase", "sample.csv"),
			"--test", "usage > 1000", "--dims", "location,version", "--minimal", "--format", "csv"}, args)...)
		ratio := args[1] + "_ratio"
		got, want := explanations(t, output, "support", ratio, "test_count", "total_count"), explanations(t, expected, "support", ratio, "outlier_count", "total_count")
		if !maps.EqualFunc(got, want, func(a, b []float64) bool { return slices.EqualFunc(a, b, same) }) {
			t.Errorf("case %s: got %v, want %v", number, got, want)
		}
	}
}
