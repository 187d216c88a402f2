package cli

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

func init() { commands = append(commands, outliersCommand) }

type outliersFlags struct {
	impact      timeseries.CausalImpact
	trendChange bool
	recent      int
	minWeight   float64
	*searchFlags
}

func outliersCommand(a *app) *cobra.Command {
	f := outliersFlags{searchFlags: newSearchFlags()}
	f.wholeIsEnough = true
	command := &cobra.Command{
		Use:   "outliers INPUT --metric EXPR --time COL [--at TIME] [--window 30] [--min-weight W]",
		Short: "Find the slices whose metric is out of line with its own past",
		Example: `  hocabeam outliers orders.csv --metric "sum(revenue)" --time day --min-support 0.001
  hocabeam outliers events.parquet --metric "avg(failed)" --time seen --grain hour --window 336 --zone Europe/Paris
  hocabeam outliers orders.csv --metric "sum(revenue)" --time day --trend-change`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			for _, name := range []string{"from", "trend", "predictor", "rest", "points"} {
				if f.trendChange && command.Flags().Changed(name) {
					return fault.Inputf("--%s does not apply to --trend-change; leave one of them out", name)
				}
			}
			if !f.trendChange && command.Flags().Changed("recent") {
				return fault.Inputf("--recent needs --trend-change; to test several periods as one, use --from")
			}
			f.impact.Points = f.impact.Points || command.Flags().Changed("report")
			return f.run(command.Context(), a, args[0])
		},
	}
	flags, m := command.Flags(), &f.impact
	flags.StringVar(&m.Metric, "metric", "", "`formula` over aggregates, such as sum(revenue) or sum(cost)/sum(clicks)")
	flags.StringVar(&m.Time, "time", "", "`column` of dates, timestamps or whole numbers")
	flags.StringVar(&m.At, "at", "", "`time` to test, such as 2025-01-31 (default: the newest)")
	flags.StringVar(&m.From, "from", "", "test the periods from this `time` up to --at as one")
	flags.IntVar(&m.Window, "window", 30, "number of earlier periods to learn from")
	flags.StringVar(&m.Grain, "grain", "", "minute, hour, day, week, month, quarter, year, or such as 15min (default: from the data)")
	flags.StringVar(&m.Zone, "zone", "", "time zone whose clock cuts timestamps into periods, such as Europe/Paris (default UTC)")
	flags.StringVar(&m.Missing, "gaps", "", "what a period without rows is: zero or unknown (default: zero for sums and counts, else unknown)")
	flags.IntSliceVar(&m.Seasons, "seasons", nil, "`lengths` of cycles in periods, or 1 for none (default: the day, week or year, if the window holds it twice)")
	flags.BoolVar(&m.Trend, "trend", false, "allow for steady growth or decline")
	flags.StringArrayVar(&m.Controls, "predictor", nil, "`formula` for a control series that predicts the metric; repeatable")
	flags.BoolVar(&m.Rest, "rest", false, "predict from all other rows too, so that a change that all regions share is expected")
	flags.BoolVar(&m.Points, "points", false, "keep each listed region's series and prediction in the cube of --output")
	flags.BoolVar(&f.trendChange, "trend-change", false, "look for a slope that has turned, instead of a period that is out of line")
	flags.IntVar(&f.recent, "recent", 14, "with --trend-change, the number of periods that have the new slope")
	flags.Float64Var(&f.minWeight, "min-weight", 0, "least total of the metric, or of a ratio's denominator, that a region must have in the window")
	f.add(flags)
	require(command, "metric", "time")
	return command
}

// seriesModel is what the two models of timeseries have in common.
type seriesModel interface {
	ram.Model
	ram.Resolver
	Gate(cube.Schema) (entity.Weight, error)
}

// alreadyResolved hands the crawl a model and its warnings without another scan of the table.
type alreadyResolved struct {
	ram.Model
	warnings []string
}

func (m alreadyResolved) Resolve(context.Context, cube.Cube) (ram.Model, []string, error) {
	return m.Model, m.warnings, nil
}

