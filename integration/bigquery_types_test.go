//go:build integration

package integration

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	api "google.golang.org/api/bigquery/v2"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

const typesTable = "bq://shop.sales.everything"

// typesColumns are those of [typesCSV]. With [nestedFields] they have each of BigQuery's types.
var typesColumns = slices.Concat(salesColumns, []string{
	"wall", "DATETIME", "shift", "TIME", "price", "NUMERIC",
	"basket", "NUMERIC", "receipt", "BIGNUMERIC", "visit", "FLOAT",
})

var ofDates = &api.TableFieldSchemaRangeElementType{Type: "DATE"}

var nestedFields = append(fields("raw", "BYTES", "extra", "JSON", "place", "GEOGRAPHY", "wait", "INTERVAL"),
	&api.TableFieldSchema{Name: "tags", Type: "STRING", Mode: "REPEATED"},
	&api.TableFieldSchema{Name: "buyer", Type: "RECORD", Fields: fields("name", "STRING")},
	&api.TableFieldSchema{Name: "stay", Type: "RANGE", RangeElementType: ofDates},
)

// typesCSV is [salesCSV] with more columns. Its last three are ids that three rows of a day share.
func typesCSV() string {
	var text strings.Builder
	lines := strings.Split(strings.TrimSpace(salesCSV()), "\n")
	text.WriteString(lines[0] + ",wall,shift,price,basket,receipt,visit\n")
	for i, line := range lines[1:] {
		sold, id := strings.Split(line, ",")[1], i%40*100+i/120
		fmt.Fprintf(&text, "%s,%s,%02d:30:00,%d.25,%[5]d.5,%[5]d.25,%[5]d.75\n", line, sold, 6+i%3*6, i%7, id)
	}
	return text.String()
}

func (e *emulator) loadTypes(t *testing.T) {
	e.zeta.define("shop.sales.everything", append(fields(typesColumns...), nestedFields...))
	stored := slices.Clone(typesColumns)
	stored[slices.Index(stored, "BIGNUMERIC")] = "NUMERIC" // the emulator cannot make such a column
	e.load(t, "flat", typesCSV(), stored)
	all := append(fields(stored...), nestedFields...)
	table := api.Table{TableReference: tableInSales("everything"), Schema: &api.TableSchema{Fields: all}}
	e.post(t, "datasets/sales/tables", table)
	columns, _, _ := strings.Cut(typesCSV(), "\n")
	e.post(t, "queries", api.QueryRequest{
		Query:        "INSERT INTO `shop.sales.everything` (" + columns + ") SELECT * FROM `shop.sales.flat`",
		UseLegacySql: new(false),
	})
}

// typedQuestions put each type where an analysis takes a column. Each lacks only its input.
func typedQuestions() map[string][]string {
	const (
		few       = "--dims=city,device"
		revenue   = "--metric=sum(revenue)"
		lastDay   = "--test=day = '2026-02-09'"
		dayBefore = "--control=day = '2026-02-08'"
		paris     = "--zone=Europe/Paris"
		all       = "--top=0"
	)
	questions := map[string][]string{}
	ask := func(name string, question ...string) { questions[name] = question }
	ask("bool, explain", "explain", few, "--metric=avg(paid)", february, all)
	ask("bool, causes", "causes", few, "--metric=avg(paid AND revenue < 50)", lastDay)
	ask("bool, outliers", "outliers", few, "--metric=avg(paid)", "--time=day", all)
	ask("bool, weight", "diff", few, "--test=revenue > 45", "--weight=paid", "--min-ratio=1", all)
	ask("datetime, period", "explain", few, revenue, "--time=wall", "--period=2026-02-08", all)
	ask("datetime, zone", "explain", few, revenue, "--time=wall", "--period=2026-02-08", paris, all)
	ask("timestamp, zone", "explain", few, revenue, "--time=sold", "--period=2026-W06", paris, all)
	ask("datetime, offset", "explain", few, revenue, february, "--where=wall >= '2026-01-20 00:00:00+05:30'", all)
	ask("datetime, outliers", "outliers", few, revenue, "--time=wall", "--at=2026-02-08", paris, "--unit=basket", all)
	ask("datetime, causes", "causes", few, revenue, "--time=wall", "--period=2026-02-09", paris)
	ask("dimensions", "explain", "--dims=day,shift,price,size,paid", revenue, february, "--max-degree=1", all)
	ask("dimensions, regions",
		"explain", "--dims=shift,price,paid", revenue, february, "--region-slices", "--min-support=0.1", all)
	ask("dimensions, causes",
		"causes", "--dims=city,shift,price,paid", "--metric=sum(revenue)/sum(price)", lastDay)
	ask("dimensions, outliers",
		"outliers", "--dims=shift,price,paid", "--metric=sum(price)", "--time=day", "--unit=visit", all)
	ask("factors, causes",
		"causes", few, revenue, lastDay, dayBefore, "--factor=rows=count(*)", "--factor=mean=sum(revenue)/count(*)")
	ask("drivers", "drivers", "--metric=avg(revenue + CASE WHEN paid THEN 90 ELSE 0 END)", "--dims=city,paid,price,shift")
	ask("changes", "changes", few, "--time=day",
		"--metric=sum(revenue + CASE WHEN city = 'Oslo' AND day >= '2026-02-01' THEN 400 ELSE 0 END)")
	const lifted = "--metric=avg(revenue + CASE WHEN paid AND city = 'Oslo' THEN 90 ELSE 0 END)"
	ask("experiment", "experiment", few, lifted, "--metric=sum(revenue)/count(distinct visit)", "--test=paid")
	ask("experiment, start", "experiment", lifted, "--test=paid", "--unit=basket", "--time=wall", "--start=2026-02-01")
	ask("bins, causes", "causes", "--dims=city,price:3", revenue, lastDay, dayBefore)
	ask("default dimensions", "causes", revenue, lastDay)
	ask("factors",
		"explain", few, revenue, february, "--factor=rows=count(*)", "--factor=mean=sum(revenue)/count(*)", all)
	ask("two columns", "explain", few, "--test-column=price", "--control-column=clicks", all)
	ask("filter", "explain", few, "--metric=stddev(price) FILTER (WHERE paid)", february, all)
	ask("entities", "explain", few, revenue, february, "--entity=basket", all)
	ask("distinct, causes", "causes", few, "--metric=count(distinct basket) FILTER (WHERE revenue > 45)", lastDay, dayBefore)
	ask("distinct, outliers", "outliers", few, "--metric=count(distinct visit)", "--time=day", all)
	ask("trend", "outliers", few, revenue, "--time=day", "--trend-change", all)
	ask("itemsets", "itemsets", "--min-support=0.1", all)
	ask("itemsets, transaction", "itemsets", "--transaction=basket,shift", "--dims=shift,device", "--weight=paid", all)
	for _, id := range []string{"basket", "receipt", "visit"} {
		ask("unit, causes, "+id, "causes", few, revenue, lastDay, "--unit="+id)
		ask("distinct, "+id, "explain", few, "--metric=count(distinct "+id+")", february, all)
	}
	return questions
}

