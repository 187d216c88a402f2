package cli

import (
	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, experimentCommand) }

func experimentCommand(a *app) *cobra.Command {
	var (
		request analysis.ExperimentRequest
		f       resultFlags
	)
	command := &cobra.Command{
		Use:   "experiment INPUT --metric EXPR... --test COND [--control COND] [--unit COL]",
		Short: "Say whether a variant won, and which slices responded differently",
		Example: `  hocabeam experiment visits.csv --metric "avg(bought)" --metric "avg(crashed)" --test "arm = 'B'" --unit user
  hocabeam experiment sales.csv --metric "avg(sales)" --test "pilot" --unit shop --time day --start 2025-03-01`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			return f.analyze(command.Context(), a, args[0], request)
		},
	}
	flags := command.Flags()
	flags.StringArrayVar(&request.Metrics, "metric", nil,
		"`formula` of a mean or a ratio of sums, such as avg(bought); repeat it for guardrails")
	flags.StringVar(&request.Test, "test", "", "SQL `condition` for the rows of the treated group")
	flags.StringVar(&request.Control, "control", "", "SQL `condition` for the control group (default: every other row)")
	flags.StringVar(&request.Unit, "unit", "",
		"`column` whose values were assigned to the groups, such as the user, or none (default: found in the rows)")
	flags.Float64Var(&request.TestShare, "test-share", 0,
		"share of the units that the test group should have (default 0.5, and with --start no check)")
	flags.StringVar(&request.Time, "time", "", "`column` of dates, timestamps or whole numbers in which --start lies")
	flags.StringVar(&request.Start, "start", "",
		"`time` at which the treatment began, to compare the groups' changes from before to after")
	addZoneFlag(flags, &request.Zone)
	addSearchFlags(flags, &request.Search)
	endListing := group(flags, listingFlags)
	flags.IntVar(&request.Top, "top", 0, "most slices to list for each metric (default 5)")
	endListing()
	f.add(flags)
	addWordingFlags(flags, &request.Wording)
	return command
}

var experimentColumns = []render.Column{
	{Signal: "metric_control", Heading: "control"},
	{Signal: "metric_test", Heading: "test"},
	{Signal: "effect", Style: render.Signed},
	{Signal: "relative_effect", Heading: "relative", Style: render.Percent, Spare: 1},
	{Signal: "units_control", Heading: "control units", Spare: 2},
	{Signal: "units_test", Heading: "test units", Spare: 2},
}
