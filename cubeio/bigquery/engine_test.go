package bigquery

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	api "google.golang.org/api/bigquery/v2"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
)

var one = outcome{fields: fields("n", "INTEGER"), rows: [][]any{{"1"}}}

func failing(reason, message string) outcome {
	return outcome{failure: &api.ErrorProto{Reason: reason, Message: message}}
}

func TestQueryReadsEveryPageAndType(t *testing.T) {
	nulls := make([]any, 7)
	_, o := serve(t, inTurn(outcome{
		fields: fields("b", "BOOLEAN", "i", "INTEGER", "f", "FLOAT", "n", "NUMERIC", "d", "DATE", "t", "TIMESTAMP", "c", "DATETIME"),
		rows: [][]any{nulls, nulls, nulls, nulls,
			{"true", "9007199254740993", "NaN", "0.25", "2026-01-31", "1000000000000001", "2026-01-31T10:00:00"}},
	}))
	table, err := connected(t, o).Query(t.Context(), "SELECT")
	if err != nil || len(table.Rows) != 5 {
		t.Fatalf("got %v, %v", table, err)
	}
	const want = "[{b bool} {i int} {f float} {n float} {d date} {t timestamp} {c timestamp}] " +
		"[true 9007199254740993 NULL 0.25 2026-01-31 2001-09-09 01:46:40.000001 2026-01-31 10:00:00]"
	if got := fmt.Sprint(table.Columns, table.Rows[4]); got != want {
		t.Errorf("got %s", got)
	}
}

