package cli

import (
	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, diffCommand) }

func diffCommand(a *app) *cobra.Command {
	var (
		request analysis.DiffRequest
		f       resultFlags
	)
	command := &cobra.Command{
		Use:   "diff INPUT (--test COND | --time COL --period P | --test-column A --control-column B) [--ratio global|risk] [--min-ratio R]",
		Short: "Find the slices that are far more common among some rows than among the others",
		Example: `  hocabeam diff sessions.csv --test "status = 'crashed'"
  hocabeam diff requests.parquet --test "latency > 1000" --ratio risk --min-support 0.05 --minimal`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			return f.analyze(command.Context(), a, args[0], request)
		},
	}
	flags := command.Flags()
	addSideFlags(flags, &request.Sides)
	flags.StringVar(&request.Weight, "weight", "", "`column` that says how many rows each row stands for")
	endListing := group(flags, listingFlags)
	flags.StringVar(&request.Ratio, "ratio", "global", "compare a region's rate of test rows with that of all rows (global) or of the other rows (risk)")
	addOptional(flags, &request.MinRatio, "min-ratio", "least ratio that a region must have (default 1.5)")
	flags.BoolVar(&request.Minimal, "minimal", false, "leave out whatever is finer than a region that has the least ratio")
	endListing()
	addSearchFlags(flags, &request.Search)
	addListingFlags(flags, &request.Listing)
	flags.Lookup("min-support").Usage += " (default 0.2)"
	f.add(flags)
	return command
}

var diffColumns = []render.Column{
	{Signal: "test_count", Heading: "test rows"},
	{Signal: "total_count", Heading: "all rows"},
	{Signal: "support", Style: render.Percent},
	{Signal: "global_ratio", Heading: "global ratio"},
	{Signal: "risk_ratio", Heading: "risk ratio"},
}
