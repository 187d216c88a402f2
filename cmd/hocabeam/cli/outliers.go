package cli

import (
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, outliersCommand) }

func outliersCommand(a *app) *cobra.Command {
	var (
		request analysis.OutliersRequest
		f       resultFlags
	)
	command := &cobra.Command{
		Use:   "outliers INPUT --metric EXPR --time COL [--at TIME] [--window N] [--min-weight W]",
		Short: "Find the slices whose metric is out of line with its own past",
		Example: `  hocabeam outliers orders.csv --metric "sum(revenue)" --time day --min-support 0.001
  hocabeam outliers events.parquet --metric "avg(failed)" --time seen --grain hour --window 336 --zone Europe/Paris
  hocabeam outliers orders.csv --metric "sum(revenue)" --time day --trend-change`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			if flags := command.Flags(); flags.Changed("window") && request.Window == 0 || flags.Changed("recent") && request.Recent == 0 {
				return fault.Inputf("--window must be at least 7 periods, and --recent at least 3") // the request would take 0 for the default
			}
			request.Points = request.Points || f.report.path != "" && !request.TrendChange
			return f.analyze(command.Context(), a, args[0], request)
		},
	}
	flags, m := command.Flags(), &request
	flags.StringVar(&m.Metric, "metric", "", "`formula` over aggregates, such as sum(revenue) or sum(cost)/sum(clicks)")
	flags.StringVar(&m.Time, "time", "", "`column` of dates, timestamps or whole numbers")
	flags.StringVar(&m.At, "at", "",
		"`time` or period to test, such as 2025-01-31, 2025-W05 or latest-month (default: the newest)")
	flags.StringVar(&m.From, "from", "", "test the periods from this `time` up to --at as one")
	flags.StringVar(&m.Grain, "grain", "", "minute, hour, day, week, month, quarter, year, or such as 15min (default: from the data)")
	flags.StringVar(&m.Zone, "zone", "", "time `zone` whose clock cuts timestamps into periods, such as Europe/Paris (default UTC)")
	flags.BoolVar(&m.TrendChange, "trend-change", false, "look for a slope that has turned, instead of a period that is out of line")
	endMethod := group(flags, methodFlags)
	flags.IntVar(&m.Window, "window", 0, "number of earlier periods to learn from (default 30)")
	flags.StringVar(&m.Missing, "gaps", "", "what a period without rows is: zero or unknown (default: zero for sums, unless all regions lack it or the region is always closed then)")
	flags.Func("seasons", "`lengths` of cycles in periods, or 1 for none (default: the day, week or year, if the window holds it twice)", func(text string) error {
		for _, item := range splitList(text) {
			length, err := strconv.Atoi(item)
			if m.Seasons = append(m.Seasons, length); err != nil {
				return fault.Inputf("a season is a whole number of periods, such as 7; a month's first and last days are allowed for without one")
			}
		}
		return nil
	})
	flags.StringVar(&m.Unit, "unit", "", "`column` whose rows come together, such as the basket, or none (default: looked for in the data)")
	flags.StringVar(&m.Holidays, "holidays", "", "a country's `code`, such as US, or a file of dates: days not to learn from, whose alerts are labelled")
	flags.StringSliceVar(&m.Ignore, "ignore", nil, "`times` whose periods are not learnt from")
	flags.BoolVar(&m.Trend, "trend", false, "allow for steady growth or decline")
	flags.StringArrayVar(&m.Predictors, "predictor", nil, "`formula` for a control series that predicts the metric; repeatable")
	flags.BoolVar(&m.Rest, "rest", false, "predict from all other rows too, so that a change that all regions share is expected")
	flags.IntVar(&m.Recent, "recent", 0, "with --trend-change, the number of periods that have the new slope (default 14)")
	endMethod()
	endListing := group(flags, listingFlags)
	flags.Float64Var(&m.MinWeight, "min-weight", 0, "least total of the metric, or of a ratio's denominator, that a region must have in the window")
	endListing()
	addSearchFlags(flags, &request.Search)
	addListingFlags(flags, &request.Listing)
	f.add(flags)
	addWordingFlags(flags, &request.Wording)
	defer group(flags, outputFlags)()
	flags.BoolVar(&m.Points, "points", false, "keep each listed region's series and prediction in the cube of --output")
	return command
}

var (
	evidenceColumns = []render.Column{
		{Signal: "p_value", Heading: "p", Spare: 3}, {Signal: "q_value", Heading: "q"},
		{Signal: "importance_score", Heading: "importance", Spare: 3}, {Signal: "reason"}, {Signal: "holiday"},
	}
	impactColumns = []render.Column{
		{Signal: "actual"}, {Signal: "expected"}, {Signal: "lower", Spare: 1}, {Signal: "upper", Spare: 1},
		{Signal: "relative_effect", Heading: "relative", Style: render.SignedPercent, Spare: 2},
	}
	trendColumns = []render.Column{
		{Signal: "slope_before", Heading: "slope before", Style: render.Signed},
		{Signal: "slope_after", Heading: "slope after", Style: render.Signed},
		{Signal: "effect", Style: render.Signed},
	}
)

func outliersColumns(schema cube.Schema) []render.Column {
	if slices.Contains(schema.MeasureNames(), "slope_after") {
		return slices.Concat(trendColumns, evidenceColumns)
	}
	return slices.Concat(impactColumns, evidenceColumns)
}
