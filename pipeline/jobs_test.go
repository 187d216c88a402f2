package pipeline_test

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
	"github.com/hocabeam/hocabeam/pipeline/internal/jobcount"
	"github.com/hocabeam/hocabeam/regiontree"
)

// The direct runner stands in for workers that could also scan, which is a job of its own.
func TestAQuestionStartsAtMostThreeJobs(t *testing.T) {
	var text strings.Builder
	text.WriteString("day,shop,item,price,units\n")
	for i := range 59 * 150 {
		day, shop, price := i/150, i*7%5, 10+i*i%13
		if day == 58 && shop < 2 {
			price *= 3
		}
		fmt.Fprintf(&text, "2025-%02d-%02d,s%d,i%d,%d,%d\n", 1+day/31, 1+day%31, shop, i*i%11, price, 1+i%3)
	}
	table := modeltest.CSV(t, text.String())
	options := pipeline.Options{Runner: pipeline.RunnerOptions{JobName: pipeline.WithDuckDB}}
	ask := func(request analysis.Request) func(context.Context) error {
		return func(ctx context.Context) error {
			_, err := analysis.Run(ctx, table, request, analysis.Options{Pipeline: options})
			return err
		}
	}
	for name, question := range map[string]func(context.Context) error{
		"causes with factors": ask(analysis.CausesRequest{
			Metric: "sum(price)", Sides: analysis.Sides{Time: "day", Period: "2025-02-28"},
			Factors: []string{"units=sum(units)", "each=sum(price)/sum(units)"},
		}),
		"a monitor's backfill": func(ctx context.Context) error {
			_, err := pipeline.Monitor(ctx, table, pipeline.MonitorParams{
				MonitorSettings: pipeline.MonitorSettings{
					State: filepath.Join(t.TempDir(), "state"), Time: "day",
				},
				Metrics: []pipeline.MonitorMetric{
					{Name: "price", Metric: "sum(price)"}, {Name: "units", Metric: "sum(units)"},
				},
				Space: regiontree.Space{Dimensions: []string{"shop", "item"}},
			}, pipeline.MonitorRun{First: "2025-02-25", Last: "2025-02-28"}, options)
			return err
		},
	} {
		ctx := jobcount.ForQuestion(t.Context())
		if err := question(ctx); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if started := jobcount.Most - jobcount.Left(ctx); started != 3 {
			t.Errorf("%s started %d jobs", name, started)
		}
	}
}
