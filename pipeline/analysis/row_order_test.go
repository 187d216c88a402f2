//go:build cgo

package analysis_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// These tables are larger than any sample. In the order of i their first 100,000 rows mislead: there
// x has few values or only one, and the channel has one spelling.
const (
	basketLines = `SELECT i, DATE '2024-01-01' + CAST(i // 2000 AS INT) AS day, monthname(day) AS month,
		i // 4 AS basket_id, 's' || hash(i // 4, 1) % 5 AS shop,
		CASE WHEN hash(i, 2) % 2 = 0 THEN 'till' WHEN i < 105000 THEN 'web' ELSE 'Web' END AS channel,
		CAST(hash(i, 3) % CASE WHEN i < 105000 THEN 4 ELSE 40 END AS INT) AS x,
		CAST(1 + hash(i, 4) % 20 AS INT) * CASE WHEN shop = 's1' AND day = '2024-02-25' THEN 3 ELSE 1 END AS sales
		FROM range(112000) t(i)`
	dailyTotals = `SELECT i, DATE '2024-01-01' + CAST(i % 56 AS INT) AS day, 's' || i // 56 % 40 AS shop,
		'p' || i // 2240 AS product, CASE WHEN i < 105000 THEN 1 ELSE 2 END AS x,
		CAST(50 + hash(i) % 20 AS INT) * CASE WHEN shop = 's1' AND day = '2024-02-25' THEN 3 ELSE 1 END AS sales
		FROM range(112000) t(i)`
)

func TestTheOrderOfRowsChangesNoAnswer(t *testing.T) {
	engine := modeltest.Open(t, testenv.File(t, "empty.csv", "a\n1\n")).Engine()
	days := analysis.Sides{Time: "day", Period: "2024-02-25"}
	weeks := analysis.Sides{Test: "day >= '2024-01-29'"}
	requests := []analysis.Request{
		analysis.ExplainRequest{Metric: "sum(sales)", Sides: weeks},
		analysis.CausesRequest{Metric: "sum(sales)", Sides: weeks},
		analysis.CausesRequest{Metric: "avg(sales)", Sides: days},
		analysis.OutliersRequest{Series: timeseries.Series{Metric: "sum(sales)", Time: "day"}},
		analysis.DiffRequest{Sides: analysis.Sides{Test: "sales > 100 OR sales BETWEEN 21 AND 49"}},
		analysis.ItemsetsRequest{},
		analysis.DriversRequest{Metric: "avg(sales)", Top: 2},
		analysis.ExperimentRequest{Metrics: []string{"avg(sales)"}, Test: weeks.Test},
		analysis.ChangesRequest{Metric: "sum(sales * if(shop = 's2' AND day >= '2024-02-05', 2, 1))", Time: "day"},
	}
	for name, rows := range map[string]string{"events": basketLines, "totals": dailyTotals} {
		answers := make([]string, len(requests))
		for _, order := range []string{"i", "hash(i, 7)"} {
			path := filepath.Join(t.TempDir(), "rows.parquet")
			sql := fmt.Sprintf("COPY (SELECT * EXCLUDE (i) FROM (%s) ORDER BY %s) TO '%s'", rows, order, path)
			if _, err := engine.Query(t.Context(), sql); err != nil {
				t.Fatal(err)
			}
			table, err := duckdb.Open(t.Context(), path, duckdb.Options{})
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = table.Close() })
			for i, request := range requests {
				got := answer(t, table, request)
				if answers[i] != "" && got != answers[i] {
					t.Errorf("%T of %s gave\n%s\nand after a shuffle\n%s", request, name, answers[i], got)
				}
				answers[i] = got
			}
		}
		if found := answers[2] + answers[3]; strings.Count(found, "shop=s1") < 2 {
			t.Errorf("the planted change in %s is not found:\n%s", name, found)
		}
	}
}

// answer is all that a finding says. Sums of floats may differ in their last digits.
func answer(t *testing.T, in cube.Cube, request analysis.Request) string {
	t.Helper()
	finding, err := analysis.Run(t.Context(), in, request, analysis.Options{})
	if err != nil {
		t.Fatalf("%T: %v", request, err)
	}
	text := fmt.Sprintln(finding.Summary, finding.Notes, finding.Choices, finding.Warnings)
	for _, cell := range finding.Regions {
		text += "\n" + cell.Region.String()
		for _, signal := range cell.Measures {
			if signal.Kind() == cube.KindFloat {
				text += fmt.Sprintf(" %.6g", signal.Float())
			} else {
				text += " " + signal.String()
			}
		}
	}
	return text
}
