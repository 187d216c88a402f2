package entity_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/internal/testkit/signaltest"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

const orders = `id,zip,city,state,amount,items
1,100,Avon,NY,10,1
2,100,Avon,NY,-4,2
3,100,Avon,OH,6,3
4,200,,NY,30,4
5,200,Troy,NY,,10
`

type want = map[string]float64

func TestWeightIsTheSizeOfTheMetric(t *testing.T) {
	table := memcube.CSV(t, orders)
	for model, signals := range map[entity.Weight]want{
		{}:                                    {"weight": 3, "support": 0.6},
		{Metric: "sum(amount)"}:               {"weight": 20, "support": 0.4},
		{Metric: "sum(amount)/sum(items)"}:    {"weight": 6, "support": 0.3},
		{Metric: "avg(amount)"}:               {"weight": 3, "support": 0.75},
		{Metric: "median(amount)"}:            {"weight": 3},
		{Metric: "count(distinct state)"}:     {"weight": 2, "support": 1},
		{Metric: "sum(items) - sum(amount)"}:  {"weight": 20},
		{Metric: "sum(items)", Where: "id>9"}: {"weight": 0, "support": math.NaN()},
		{Metric: "sum(amount) filter (where id = 1 or id = 3)", Where: "id > 1"}: {"weight": 6},
	} {
		signaltest.Expect(t, model, table, "zip=100", signals)
		ramtest.Run(t, model, table, "zip", "city")
	}
}

func TestEntitiesAreCountedInThreeWays(t *testing.T) {
	table, columns := memcube.CSV(t, orders), []string{"city", "state"}
	const distinct = "count(distinct city, state)"
	for _, region := range []string{"zip=100", "zip=200"} {
		signaltest.Expect(t, entity.Identity{Measures: []string{distinct}}, table, region, want{distinct: 2})
		signaltest.Expect(t, entity.Count{Columns: columns}, table, region, want{"entity_count": 2})
	}
	signaltest.Expect(t, entity.Measure{Columns: columns, Measure: "sum(amount)"}, table, "zip=100", want{"entity_count": 2, "largest_share": 0.5})
	for _, model := range []ram.Model{
		entity.Identity{Measures: []string{distinct, "count(*)", "avg(amount)"}},
		entity.Count{Columns: columns},
		entity.Measure{Columns: columns},
		entity.PseudoLabel{Event: "id", Metric: "sum(amount)", MinEvents: 3},
	} {
		ramtest.Run(t, model, table, "zip", "state")
	}
}

func TestPseudoLabelsFlagWhatIsOddInTheRegion(t *testing.T) {
	var text strings.Builder
	text.WriteString("id,shop,amount\n")
	for i := range 11 { // shop a: 1 to 10, and 22; shop b: all 100, and one 101
		fmt.Fprintf(&text, "%d,a,%d\n%d,b,%d\n", i, i+1+11*(i/10), 20+i, 100+i/10)
	}
	table, model := memcube.CSV(t, text.String()), entity.PseudoLabel{Event: "ID", Metric: "sum(amount)"}
	// The median is 6 and its absolute deviation 3, so 22 lies 16/(3·1.4826) = 3.6 deviations out.
	for region, odd := range map[string]int64{"shop=a": 10, "shop=b": 30} {
		for _, row := range signaltest.Expect(t, model, table, region, want{"events": 11, "pseudo_label": 1.0 / 11}).Details {
			if row[2].Bool() != (row[0] == cube.Int(odd)) {
				t.Errorf("%s: got the row %v", region, row)
			}
		}
	}
	model.Cutoff = 3.7
	signaltest.Expect(t, model, table, "shop=a", want{"pseudo_label": 0})
	model.MinEvents = 12
	signaltest.Expect(t, model, table, "shop=a", want{"pseudo_label": math.NaN()})
}

func TestBadSettingsAreRefused(t *testing.T) {
	table := memcube.CSV(t, orders)
	for text, model := range map[string]ram.Model{
		"one or more columns":  entity.Count{},
		"one or more measures": entity.Identity{},
		"named twice":          entity.Identity{Measures: []string{"count(*)", "count(*)"}},
		"a named measure":      entity.Identity{Measures: []string{"max(city)"}},
		"needs numbers":        entity.Measure{Columns: []string{"zip"}, Measure: "max(city)"},
		"above 0":              entity.PseudoLabel{Event: "id", Metric: "sum(amount)", Cutoff: -1},
		"3 or more":            entity.PseudoLabel{Event: "id", Metric: "sum(amount)", MinEvents: 1},
		"no column":            entity.PseudoLabel{Event: "event", Metric: "sum(amount)"},
	} {
		signaltest.Refuses(t, model, table, text)
	}
}
