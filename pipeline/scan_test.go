//go:build cgo

package pipeline_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/regiontree"
)

// onWorkers returns options under which workers scan the input, and all that the user is then told.
func onWorkers(shards int) (pipeline.Options, *strings.Builder) {
	var told strings.Builder
	var telling sync.Mutex
	tell := func(text string) {
		telling.Lock()
		defer telling.Unlock()
		told.WriteString(text + "\n")
	}
	return pipeline.Options{Shards: shards, SharedPaths: true, Progress: tell, Runner: pipeline.RunnerOptions{JobName: pipeline.WithDuckDB, Notify: tell}}, &told
}

func TestSpreadScanEqualsNaiveCrawl(t *testing.T) {
	spread := 0
	for seed := range uint64(max(12, *seeds/10)) {
		r := rand.New(rand.NewPCG(seed, 2))
		dims, events := randomEvents(r)
		params, folder := randomParams(r, dims), t.TempDir()
		want, refusal := naiveCrawl(t, params, events)
		for i, rows := range slices.Collect(slices.Chunk(events, 1+len(events)/3)) {
			check(t, os.Rename(openEvents(t, dims, rows).Source().Name, filepath.Join(folder, fmt.Sprint(i, ".parquet"))))
		}
		options, told := onWorkers(pick(r, 2, 5))
		result, err := pipeline.Crawl(t.Context(), openFile(t, folder), params, options)
		if fmt.Sprint(err) != fmt.Sprint(refusal) {
			t.Fatalf("seed %d: got %v, want %v", seed, err, refusal)
		} else if err == nil {
			sameLines(t, lines(t, result), want)
		}
		spread += strings.Count(told.String(), "workers scan")
	}
	if spread < 3 {
		t.Errorf("only %d scans were spread", spread)
	}
}

// unevenFiles differ in all that a part could get wrong on its own: a partition's values look like
// numbers in two files, a column is missing from one and has another type in one, the sizes and
// decimals of x differ, y equals x in one, and a value of wide passes a floor only over all parts.
func unevenFiles(t *testing.T) *sqlstage.Table {
	folder, engine := t.TempDir(), openFile(t, testenv.File(t, "any.csv", "a\n1\n")).Engine()
	for shop, columns := range map[string]string{
		"7":    "i % 3 AS size, 'new' AS extra, (i % 7)::DOUBLE AS x, (i % 7)::DOUBLE AS y",
		"08":   "(i % 3) / 2 AS size, (i % 100) / 100 AS x, 1e0 AS y",
		"east": "i % 2 AS SIZE, NULL::VARCHAR AS extra, sqrt(i) * 1e3 AS x, 2e0 AS y",
	} {
		path := filepath.Join(folder, "shop="+shop, "rows.parquet")
		check(t, os.Mkdir(filepath.Dir(path), 0o700))
		_, err := engine.Query(t.Context(), fmt.Sprintf("COPY (SELECT 'v' || floor(pow(700, hash(i, '%s') %% 1000 / 1000)) AS wide, i %% 2 = 0 AS is_test, %s "+
			"FROM range(5000) t(i)) TO %s (ROW_GROUP_SIZE 2048)", shop, columns, engine.Dialect().QuoteString(path)))
		check(t, err)
	}
	return openFile(t, folder)
}

func weighing(metric string) pipeline.CrawlParams {
	return pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"shop", "size", "extra", "wide"}, MaxDegree: 2},
		Models:     []ram.Model{entity.Weight{}, attribution.Model{Metric: metric, Test: "is_test"}},
		Thresholds: []ram.Threshold{{Signal: "weight", Comparison: ram.AtLeast, Value: 20}},
	}
}

