package cli

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, explainCommand) }

func explainCommand(a *app) *cobra.Command {
	var (
		request analysis.ExplainRequest
		f       resultFlags
	)
	command := &cobra.Command{
		Use:   "explain INPUT --metric EXPR (--test COND | --time COL --period P | --test-column A --control-column B)",
		Short: "Find the slices that contribute most to a change in a metric",
		Example: `  hocabeam explain ads.csv --metric "sum(cost)/sum(clicks)" --test "day = '2025-01-31'" --control "day = '2025-01-24'"
  hocabeam explain orders.parquet --metric "sum(revenue)" --test "month = 2" --entity customer`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			return f.analyze(command.Context(), a, args[0], request)
		},
	}
	flags := command.Flags()
	flags.StringVar(&request.Metric, "metric", "", "`formula` over aggregates, such as sum(cost)/sum(clicks)")
	addSideFlags(flags, &request.Sides)
	endMethod := group(flags, methodFlags)
	flags.StringVar(&request.Entity, "entity", "", "split each contribution among the lost, new and retained values of this `column`")
	addFactorFlag(flags, &request.Factors)
	endMethod()
	addSearchFlags(flags, &request.Search)
	addListingFlags(flags, &request.Listing)
	f.add(flags)
	addWordingFlags(flags, &request.Wording)
	return command
}

func addFactorFlag(flags *pflag.FlagSet, factors *[]string) {
	flags.StringArrayVar(factors, "factor", nil, "split the change among factors whose product is the metric, each as `name=formula`; repeatable")
}

// withFactors adds a column for each factor's part in the change.
func withFactors(columns []render.Column, schema cube.Schema) []render.Column {
	for _, name := range factors.In(schema) {
		columns = append(slices.Clip(columns), render.Column{Signal: factors.Signal(name), Heading: "by " + name, Style: render.Signed})
	}
	return columns
}

var explainColumns = []render.Column{
	{Signal: "metric_control", Heading: "control"},
	{Signal: "metric_test", Heading: "test"},
	{Signal: "difference", Style: render.Signed},
	{Signal: "relative_difference", Heading: "relative", Style: render.SignedPercent, Spare: 1},
	{Signal: "unexpected_difference", Heading: "unexpected", Style: render.Signed, Spare: 2},
	{Signal: "aumann_shapley_attribution", Heading: "attribution", Style: render.Signed},
	{Signal: "attribution_lost", Heading: "lost", Style: render.Signed},
	{Signal: "attribution_new", Heading: "new", Style: render.Signed},
	{Signal: "attribution_retained", Heading: "retained", Style: render.Signed},
	{Signal: "share_of_change", Heading: "of change", Style: render.Percent},
	{Signal: "apriori_support", Heading: "support", Style: render.Percent, Spare: 3},
}
