package cli

import (
	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, changesCommand) }

func changesCommand(a *app) *cobra.Command {
	var (
		request analysis.ChangesRequest
		f       resultFlags
	)
	command := &cobra.Command{
		Use:   "changes INPUT --metric EXPR --time COL",
		Short: "Find where and when a metric changed for good: steps, slides, starts and ends",
		Example: `  hocabeam changes orders.csv --metric "sum(revenue)" --time day
  hocabeam changes events.parquet --metric "avg(failed)" --time seen --grain week --report changes.html`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			return f.analyze(command.Context(), a, args[0], request)
		},
	}
	flags, m := command.Flags(), &request
	flags.StringVar(&m.Metric, "metric", "", "`formula` over aggregates, such as sum(revenue) or sum(cost)/sum(clicks)")
	flags.StringVar(&m.Time, "time", "", "`column` of dates, timestamps or whole numbers")
	flags.StringVar(&m.Grain, "grain", "",
		"minute, hour, day, week, month, quarter, year, or such as 15min (default: from the data)")
	flags.StringVar(&m.Zone, "zone", "",
		"time `zone` whose clock cuts timestamps into periods, such as Europe/Paris (default UTC)")
	endMethod := group(flags, methodFlags)
	flags.IntVar(&m.Window, "window", 0, "number of the newest periods to search (default: all)")
	flags.StringVar(&m.Missing, "gaps", "",
		"what a period is in which the whole table has no rows: zero or unknown (default: zero for sparse events)")
	flags.IntVar(&m.MinLength, "min-length", 0,
		"periods that a change must last (default: a 25th of the series, from 3 to 8, or up to 21 days)")
	endMethod()
	addSearchFlags(flags, &request.Search)
	endListing := group(flags, listingFlags)
	addOptional(flags, &m.Top, "top", "number of changes to list; 0 for all (default 20)")
	addOptional(flags, &m.MinSupport, "min-support",
		"least share of the whole that a region must hold (default 0.0005)")
	endListing()
	f.add(flags)
	addWordingFlags(flags, &request.Wording)
	return command
}

var changesColumns = []render.Column{
	{Signal: "kind"},
	{Signal: "periods", Spare: 2},
	{Signal: "before"},
	{Signal: "after"},
	{Signal: "relative_change", Heading: "relative", Style: render.SignedPercent, Spare: 1},
}
