package cli

import (
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, causesCommand) }

func causesCommand(a *app) *cobra.Command {
	var (
		request analysis.CausesRequest
		f       resultFlags
	)
	command := &cobra.Command{
		Use:   "causes INPUT --metric EXPR (--test COND | --time COL --period P | --test-column A --control-column B)",
		Short: "Name the few slices that account for a change, or say that there are none",
		Long: `Name the few slices that account for the change of a sum, a ratio, a distinct count or a
percentile, or say that the change is spread evenly, is noise, or that the data cannot tell.
A row counts towards the first cause that holds it, so the attributions and the remainder add
up to the change.`,
		Example: `  hocabeam causes ads.csv --metric "sum(cost)/sum(clicks)" --test "day = '2025-01-31'" --report causes.html
  hocabeam causes budget.xlsx --metric "sum(amount)" --test "version = 'actual'" --method cascade --top 3`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			request.Points = f.report.path != "" || f.output != ""
			return f.analyze(command.Context(), a, args[0], request)
		},
	}
	flags := command.Flags()
	flags.StringVar(&request.Metric, "metric", "", "`formula` of a sum or a ratio of sums, such as sum(cost)/sum(clicks), a distinct count or a percentile")
	addSideFlags(flags, &request.Sides)
	endMethod := group(flags, methodFlags)
	flags.StringVar(&request.Method, "method", "scan", "scan, which weighs the evidence, or cascade (Cascading Analysts), which takes the largest changes")
	flags.StringVar(&request.Unit, "unit", "", "`column` whose values tie rows together, such as a basket, or none (default: found in the rows)")
	addFactorFlag(flags, &request.Factors)
	flags.StringSliceVar(&request.Funnel, "funnel", nil,
		"`columns` that count a funnel's steps, such as visits,carts,orders, with * for the rows")
	endMethod()
	addSearchFlags(flags, &request.Search)
	endListing := group(flags, listingFlags)
	flags.Float64Var(&request.MinSupport, "min-support", 0, minSupportUsage)
	flags.IntVar(&request.MaxCauses, "top", 0, "most causes to name (default: 10 for scan, which never names more, and 5 for cascade)")
	endListing()
	f.add(flags)
	addWordingFlags(flags, &request.Wording)
	return command
}

// causesColumns leaves out the shares of a change that is small beside its parts, as these run to thousands of percent.
func causesColumns(finding *analysis.Finding) []render.Column {
	const mostShare = 3
	cancel := slices.ContainsFunc(finding.Regions, func(cell cube.Cell) bool {
		return math.Abs(results.Signal(finding.Cube.Schema(), cell, "share_of_change").Float()) > mostShare
	})
	return slices.DeleteFunc(slices.Clone(allCausesColumns), func(column render.Column) bool {
		return cancel && column.Signal == "share_of_change"
	})
}

var allCausesColumns = []render.Column{
	{Signal: "metric_control", Heading: "control"},
	{Signal: "metric_test", Heading: "test"},
	{Signal: "attribution", Style: render.Signed},
	{Signal: "share_of_change", Heading: "of change", Style: render.Percent},
	{Signal: "unexpected_difference", Heading: "unexpected", Style: render.Signed},
	{Signal: "rate_effect", Heading: "rate", Style: render.Signed, Spare: 2},
	{Signal: "mix_effect", Heading: "mix", Style: render.Signed, Spare: 2},
	{Signal: "evidence", Spare: 1},
}
