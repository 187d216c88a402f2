package cli

import (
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
	"github.com/hocabeam/hocabeam/ram/diff"
)

func init() { commands = append(commands, diffCommand) }

func diffCommand(a *app) *cobra.Command {
	var (
		model    diff.Model
		ratio    string
		minRatio float64
		minimal  bool
		search   = newSearchFlags()
	)
	search.minSupport = 0.2
	command := &cobra.Command{
		Use:   "diff INPUT --test COND [--control COND] [--ratio global|risk] [--min-ratio R]",
		Short: "Find the slices that are far more common among some rows than among the others",
		Example: `  hocabeam diff sessions.csv --test "status = 'crashed'"
  hocabeam diff requests.parquet --test "latency > 1000" --ratio risk --min-support 0.05 --minimal`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			params, err := search.params("support")
			switch {
			case err != nil:
				return err
			case ratio != "global" && ratio != "risk":
				return fault.Inputf("--ratio is %q; it must be global or risk", ratio)
			case !(minRatio >= 0) || math.IsInf(minRatio, 0):
				return fault.Inputf("--min-ratio is %v; it must be a number of 0 or more", minRatio)
			}
			enough := ram.Threshold{Signal: ratio + "_ratio", Comparison: ram.AtLeast, Value: minRatio}
			if minimal {
				model.Minimal = enough.String()
			}
			params.Models, params.Thresholds = []ram.Model{model}, append(params.Thresholds, enough)
			params.Top.By, params.Population = enough.Signal, pipeline.PopulationNever
			ctx, used := command.Context(), []string{model.Test, model.Control, model.Weight}
			return search.withTable(ctx, a, args[0], &params.Space, used, func(table *sqlstage.Table) error {
				return search.crawl(ctx, a, table, params, presentation{columns: diffColumns, headline: describeFirstDiff})
			})
		},
	}
	flags := command.Flags()
	addSideFlags(flags, &model.Test, &model.Control)
	flags.StringVar(&model.Weight, "weight", "", "`column` that says how many rows each row stands for")
	flags.StringVar(&ratio, "ratio", "global", "compare a region's rate of test rows with that of all rows (global) or of the other rows (risk)")
	flags.Float64Var(&minRatio, "min-ratio", 1.5, "least ratio that a region must have")
	flags.BoolVar(&minimal, "minimal", false, "leave out whatever is finer than a region that has the least ratio")
	search.add(flags)
	require(command, "test")
	return command
}

var diffColumns = []render.Column{
	{Signal: "test_count", Heading: "test rows"},
	{Signal: "total_count", Heading: "all rows"},
	{Signal: "support", Style: render.Percent},
	{Signal: "global_ratio", Heading: "global ratio"},
	{Signal: "risk_ratio", Heading: "risk ratio"},
}

func describeFirstDiff(result *cubeio.Cube, regions []cube.Cell) string {
	if len(regions) == 0 {
		return ""
	}
	support, ratio := signalOf(result, regions[0], "support"), signalOf(result, regions[0], "global_ratio")
	if !(ratio > 0) {
		return ""
	}
	return fmt.Sprintf("%s holds %s of the test rows, and %s of all rows.", regions[0].Region, render.Percent.Format(support), render.Percent.Format(support/ratio))
}
