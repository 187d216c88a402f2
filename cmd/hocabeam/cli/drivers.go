package cli

import (
	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, driversCommand) }

func driversCommand(a *app) *cobra.Command {
	var (
		request analysis.DriversRequest
		f       resultFlags
	)
	command := &cobra.Command{
		Use:   "drivers INPUT --metric EXPR [--top N]",
		Short: "List the few segments in which a mean or a ratio is high or low",
		Example: `  hocabeam drivers customers.csv --metric "avg(churned)"
  hocabeam drivers ads.csv --metric "sum(cost)/sum(clicks)" --top 3 --report drivers.html`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			return f.analyze(command.Context(), a, args[0], request)
		},
	}
	flags := command.Flags()
	flags.StringVar(&request.Metric, "metric", "", "`formula` of a mean or a ratio of sums, such as avg(churned)")
	endSearch := group(flags, searchFlags)
	flags.StringSliceVar(&request.Dimensions, "dims", nil,
		"`columns` to search (default: all categories and numbers that the metric does not use)")
	flags.StringVar(&request.Where, "where", "", "use only the rows that meet this SQL `condition`")
	flags.IntVar(&request.MaxDegree, "max-degree", 0, "most conditions in one segment (default 3)")
	endSearch()
	endListing := group(flags, listingFlags)
	flags.IntVar(&request.Top, "top", 0, "most segments to list (default 6)")
	flags.Float64Var(&request.MinSupport, "min-support", 0, "least share of the rows that a segment holds")
	endListing()
	f.add(flags)
	addWordingFlags(flags, &request.Wording)
	return command
}

var driversColumns = []render.Column{
	{Signal: "value"},
	{Signal: "value_elsewhere", Heading: "elsewhere", Spare: 1},
	{Signal: "rows"},
	{Signal: "share_of_variance", Heading: "of variance", Style: render.Percent},
}
