//go:build integration

package integration

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
)

// questions cover each shape of SQL that the stage writes.
func questions(t *testing.T, input string) map[string][]string {
	return map[string][]string{
		"leaves":            explain(input),
		"leaves, pushdown":  {"explain", input, dims, "--metric=sum(revenue)", february, "--top=0", "--min-support=0.05", "--where=city IS NULL OR city <> 'O''Hare'"},
		"regions, pushdown": {"explain", input, dims, "--metric=count(distinct customer)", february, "--top=0", "--min-support=0.2"},
		"regions":           explain(input, "--region-slices", "--top=0", "--min-support=0.05"),
		"entities":          {"explain", input, dims, "--metric=sum(revenue)", february, "--entity=customer"},
		"default dims":      {"diff", input, "--test=revenue > 45", "--top=0", "--min-ratio=1"},
		"causes":            {"causes", input, dims, "--metric=sum(revenue)", "--test=day = '2026-02-09'", "--control=day = '2026-02-08'"},
		"hours":             {"outliers", input, "--dims=city,paid", "--metric=count(*)", "--time=sold", "--grain=hour", "--top=0"},
		"join":              job(t, input, "both"),
		"bins":              {"explain", input, "--dims=city,revenue:4", "--metric=sum(clicks)", february},
		"outliers":          {"outliers", input, dims, "--metric=sum(revenue)", "--time=day", "--min-weight=0.02", "--top=0"},
	}
}

func TestBigQuery(t *testing.T) {
	e, sales := startEmulator(t), salesFile(t)
	local := questions(t, sales)
	for name, command := range questions(t, salesTable) {
		t.Run(name, func(t *testing.T) { same(t, regions(t, command, e.flags(true)), regions(t, local[name])) })
	}
	t.Run("copy", func(t *testing.T) { testCopy(t, e, sales) })
	t.Run("monitor", func(t *testing.T) {
		const table = "bq://shop.sales.alerts"
		want := regions(t, monitor(t, sales, t.TempDir()))
		same(t, regions(t, monitor(t, salesTable, storagetest.Folder()), e.flags(true), []string{"--output=" + table}), want)
		if days := e.loaded[len(e.loaded)-2:]; !slices.Equal(days, []string{"alerts$20260208", "alerts$20260209"}) {
			t.Errorf("the loads went to %v", days)
		}
		// The second is how a day reads once the table has gained a dimension.
		const gained = "CAST(NULL AS STRING) AS later, CAST(NULL AS BOOL) AS later__any"
		for _, input := range []string{table, "bq://shop/SELECT *, " + gained + " FROM `shop.sales.alerts`"} {
			view := []string{"view", input, "--region=crawl_date=2026-02-09,day=2026-02-09,city=Oslo"}
			if day := regions(t, view, e.flags(false)); len(day) != 1 {
				t.Errorf("%s holds %v for Oslo", input, day)
			}
		}
	})
	t.Run("view", func(t *testing.T) {
		view := []string{`--region=city=O'Hare,size=1.5`, "--features=device,paid,max(revenue),avg(clicks),count(*)"}
		same(t, regions(t, []string{"view", salesTable}, view, e.flags(false)), regions(t, []string{"view", sales}, view))
	})
	t.Run("query", func(t *testing.T) {
		query, want := explain("bq://shop/SELECT * FROM `shop.sales.orders` WHERE clicks > 2 -- a comment"), regions(t, explain(sales, "--where=clicks > 2"))
		same(t, regions(t, query, e.flags(true)), want)
		same(t, regions(t, query, e.flags(true), []string{"--bigquery=temp-dataset=sales"}), want)
		if tables := request(t, http.MethodGet, e.url+"projects/shop/datasets/sales/tables", ""); strings.Contains(string(tables), "hocabeam_") {
			t.Errorf("a temporary table is left: %s", tables)
		}
	})
	t.Run("wildcard", func(t *testing.T) {
		same(t, regions(t, explain(strings.TrimSuffix(salesTable, "s")+"*"), e.flags(true)), regions(t, explain(sales)))
	})
	t.Run("output", func(t *testing.T) { testOutput(t, e, sales) })
	t.Run("plan", func(t *testing.T) {
		for _, command := range [][]string{explain(salesTable, "--min-support=0.1"), job(t, salesTable, "own")} {
			l := start(t, slices.Concat(command, e.flags(false), []string{"--plan"})...)
			if l.expect(t, 0, ""); !strings.Contains(l.stdout.String(), "queries would process") {
				t.Errorf("the plan has no estimate:\n%s", &l.stdout)
			}
		}
	})
	t.Run("refusals", func(t *testing.T) {
		start(t, slices.Concat(explain(salesTable), e.flags(false))...).expect(t, 2, "--work-dir")
		start(t, slices.Concat(explain(sales, "--output="+salesTable), e.flags(true))...).expect(t, 2, "is not a cube")
	})
	t.Run("types", func(t *testing.T) { testTypes(t, e) })
	t.Run("dialect", func(t *testing.T) { testDialect(t, e) })
	t.Run("ZetaSQL", func(t *testing.T) { testZetaSQLIsStrict(t, e.zeta) })
	t.Logf("ZetaSQL accepted %d different statements", len(e.zeta.accepted))
}