func TestSpreadScanEqualsTheLaunchersToTheLastDigit(t *testing.T) {
	defer func() { crashpoint.Tries = 1 }()
	whole := unevenFiles(t)
	for _, c := range []struct {
		where         string
		shards, tries int
		parts         string
	}{{"", 20, 1, "9 parts"}, {"", 2, 2, "2 parts"}, {"shop <> 'east' AND wide NOT IN ('v1.0', 'a', 'b', 'c', 'd', 'e', 'f')", 20, 1, " parts"}, {"shop = '08'", 20, 1, "3 parts"}} {
		table, err := whole.Define(t.Context(), sqlstage.Definition{Where: c.where})
		check(t, err)
		params := weighing("sum(x)/sum(y)")
		want, err := pipeline.Crawl(t.Context(), table, params, pipeline.Options{Shards: c.shards, InProcess: true})
		check(t, err)
		options, told := onWorkers(c.shards)
		crashpoint.Tries = c.tries
		got, err := pipeline.Crawl(t.Context(), table, params, options)
		check(t, err)
		// Region counts show that the same values were folded away.
		if sameLines(t, lines(t, got), lines(t, want)); len(lines(t, want)) < 50 || !strings.Contains(told.String(), c.parts) || !slices.Equal(got.About().Levels[:2], want.About().Levels[:2]) {
			t.Errorf("%+v: %d regions in %v, not %v, after:\n%s", c, len(lines(t, got)), got.About().Levels, want.About().Levels, told)
		}
	}
}

func TestLauncherSaysWhyItScans(t *testing.T) {
	table := unevenFiles(t)
	ranked, err := table.Define(t.Context(), sqlstage.Definition{Columns: []sqlstage.Derived{{Name: "part", SQL: "x / sum(x) OVER ()"}}})
	check(t, err)
	for want, change := range map[string]func(*pipeline.Options) (*sqlstage.Table, string){
		"no DuckDB": func(o *pipeline.Options) (*sqlstage.Table, string) {
			o.Runner.JobName = pipeline.WithoutDuckDB
			return table, "sum(x)"
		},
		"pipeline.Options.SharedPaths": func(o *pipeline.Options) (*sqlstage.Table, string) {
			o.SharedPaths = false
			return table, "sum(x)"
		},
		"other rows":   func(*pipeline.Options) (*sqlstage.Table, string) { return ranked, "sum(part)" },
		"in one place": func(*pipeline.Options) (*sqlstage.Table, string) { return table, "count(distinct y)" },
	} {
		options, told := onWorkers(2)
		in, metric := change(&options)
		if _, err := pipeline.Crawl(t.Context(), in, weighing(metric), options); err != nil || !strings.Contains(told.String(), want) || strings.Contains(told.String(), "workers scan") {
			t.Errorf("got %v, and want %q in:\n%s", err, want, told)
		}
	}
}

func TestWorkersRefusalsReachTheUser(t *testing.T) {
	table := unevenFiles(t)
	for metric, where := range map[string]string{"sum(exp(x))": "", "sum(x)": "wide LIKE '%z%'"} { // an infinite value, and no rows
		in, err := table.Define(t.Context(), sqlstage.Definition{Where: where})
		check(t, err)
		params := weighing(metric)
		options, told := onWorkers(3)
		_, alone := pipeline.Crawl(t.Context(), in, params, pipeline.Options{})
		if _, err := pipeline.Crawl(t.Context(), in, params, options); !errors.Is(err, cube.ErrInput) || err.Error() != fmt.Sprint(alone) || !strings.Contains(told.String(), "workers scan") {
			t.Errorf("%s: got %v, want %v, after:\n%s", metric, err, alone, told)
		}
	}
}

func TestWorkersPassOverRowGroupsThatHoldNoComparedRow(t *testing.T) {
	path := filepath.Join(t.TempDir(), "days.parquet")
	_, err := openFile(t, testenv.File(t, "empty.csv", "a\n1\n")).Engine().Query(t.Context(),
		"COPY (SELECT i // 2048 AS day, 's' || i % 3 AS shop, i AS x FROM range(8 * 2048) t(i)) TO '"+path+
			"' (ROW_GROUP_SIZE 2048)")
	check(t, err)
	params := pipeline.CrawlParams{
		Space:  regiontree.Space{Dimensions: []string{"shop"}},
		Models: []ram.Model{attribution.Model{Metric: "sum(x)", Test: "day = 6", Control: "day = 1"}},
	}
	want, err := pipeline.Crawl(t.Context(), openFile(t, path), params, pipeline.Options{})
	check(t, err)
	for shards, parts := range map[int]string{1: "in 1 parts", 8: "in 2 parts"} {
		options, told := onWorkers(shards)
		got, err := pipeline.Crawl(t.Context(), openFile(t, path), params, options)
		check(t, err)
		if sameLines(t, lines(t, got), lines(t, want)); !strings.Contains(told.String(), parts) {
			t.Errorf("with %d shards: %s", shards, told)
		}
	}
}
