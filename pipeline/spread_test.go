//go:build cgo

package pipeline_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/store/parcel"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/runner"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
	"github.com/hocabeam/hocabeam/transforms"
)

var (
	spreadTable  = flag.String("spread-table", "", "a benchmark table, with d0 to d21, day and m, whose crawl TestNoKeyTakesAStep logs instead of judging")
	spreadShards = flag.Int("spread-shards", 16, "the shards of that crawl")
)

// skewedTable has columns like those of the benchmark's table, but fewer.
func skewedTable(t *testing.T, rows int) *sqlstage.Table {
	columns := []string{"DATE '2021-08-02' + CAST(i % 61 AS INTEGER) AS day", "1 + i % 100 AS m"}
	for d, values := range []int{3, 5, 8, 12, 20, 50, 100, 1000} {
		columns = append(columns, fmt.Sprintf("'v' || floor(pow(%d, hash(i * 64 + %d) %% 1000003 / 1000003)) AS d%[2]d", values+1, d))
	}
	engine := openFile(t, testenv.File(t, "any.csv", "a\n1\n")).Engine()
	table, err := sqlstage.New(t.Context(), engine, sqlstage.Source{From: fmt.Sprintf("(SELECT %s FROM range(%d) t(i))", strings.Join(columns, ", "), rows)})
	check(t, err)
	return table
}

// ownPipeline puts a crawl into a pipeline as a user of package transforms does.
func ownPipeline(t *testing.T, table *sqlstage.Table, support float64, shards int) (*beam.Pipeline, *cubeio.Draft) {
	params := pipeline.CrawlParams{
		Models:     []ram.Model{attribution.Model{Metric: "sum(m)", Test: "day >= '2021-09-01'"}},
		Thresholds: []ram.Threshold{{Signal: "apriori_support", Comparison: ram.AtLeast, Value: support}},
	}
	params.Space.MaxDegree = 3
	params.Space.Dimensions = slices.DeleteFunc(table.Schema().DimensionNames(), func(name string) bool { return name == "day" || name == "m" })
	staged, err := pipeline.Stage(t.Context(), table, params, pipeline.Options{Shards: shards, WorkFolder: t.TempDir()})
	check(t, err)
	draft, err := cubeio.NewDraft(t.Context(), t.TempDir(), staged.Schema)
	check(t, err)
	t.Cleanup(func() { check(t, draft.Close()) })
	p, s := beam.NewPipelineWithRoot()
	cells, _, err := transforms.Crawl(t.Context(), s, staged.Params)
	check(t, err)
	check(t, transforms.WriteCells(s, cells, transforms.WriteParams{Draft: draft, Files: shards, WorkFolder: staged.Params.WorkFolder}))
	return p, draft
}

func distributions(result beam.PipelineResult, suffix string) []metrics.DistributionResult {
	return slices.DeleteFunc(result.Metrics().AllMetrics().Distributions(), func(d metrics.DistributionResult) bool { return !strings.HasSuffix(d.Name(), suffix) })
}

// TestShuffledKeysStaySmall has so few shards that a key's messages are far beyond the bound.
func TestShuffledKeysStaySmall(t *testing.T) {
	const shards, mostSenders = 2, 16
	p, _ := ownPipeline(t, skewedTable(t, 30_000), 0.00005, shards)
	result, err := runner.Run(t.Context(), p, runner.Options{})
	check(t, err)
	largest := func(suffix string) (most int64) {
		for _, step := range distributions(result, suffix) {
			most = max(most, step.Result().Max)
		}
		return most
	}
	if sent, shuffled := largest("bytes for a key"), largest("bytes shuffled to a key"); sent < 2*parcel.KeyBytes || shuffled == 0 || shuffled > parcel.KeyBytes+mostSenders*parcel.LinkBytes {
		t.Errorf("one key was sent %d bytes, and one got %d through the shuffle", sent, shuffled)
	}
}

// TestNoKeyTakesAStep reads Beam's metrics of a crawl with many regions. Every step that carries
// a hundredth of the bytes must be spread, so that no key has over three times an even share.
func TestNoKeyTakesAStep(t *testing.T) {
	var table *sqlstage.Table
	support := 0.0002
	if *spreadTable == "" {
		table = skewedTable(t, 100_000)
	} else {
		table, support = openFile(t, *spreadTable), 0.005
	}
	p, draft := ownPipeline(t, table, support, *spreadShards)
	result, err := runner.Run(t.Context(), p, runner.Options{})
	check(t, err)
	steps, total := distributions(result, "bytes for a key"), int64(0)
	for _, step := range steps {
		total += step.Result().Sum
	}
	heavy := 0
	for _, step := range steps {
		bytes := step.Result()
		share := float64(bytes.Max) / float64(max(bytes.Sum, 1))
		t.Logf("%-48s %4d keys %11d bytes, %5.1f%% at the largest", step.Name(), bytes.Count, bytes.Sum, 100*share)
		if bytes.Sum >= total/100 {
			if heavy++; *spreadTable == "" && share > 3/float64(*spreadShards) {
				t.Errorf("%s: one key takes %.0f%%", step.Name(), 100*share)
			}
		}
	}
	stored, err := draft.Commit(t.Context(), cubeio.About{})
	check(t, err)
	if t.Logf("%d cells", len(lines(t, stored))); heavy < 3 {
		t.Errorf("only %d steps carry bytes", heavy)
	}
}

// TestBundlesThatRunTwiceLeaveNoDuplicate runs every bundle again, over the files of the first try.
func TestBundlesThatRunTwiceLeaveNoDuplicate(t *testing.T) {
	table := skewedTable(t, 2000)
	var results [][]string
	for _, tries := range []int{1, 2} {
		p, draft := ownPipeline(t, table, 0.01, 4)
		for range tries {
			_, err := runner.Run(t.Context(), p, runner.Options{})
			check(t, err)
		}
		stored, err := draft.Commit(t.Context(), cubeio.About{})
		check(t, err)
		results = append(results, slices.Sorted(slices.Values(lines(t, stored))))
	}
	if sameLines(t, results[1], results[0]); len(results[0]) < 100 || len(slices.Compact(results[1])) != len(results[0]) {
		t.Errorf("one try gave %d cells, and two gave %d distinct ones", len(results[0]), len(slices.Compact(results[1])))
	}
}