// testCopy counts the statements of causes, and sees that one with a function of BigQuery's still works.
func testCopy(t *testing.T, e *emulator, sales string) {
	byPeriod := []string{"--metric=sum(revenue)/sum(clicks)", "--time=day", "--period=2026-02-09"}
	ask := func(flags []string) {
		e.reads = nil
		got := start(t, slices.Concat([]string{"causes", salesTable}, flags, e.flags(true))...)
		want := start(t, slices.Concat([]string{"causes", sales}, flags)...)
		got.expect(t, 0, "")
		if want.expect(t, 0, ""); got.stdout.String() != want.stdout.String() {
			t.Errorf("%v gives\n%s\nand on a file\n%s", flags, &got.stdout, &want.stdout)
		}
	}
	for _, flags := range [][]string{
		byPeriod,
		append(slices.Clip(byPeriod), "--against=expected", dims),
		{"--metric=count(distinct customer)", february, "--dims=city,revenue:4"},
	} {
		if ask(flags); len(e.reads) > 3 {
			t.Errorf("%v sent %d statements:\n%s", flags, len(e.reads), strings.Join(e.reads, "\n"))
		}
	}
	ask(append(slices.Clip(byPeriod), "--dims=city", "--unit=none"))
	if sent := strings.Join(e.reads, "\n"); strings.Contains(sent, "customer") {
		t.Errorf("a column that is not in use was copied:\n%s", sent)
	}
	ask([]string{"--metric=sum(floor(revenue))/sum(clicks)", "--time=day", "--period=2026-02-09", dims})
	l := start(t, slices.Concat([]string{"causes", salesTable, "--plan"}, byPeriod, e.flags(false))...)
	l.expect(t, 0, "")
	if !strings.Contains(l.stdout.String(), "1 queries would process") {
		t.Errorf("the plan does not price the copy:\n%s", &l.stdout)
	}
}

// testOutput loads a result twice, and then uses the table as the same result in a folder is used.
func testOutput(t *testing.T, e *emulator, sales string) {
	const table = "bq://shop.sales.explained"
	folder := t.TempDir()
	regions(t, explain(sales, "--top=0", "--output="+folder))
	regions(t, explain(sales, "--top=7", "--output="+table), e.flags(true))
	regions(t, explain(salesTable, "--top=0", "--output="+table), e.flags(true))
	view := []string{"--region=device=phone", "--features=city,contribution"}
	same(t, regions(t, []string{"view", table}, view, e.flags(false)), regions(t, []string{"view", folder}, view))
	same(t, regions(t, recrawl(t, table), e.flags(true)), regions(t, recrawl(t, folder)))
}

// testDialect has ZetaSQL evaluate what the emulator might get right by accident.
func testDialect(t *testing.T, e *emulator) {
	table, err := bigquery.Open(t.Context(), salesTable, bigquery.Options{Endpoint: e.url})
	must(t, err)
	dialect := table.Engine().Dialect()
	must(t, table.Close())
	// Clocks in Paris went back at 01:00 UTC on Sunday, 26 October 2025.
	period := func(instant, grain, zone string) string {
		return dialect.Period("TIMESTAMP '"+instant+"'", cube.KindTimestamp, grain, zone)
	}
	const awkward = "a'b\\c\n\t\x00\"`é"
	for expression, want := range map[string]string{
		period("2025-10-26 00:30:00", "hour", "Europe/Paris"):               "2025-10-26 00:00:00+00",
		period("2025-10-26 01:30:00", "hour", "Europe/Paris"):               "2025-10-26 01:00:00+00",
		period("2025-10-26 01:10:00", "hour", "Asia/Kolkata"):               "2025-10-26 00:30:00+00",
		period("2025-10-26 23:30:00", "day", "Europe/Paris"):                "2025-10-27",
		period("2025-10-26 12:00:00", "week", ""):                           "2025-10-20",
		period("2025-09-30 23:30:00", "quarter", "Europe/Paris"):            "2025-10-01",
		dialect.Period("DATE '2025-10-01'", cube.KindDate, "month", "Cuba"): "2025-10-01",
		"(" + dialect.WithoutNaN(nan) + " IS NULL)":                         "true",
		"(NULLIF(" + nan + ", " + nan + ") IS NULL)":                        "false",
		dialect.WithoutNaN("1.5e0"):                                         "1.5",
		dialect.QuoteString(awkward):                                        awkward,
	} {
		if got, err := e.zeta.evaluate(expression); got != want || err != nil {
			t.Errorf("%s is %q, %v; want %q", expression, got, err, want)
		}
	}
}

// testZetaSQLIsStrict shows that the check can fail: the emulator alone would run all of these.
func testZetaSQLIsStrict(t *testing.T, zeta *zetaSQL) {
	for selected, want := range map[string]string{
		"median(clicks)":                               "Function not found",
		"CAST(paid AS FLOAT64)":                        "Invalid cast",
		"count(*) OVER (PARTITION BY size)":            "Partitioning by",
		"count(DISTINCT (city, paid))":                 "STRUCT",
		"DATETIME(sold) < '2026-02-01 00:00:00+00:00'": "Could not cast",
	} {
		err := zeta.analyse("SELECT " + selected + " FROM `shop.sales.orders`")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", selected, err, want)
		}
	}
}