// testTypes asks of a table with every type. Each answer must be that of the same rows in a file.
func testTypes(t *testing.T, e *emulator) {
	e.loadTypes(t)
	file := testenv.File(t, "everything.csv", typesCSV())
	for name, question := range typedQuestions() {
		t.Run(name, func(t *testing.T) {
			same(t, regions(t, question, []string{typesTable}, e.flags(true)), regions(t, question, []string{file}))
		})
	}
	models := []string{"run", testenv.Root(t, "integration", "testdata", "models.yaml")}
	for _, step := range []string{"compared", "dependencies", "labels"} {
		t.Run("models, "+step, func(t *testing.T) {
			got := regions(t, models, []string{"--step=" + step, "--param=source=" + typesTable}, e.flags(true))
			same(t, got, regions(t, models, []string{"--step=" + step, "--param=source=" + file}))
		})
	}
	t.Run("monitor", func(t *testing.T) {
		monitor := []string{"monitor", models[1], "--from=2026-02-08", "--to=2026-02-08"}
		inBigQuery := []string{"--param=source=" + typesTable, "--param=state=" + t.TempDir()}
		inFile := []string{"--param=source=" + file, "--param=state=" + t.TempDir()}
		same(t, regions(t, monitor, inBigQuery, e.flags(true)), regions(t, monitor, inFile))
	})
	t.Run("view", func(t *testing.T) {
		view := []string{"view", "--region=shift=06:30:00,price=1.25", "--features=paid,min(wall),max(shift),sum(receipt)"}
		same(t, regions(t, view, []string{typesTable}, e.flags(false)), regions(t, view, []string{file}))
	})
	t.Run("percentiles", func(t *testing.T) { testPercentiles(t, e, file) })
}

// testPercentiles takes values with many ties, so that any fair estimate is the exact percentile.
func testPercentiles(t *testing.T, e *emulator, file string) {
	const high = "percentile_disc(0.95) WITHIN GROUP (ORDER BY clicks) FILTER (WHERE paid)"
	for _, question := range [][]string{
		{"view", "--features=device,median(size),quantile_cont(price, 0.2),approx_quantile(size, 0.9)," + high},
		{"explain", "--dims=device", "--metric=median(size)", february, "--top=0"},
		{"causes", "--dims=city", "--metric=quantile_disc(floor(revenue / 50), 0.92)", "--test=day = '2026-02-09'"},
		{"outliers", "--dims=paid", "--metric=quantile_disc(size, 0.9)", "--time=day", "--top=0"},
	} {
		l := start(t, slices.Concat(question, []string{typesTable, "--format=json"}, e.flags(question[0] != "view"))...)
		l.expect(t, 0, "BigQuery estimates")
		same(t, l.regions(t), regions(t, question, []string{file}))
	}
}
