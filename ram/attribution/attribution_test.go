package attribution_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
	"github.com/hocabeam/hocabeam/ram/expression"
	"github.com/hocabeam/hocabeam/ram/itemset"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

func randomTable(t *testing.T, seed uint64) cube.Cube {
	r := rand.New(rand.NewPCG(seed, 4))
	var text strings.Builder
	text.WriteString("p,q,day,user,a,b,c\n")
	for range 60 {
		fmt.Fprintf(&text, "%d,%d,%d,%d,%.2f,%.2f,%d\n", r.IntN(3), r.IntN(2), r.IntN(3), r.IntN(25), 5*r.NormFloat64()+1, 9*r.Float64(), 1+r.IntN(9))
	}
	return memcube.CSV(t, text.String())
}

// signals evaluates a model on one region, straight from the cube's views.
func signals(t *testing.T, model ram.Model, c cube.Cube, region cube.Region) map[string]float64 {
	t.Helper()
	plan, err := model.Plan(c.Schema())
	if err != nil {
		t.Fatal(err)
	}
	population, _ := c.View(t.Context(), nil, plan.Features)
	features, _ := c.View(t.Context(), region, plan.Features)
	evaluate, err := plan.Prepare(population)
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := ram.NewResult(plan).Run(evaluate, region, features)
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]float64{}
	for i, signal := range plan.Signals {
		values[signal.Name] = outcome.Signals[i].Float()
	}
	return values
}

var additive = []string{"sum(a)", "sum(a) - 2*count(*)", "sum(a)/sum(c)", "avg(b)", "sum(a)*sum(b)/sum(c)", "ln(sum(b))*sqrt(sum(c))"}

func TestAttributionsAreCompleteAndAdditive(t *testing.T) {
	for seed, metric := range additive {
		table := randomTable(t, uint64(seed))
		model := attribution.Model{Metric: metric, Test: "day = 2", Control: "day = 1"}
		whole := signals(t, model, table, nil)
		change := whole["metric_test"] - whole["metric_control"]
		attributed := func(region cube.Region) float64 { return signals(t, model, table, region)["share_of_change"] * change }
		same := func(what string, got, want float64) {
			// Quadrature is asked for twelve digits of terms about as large as the metric.
			if !(math.Abs(got-want) <= 1e-10*(math.Abs(whole["metric_test"])+math.Abs(want))) {
				t.Errorf("%s: %s add up to %v, not %v", metric, what, got, want)
			}
		}
		total := 0.0
		for p := range int64(3) {
			region := cube.Region{{Dimension: "p", Value: cube.Int(p)}}
			total += attributed(region)
			same("a region's parts", attributed(region.With("q", cube.Int(0)))+attributed(region.With("q", cube.Int(1))), attributed(region))
			churn := signals(t, attribution.Churn{Metric: metric, Test: model.Test, Control: model.Control, Entity: "user"}, table, region)
			same("its entities", churn["attribution_lost"]+churn["attribution_new"]+churn["attribution_retained"], attributed(region))
		}
		same("the regions of a partition", total, change)
	}
}

func TestModelsSitTheExam(t *testing.T) {
	table := randomTable(t, 9)
	models := []ram.Model{
		attribution.Model{Metric: "count(distinct user)", Test: "day = 2"},
		attribution.Model{Metric: "median(a)", Test: "day = 2"},
		attribution.Model{Metric: "sum(a)", Test: "day >= 1", Control: "day <= 1"},
		attribution.Model{Metric: "median(a)", Test: "day = 2", Through: "count_if(a > 1)/count(a)"},
		attribution.Factors{Metric: "sum(b)", Test: "day = 2", Factors: []string{"users=count(distinct user)", "each=sum(b)/count(distinct user)"}},
		attribution.Churn{Metric: "avg(a)", Test: "day = 2", Entity: "user"},
		itemset.Model{}, itemset.Model{Weight: "b", OneHot: true},
		expression.Model{Signals: map[string]string{"share": "sum(b)/population(sum(b))", "mean": "avg(a)"}, Apriori: []string{"share"}},
	}
	for _, metric := range additive {
		models = append(models, attribution.Model{Metric: metric, Test: "day = 2"})
	}
	for _, model := range models {
		ramtest.Run(t, model, table, "p", "q", "c")
	}
}