func TestLostAnswerStartsNoSecondJob(t *testing.T) {
	lost := one
	lost.answerLost = true
	f, o := serve(t, inTurn(one, lost))
	e := connected(t, o)
	for range 2 {
		if table, err := e.Query(t.Context(), "SELECT"); err != nil || len(table.Rows) != 1 {
			t.Fatalf("got %v, %v", table, err)
		}
	}
	if len(f.jobs) != 2 {
		t.Errorf("two queries took %d jobs", len(f.jobs))
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	for _, c := range []struct {
		outcome
		want  string
		input bool
		jobs  int
	}{
		{failing("invalidQuery", "Unrecognized name: citty; Did you mean city? at [1:8]"), `there is no column "citty"`, true, 1},
		{failing("invalidQuery", "Function not found: nope at [1:8]"), "BigQuery: Function not found: nope", true, 1},
		{failing("bytesBilledLimitExceeded", "Over the limit."), "BigQuery: Over the limit. " + capCure, true, 1},
		{failing("backendError", "Try again"), "BigQuery: Try again (backendError)", false, mostJobs},
	} {
		f, o := serve(t, inTurn(c.outcome))
		_, err := connected(t, o).Query(t.Context(), "SELECT")
		if fmt.Sprint(err) != c.want || errors.Is(err, cube.ErrInput) != c.input || len(f.jobs) != c.jobs {
			t.Errorf("got %v after %d jobs, want %s", err, len(f.jobs), c.want)
		}
	}
}

func TestLateJobIsCancelled(t *testing.T) {
	f, o := serve(t, inTurn(outcome{endless: true}))
	o.Timeout, o.Location = time.Second, location
	_, err := connected(t, o).Query(t.Context(), "SELECT")
	if !strings.Contains(fmt.Sprint(err), "did not finish within 1s") || len(f.cancelled) != 1 || f.jobs[0].Configuration.JobTimeoutMs != 1000 {
		t.Errorf("got %v, and cancelled %v", err, f.cancelled)
	}
}

func TestCapCoversAllQueries(t *testing.T) {
	costly := one
	costly.billed = 50
	f, o := serve(t, inTurn(costly))
	o.MaxBytesBilled = 100
	e := connected(t, o)
	var caps []int64
	for i := range 3 {
		if _, err := e.Query(t.Context(), "SELECT"); err != nil {
			t.Fatal(err)
		}
		caps = append(caps, f.jobs[i].Configuration.Query.MaximumBytesBilled)
	}
	if !slices.Equal(caps, []int64{100, 50, 1}) {
		t.Errorf("the jobs were capped at %v", caps)
	}
}

func TestRefusalsBeforeAnyJob(t *testing.T) {
	f, o := serve(t, inTurn(one))
	_, long := connected(t, o).Query(t.Context(), strings.Repeat(" ", longestQuery+1))
	_, local := connected(t, o).Export(t.Context(), "SELECT", t.TempDir())
	_, short := Open(t.Context(), "bq://shop.sales", o)
	_, quoted := Open(t.Context(), "bq://shop.sales.a`b", o)
	for _, err := range []error{long, local, short, quoted} {
		if !errors.Is(err, cube.ErrInput) || len(f.jobs) > 0 {
			t.Errorf("got %v after %d jobs", err, len(f.jobs))
		}
	}
}

// exporting writes the files of each job in turn, and then gives its outcome.
func exporting(t *testing.T, files [][]string, outcomes ...outcome) func(*api.Job) outcome {
	next := inTurn(outcomes...)
	return func(job *api.Job) outcome {
		uri := regexp.MustCompile(`uri = '(.*?)'`).FindStringSubmatch(job.Configuration.Query.Query)[1]
		for i, contents := range files[0] {
			if err := storage.WriteFile(t.Context(), strings.Replace(uri, "*", fmt.Sprint(i), 1), storage.Scratch, []byte(contents)); err != nil {
				t.Error(err)
			}
		}
		files = files[1:]
		return next(job)
	}
}

func TestExportListsOnlyTheRowsOfTheJobThatSucceeded(t *testing.T) {
	for want, decide := range map[string]func(*api.Job) outcome{
		"a b ":  exporting(t, [][]string{{"stale", "stale", "stale", "stale"}, {"a", "", "b"}}, failing("internalError", ""), outcome{files: 3}),
		"":      exporting(t, [][]string{{}}, outcome{}),
		"error": exporting(t, [][]string{{"a"}}, outcome{files: 2}),
	} {
		_, o := serve(t, decide)
		files, err := connected(t, o).Export(t.Context(), "SELECT", storagetest.Folder())
		got := ""
		for _, file := range files {
			contents, _ := storage.ReadFile(t.Context(), file)
			got += string(contents) + " "
		}
		if err != nil {
			got = "error"
		}
		if got != want {
			t.Errorf("got %q (%v), want %q", got, err, want)
		}
	}
}

func TestWildcardTablesAreExportedByWayOfATemporaryTable(t *testing.T) {
	refusal := failing("invalidQuery", "EXPORT DATA statement cannot reference meta tables in the queries.")
	for from, refusals := range map[string]int{"`shop.ga4.events_*`": 0, "`shop.ga4.view_of_events`": 1} {
		export := exporting(t, [][]string{{"a"}, {"a"}}, outcome{script: true, files: 1}, outcome{script: true, files: 2})
		f, o := serve(t, func(job *api.Job) outcome {
			if _, exported, _ := strings.Cut(job.Configuration.Query.Query, "EXPORT DATA"); strings.Contains(exported, from) {
				return refusal
			}
			return export(job)
		})
		e := connected(t, o)
		files, err := e.Export(t.Context(), "SELECT x FROM "+from, storagetest.Folder())
		_, lost := e.Export(t.Context(), "SELECT y FROM "+from, storagetest.Folder())
		if err != nil || len(files) != 1 || !strings.Contains(fmt.Sprint(lost), "only 1 are there") || len(f.jobs) != 2+refusals {
			t.Errorf("%s gave %v and %v, then %v, in %d jobs", from, files, err, lost, len(f.jobs))
		}
	}
}

func TestInputQueryRunsOnceIntoATableThatExpires(t *testing.T) {
	f, o := serve(t, inTurn(outcome{fields: fields("city", "STRING", "place", "GEOGRAPHY")}, outcome{fields: fields("city", "STRING")}))
	o.TempDataset = "scratch"
	table, err := Open(t.Context(), "bq://shop/SELECT * FROM sales.orders -- all of them;", o)
	if err != nil {
		t.Fatal(err)
	}
	source, create := table.Source(), f.jobs[1].Configuration.Query.Query
	if !strings.Contains(create, source.From+" OPTIONS (expiration_timestamp") || !strings.Contains(create, "SELECT `city` FROM (SELECT * FROM sales.orders") {
		t.Errorf("the source is %s, made by %s", source.From, create)
	}
	if len(source.Notes) != 1 || !strings.Contains(source.Notes[0], `left out "place"`) {
		t.Errorf("the notes are %q", source.Notes)
	}
	if err := table.Close(); err != nil || len(f.dropped) != 1 || source.From != "`shop."+f.dropped[0]+"`" {
		t.Errorf("closing gave %v and dropped %v", err, f.dropped)
	}
}

func TestEstimateAddsUpDryRuns(t *testing.T) {
	f, o := serve(t, inTurn(one))
	table, err := Open(t.Context(), "bq://shop.sales.orders", o)
	if err != nil {
		t.Fatal(err)
	}
	opening := len(f.jobs)
	// The fake's estimate is the length of the text.
	if cost, err := Estimate(t.Context(), table, []string{"123", "12345"}); err != nil || cost.Ahead != 8 || len(f.jobs) != opening {
		t.Errorf("got %v, %v, and ran %d jobs", cost, err, len(f.jobs)-opening)
	}
}