func (f *outliersFlags) run(ctx context.Context, a *app, path string) error {
	params, err := f.params("support")
	switch {
	case err != nil:
		return err
	case !(f.minWeight >= 0) || math.IsInf(f.minWeight, 0):
		return fault.Inputf("--min-weight is %v; it must be a number of 0 or more", f.minWeight)
	case f.impact.Window == 0 || f.recent == 0: // the models would take 0 for their default
		return fault.Inputf("--window must be at least 7 periods, and --recent at least 3")
	case f.minWeight > 0:
		params.Thresholds = append(params.Thresholds, ram.Threshold{Signal: "weight", Comparison: ram.AtLeast, Value: f.minWeight})
	}
	var model seriesModel = f.impact
	if f.trendChange {
		model = timeseries.TrendChange{Series: f.impact.Series, Recent: f.recent}
	}
	used := append([]string{f.impact.Metric, f.impact.Time}, f.impact.Controls...)
	return f.withTable(ctx, a, path, &params.Space, used, func(table *sqlstage.Table) error {
		resolved, warnings, err := model.Resolve(ctx, table) // the gate needs the window
		if err != nil {
			return err
		}
		gate, err := resolved.(seriesModel).Gate(table.Schema())
		if err != nil {
			return err
		}
		params.Models, params.Top.By, params.Population = []ram.Model{gate, resolved}, "importance_score", pipeline.PopulationAlways
		if !f.plan { // a plan takes models as they are
			params.Models[1] = alreadyResolved{resolved, warnings}
		}
		return f.crawl(ctx, a, table, params, presentSeries(a, resolved))
	})
}

var (
	evidenceColumns = []render.Column{
		{Signal: "p_value", Heading: "p"}, {Signal: "q_value", Heading: "q"},
		{Signal: "importance_score", Heading: "importance"}, {Signal: "reason"},
	}
	impactColumns = []render.Column{
		{Signal: "actual"}, {Signal: "expected"}, {Signal: "lower"}, {Signal: "upper"},
		{Signal: "relative_effect", Heading: "relative", Style: render.SignedPercent},
	}
	trendColumns = []render.Column{
		{Signal: "slope_before", Heading: "slope before", Style: render.Signed},
		{Signal: "slope_after", Heading: "slope after", Style: render.Signed},
		{Signal: "effect", Style: render.Signed},
	}
)

// presentSeries notes what a resolved model tests, and says how to show its result.
func presentSeries(a *app, model ram.Model) presentation {
	var series timeseries.Series
	var look presentation
	var tested string
	switch m := model.(type) {
	case timeseries.TrendChange:
		series, look.columns, tested = m.Series, trendColumns, fmt.Sprintf("over the %d periods up to %s", m.Recent, m.At)
	case timeseries.CausalImpact:
		series, look.columns, tested = m.Series, impactColumns, "at "+m.At
		if m.From != "" {
			tested = "from " + m.From + " to " + m.At
		}
	}
	a.note(fmt.Sprintf("Testing %s, against the %d periods before (grain: %s).", tested, series.Window, series.Grain))
	if series.Grain == "hour" && series.Window < 48 && series.Seasons == nil {
		a.note("To allow for the time of day, use --window 48 or more; for the day of the week too, 336.")
	}
	look.columns = append(look.columns, evidenceColumns...)
	look.headline = func(result *cubeio.Cube, regions []cube.Cell) string {
		return series.Metric + " " + tested + ": " + countFindings(result, regions)
	}
	return look
}

func countFindings(result *cubeio.Cube, regions []cube.Cell) string {
	const falseDiscoveryRate = 0.05
	var tested, found int
	for _, cell := range regions {
		if q := signalOf(result, cell, "q_value"); !math.IsNaN(q) {
			if tested++; q < falseDiscoveryRate {
				found++
			}
		}
	}
	switch {
	case tested == 0:
		return "no series below could be tested."
	case found == 0:
		return fmt.Sprintf("nothing below stands out from chance (no q is under %v).", falseDiscoveryRate)
	}
	return fmt.Sprintf("q is under %v in %d of the %d series below.", falseDiscoveryRate, found, len(regions))
}
