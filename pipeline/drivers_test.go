//go:build cgo

package pipeline_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

// customers has blanks in a category and in a number, an id, and the bill again in cents.
func customers(seed int, effect string) string {
	return fmt.Sprintf(`SELECT *, round(100 * bill) AS cents FROM (SELECT 'n' || i AS name,
		nullif('p''' || hash(i * 9973 + %d * 8 + 1) %% 9, 'p''0') AS plan, nullif(CAST(hash(i * 9973 + %[1]d * 8 + 2) %% 60 AS INT), 7) AS age,
		hash(i * 9973 + %[1]d * 8 + 3) %% 1000 / 10 AS score, hash(i * 9973 + %[1]d * 8 + 4) %% 1000 / 100 + %s AS bill FROM range(4000) t(i))`, seed, effect)
}

func askDrivers(t *testing.T, sql string) *analysis.DriversFinding {
	t.Helper()
	options := analysis.Options{Pipeline: pipeline.Options{InProcess: true}}
	f, err := analysis.Drivers(t.Context(), tableOf(t, sql), analysis.DriversRequest{Metric: "avg(bill)"}, options)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestDriversFindAPlantedSegmentAndNoMore(t *testing.T) {
	t.Parallel()
	f := askDrivers(t, customers(1, "if(plan = 'p''3' AND age >= 40, 9, 0)"))
	if len(f.Segments) != 1 || f.Segments[0].Region.String() != "age=40 and over,plan=p'3" {
		t.Errorf("got %s", f.Summary)
	}
	said := strings.Join(append(f.Notes, f.Choices...), "\n")
	if !strings.Contains(said, "restatements of the metric: cents.") || !strings.Contains(said, "constants: name ") {
		t.Errorf("got %s", said)
	}
}

func TestASegmentsConditionGivesItsFigures(t *testing.T) {
	t.Parallel()
	sql := customers(2, "if(plan IS NULL OR plan = 'p''5', 6, 0) + if(age IS NULL, 20, age / 10) + if(score < 20, 3, 0)")
	f, taken := askDrivers(t, sql), "FALSE"
	if len(f.Segments) < 4 {
		t.Fatal(f.Summary)
	}
	for _, s := range f.Segments {
		own := " FROM (" + sql + ") WHERE (" + taken + ") IS NOT TRUE AND " + s.Condition
		value, rows := numberOf(t, "SELECT avg(bill)"+own), numberOf(t, "SELECT count(*)"+own)
		if math.Abs(s.Value-value) > 1e-9 || math.Round(s.Support*4000) != rows {
			t.Errorf("got %+v, want %v on %v rows", s, value, rows)
		}
		taken += " OR " + s.Condition
	}
}

func TestNothingDrivesAShuffledMetric(t *testing.T) {
	t.Parallel()
	for seed := range 8 {
		if f := askDrivers(t, customers(10+seed, "0")); len(f.Segments) > 0 {
			t.Errorf("seed %d: %s", seed, f.Summary)
		}
	}
}
