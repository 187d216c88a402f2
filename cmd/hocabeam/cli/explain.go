package cli

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
)

func init() { commands = append(commands, explainCommand) }

func explainCommand(a *app) *cobra.Command {
	var (
		model  attribution.Model
		entity string
		search = newSearchFlags()
	)
	command := &cobra.Command{
		Use:   "explain INPUT --metric EXPR --test COND [--control COND]",
		Short: "Find the slices that contribute most to a change in a metric",
		Example: `  hocabeam explain ads.csv --metric "sum(cost)/sum(clicks)" --test "day = '2025-01-31'" --control "day = '2025-01-24'"
  hocabeam explain orders.parquet --metric "sum(revenue)" --test "month = 2" --entity customer`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			params, err := search.params("apriori_support")
			if err != nil {
				return err
			}
			params.Models, params.Top.By, params.Population = []ram.Model{model}, "contribution", pipeline.PopulationAlways
			if entity != "" {
				params.Models = append(params.Models, attribution.Churn{Metric: model.Metric, Test: model.Test, Control: model.Control, Entity: entity})
			}
			look := presentation{columns: explainColumns, headline: func(result *cubeio.Cube, regions []cube.Cell) string {
				if len(regions) == 0 || len(regions[0].Region) > 0 {
					return ""
				}
				return describeChange(model.Metric, signalOf(result, regions[0], "metric_control"), signalOf(result, regions[0], "metric_test"))
			}}
			ctx, used := command.Context(), []string{model.Metric, model.Test, model.Control, entity}
			return search.withTable(ctx, a, args[0], &params.Space, used, func(table *sqlstage.Table) error {
				return search.crawl(ctx, a, table, params, look)
			})
		},
	}
	flags := command.Flags()
	flags.StringVar(&model.Metric, "metric", "", "`formula` over aggregates, such as sum(cost)/sum(clicks)")
	addSideFlags(flags, &model.Test, &model.Control)
	flags.StringVar(&entity, "entity", "", "split each contribution among the lost, new and retained values of this `column`")
	search.add(flags)
	require(command, "metric", "test")
	return command
}

var explainColumns = []render.Column{
	{Signal: "metric_control", Heading: "control"},
	{Signal: "metric_test", Heading: "test"},
	{Signal: "difference", Style: render.Signed},
	{Signal: "relative_difference", Heading: "relative", Style: render.SignedPercent},
	{Signal: "unexpected_difference", Heading: "unexpected", Style: render.Signed},
	{Signal: "aumann_shapley_attribution", Heading: "attribution", Style: render.Signed},
	{Signal: "attribution_lost", Heading: "lost", Style: render.Signed},
	{Signal: "attribution_new", Heading: "new", Style: render.Signed},
	{Signal: "attribution_retained", Heading: "retained", Style: render.Signed},
	{Signal: "share_of_change", Heading: "of change", Style: render.Percent},
	{Signal: "apriori_support", Heading: "support", Style: render.Percent},
}

// describeChange says in a sentence how a metric moved from control to test.
func describeChange(metric string, control, test float64) string {
	if test == control {
		return fmt.Sprintf("%s is %s on both sides.", metric, render.Number(test))
	}
	verb, change := "rose", render.Signed.Format(test-control)
	if test < control {
		verb = "fell"
	}
	if control != 0 {
		change += ", " + render.SignedPercent.Format((test-control)/math.Abs(control))
	}
	return fmt.Sprintf("%s %s from %s in control to %s in test (%s).", metric, verb, render.Number(control), render.Number(test), change)
}
