//go:build cgo

package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
)

// The models' own tests stand on the table in memory. Quarters add up exactly, so the views are equal to the bit.
func TestTheTableInMemoryAnswersAsDuckDBDoes(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	pick := func(cells ...string) string { return cells[r.IntN(len(cells))] }
	text := "shop,n,net x\n"
	for range 40 {
		text += fmt.Sprintf("%s,%s,%s\n", pick("a", "b", "it's", ""), pick("0", "1", "7"), pick("-1.25", "0.5", "3", ""))
	}
	inMemory, inDuckDB := memcube.CSV(t, text), modeltest.CSV(t, text)
	measures := []string{
		"count(*)", "count(shop)", "count(distinct shop)", "count(distinct shop, n)", "sum(n)", `avg("net x")`,
		`min("net x")`, "max(n)", "max(shop)", `median("net x")`, "sum(n) FILTER (WHERE n > 9)", "avg(shop = 'it''s')",
		`sum(abs(-n + 2 * "net x") / 4)`, `sum(coalesce("net x", n))`, `count_if(NOT (shop <> 'a' AND "net x" >= 0.5))`,
		`count_if(n IN (1, "net x") OR shop IS NULL)`, `count(n IN (1, "net x"))`,
	}
	for _, attributes := range [][]string{nil, {"SHOP", "net x"}, {`CASE WHEN "net x" < 0 THEN 1 WHEN n = 7 THEN 2 END`}} {
		for _, region := range []cube.Region{nil, {{Dimension: "shop"}}, {{Dimension: "n", Value: cube.Int(5)}}} {
			features := cube.Features{Attributes: attributes, Measures: measures}
			got, want := must(inMemory.View(t.Context(), region, features)), must(inDuckDB.View(t.Context(), region, features))
			if !reflect.DeepEqual(got, want) {
				t.Errorf("{%s} by %q:\ngot  %v\nwant %v", region, attributes, got, want)
			}
		}
	}
}
