//go:build cgo

package pipeline_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// The columns hold values that a 64-bit float or a microsecond would confuse, or that only look different.
const awkwardValues = `(SELECT 'a' AS d, i, [1.01, 1.02, 1.02, 1.01][i] AS price, [0e0, -0e0, 'NaN'::DOUBLE, NULL][i] AS zero,
	(100000000000000000000.01 + (i // 2) * 0.01) AS long_decimal,
	('2026-01-01 00:00:00.00000000' || i)::TIMESTAMP_NS AS instant, 18446744073709551615::UBIGINT - i::UBIGINT AS id,
	[NULL, 'NULL', 'a text of more than twelve bytes', 'a text of more than twelve bytes'][i] AS name FROM range(1, 5) t(i))`

func TestDistinctCountsAndPercentilesOfAwkwardValues(t *testing.T) {
	t.Parallel()
	engine := openRows(t, []cube.Column{{Name: "x", Kind: cube.KindInt}}, [][]cube.Value{{cube.Int(1)}}).Engine()
	table, err := sqlstage.New(t.Context(), engine, sqlstage.Source{From: awkwardValues})
	check(t, err)
	var measures, values []string
	for _, c := range [][2]string{
		{"count(distinct zero)", "2"}, {"count(distinct long_decimal)", "3"}, {"count(distinct instant)", "4"}, {"count(distinct id)", "4"},
		{"count(distinct name)", "2"}, {"count(distinct name, d)", "3"}, {"count(distinct i > 1)", "2"}, {"count(distinct i) filter (where i > 9)", "0"},
		{"median(price * 100) / 100", "1.015"}, {"quantile_cont(zero, 1)", "0"}, {"quantile_disc(i, 0)", "1"}, {"quantile_disc(i, 0.75)", "3"},
		{"median(i * 0.1)", "0.25"}, {"median(i * 0 + 1)", "1"}, {"quantile(i, 0.5) filter (where i > 9)", "NULL"},
	} {
		measures, values = append(measures, c[0]), append(values, c[1])
	}
	params := pipeline.CrawlParams{Space: regiontree.Space{Dimensions: []string{"d"}}, Models: []ram.Model{tableProbe{Measures: measures}}, KeepRedundant: true}
	plan, err := pipeline.PlanCrawl(t.Context(), table, params, pipeline.Options{})
	if check(t, err); !slices.ContainsFunc(plan.Steps, func(step string) bool { return strings.HasSuffix(step, "fed by leaf slices") }) {
		t.Errorf("the kernel is not used: %q", plan.Steps)
	}
	for _, regionSlices := range []bool{false, true} {
		result, err := pipeline.Crawl(t.Context(), table, params, pipeline.Options{RegionSlices: regionSlices, InProcess: true})
		check(t, err)
		got := lines(t, result)
		if want := fmt.Sprintf("[[%v]", values); len(got) != 2 || !strings.Contains(got[0], want) || !strings.Contains(got[1], want) {
			t.Errorf("region slices %v: got %q, want %s for the population and its one region", regionSlices, got, want)
		}
	}
}
