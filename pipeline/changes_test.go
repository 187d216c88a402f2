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

// shopDays has 200 days with weekends, from 2024-01-01; day 120 is 2024-04-30. The factor multiplies the sales.
// Where the metric does not use the visits they are a dimension too, whose many slices come and go.
func shopDays(factor string) string {
	return fmt.Sprintf(`SELECT DATE '2024-01-01' + CAST(d AS INT) AS day, shop, product, visits,
		visits * (0.95 + hash(i, 1) %% 100 / 1000) * (%s) AS sales
		FROM (SELECT i, i // 12 AS d, 's' || i %% 4 AS shop, 'p' || i %% 3 AS product,
			(100 + hash(i, 2) %% 9) * if(d %% 7 > 4, 2, 1) AS visits FROM range(2400) t(i))`, factor)
}

func askChanges(t *testing.T, sql, metric string, dimensions ...string) *analysis.ChangesFinding {
	t.Helper()
	request := analysis.ChangesRequest{Metric: metric, Time: "day"}
	request.Dimensions = dimensions
	options := analysis.Options{Pipeline: pipeline.Options{InProcess: true}}
	f, err := analysis.Changes(t.Context(), tableOf(t, sql), request, options)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestChangesOfEachKindOfMetric(t *testing.T) {
	sql := shopDays("if(shop = 's1' AND d >= 120, 1.5, 1)")
	for _, metric := range []string{"sum(sales)", "sum(sales)/sum(visits)", "avg(sales)", "median(sales)"} {
		f := askChanges(t, sql, metric, "shop", "product")
		if len(f.Changes) != 1 {
			t.Fatalf("%s gives %s", metric, f.Summary)
		}
		c := f.Changes[0]
		if c.Condition != `"shop" = 's1'` || c.Start.String() != "2024-04-30" || c.Kind != "step" ||
			math.Abs(c.After/c.Before-1.5) > 0.03 { // the noise of four weeks' mean is under 1%
			t.Errorf("%s gives %+v", metric, c)
		}
	}
}

func TestChangesTellAnEndFromBlanks(t *testing.T) {
	ended := askChanges(t, shopDays("1")+" WHERE shop <> 's1' OR d < 120", "sum(sales)")
	if len(ended.Changes) != 1 || !strings.Contains(ended.Summary, "In shop=s1, sum(sales) stopped on 2024-04-30") {
		t.Errorf("rows that end give %s", ended.Summary)
	}
	blank := askChanges(t, shopDays("if(shop = 's1' AND d >= 120, NULL, 1)"), "sum(sales)")
	if len(blank.Changes) != 0 || !strings.Contains(fmt.Sprint(blank.Warnings), "sales is blank in more rows") {
		t.Errorf("blanks give %s %v", blank.Summary, blank.Warnings)
	}
}

func TestChangesCountEmptyDaysOfSparseEvents(t *testing.T) {
	f := askChanges(t, `SELECT DATE '2024-01-01' + CAST(i AS INT) AS day FROM range(600) t(i)
		WHERE hash(i) % 10 < if(i < 300, 2, 8)`, "count(*)")
	if len(f.Changes) != 1 || f.Changes[0].After < 2*f.Changes[0].Before {
		t.Errorf("got %s", f.Summary)
	}
}

func TestChangesOfAMetricThatIsAlwaysZeroOrBlank(t *testing.T) {
	for _, factor := range []string{"0", "NULL"} {
		if f := askChanges(t, shopDays(factor), "sum(sales)"); len(f.Changes) != 0 {
			t.Errorf("%s gives %s", factor, f.Summary)
		}
	}
}
