package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline"
)

func init() { commands = append(commands, causesCommand) }

func causesCommand(a *app) *cobra.Command {
	var params pipeline.CausesParams
	search := newSearchFlags()
	search.top = 0
	command := &cobra.Command{
		Use:   "causes INPUT --metric EXPR --test COND [--control COND]",
		Short: "Name the few slices that account for a change, or say that there are none",
		Long: `Name the few slices that account for the change of a sum or a ratio, or say that the change is
spread evenly or is noise. A row counts towards the first cause that holds it, so the
attributions and the remainder add up to the change.`,
		Example: `  hocabeam causes ads.csv --metric "sum(cost)/sum(clicks)" --test "day = '2025-01-31'" --report causes.html
  hocabeam causes budget.xlsx --metric "sum(amount)" --test "version = 'actual'" --method cascade --top 3`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error {
			crawl, err := search.params("")
			if err != nil {
				return err
			}
			params.Space, params.MaxCauses, params.MinSupport = crawl.Space, search.top, search.minSupport
			ctx, used := command.Context(), []string{params.Metric, params.Test, params.Control}
			return search.withTable(ctx, a, args[0], &params.Space, used, func(table *sqlstage.Table) error {
				if !search.plan {
					return search.deliver(ctx, a, presentation{columns: causesColumns}, func(options pipeline.Options) (*cubeio.Cube, error) {
						return pipeline.Causes(ctx, table, params, options)
					})
				}
				plan, err := pipeline.PlanCauses(ctx, table, params, search.runner.options(a))
				if err != nil {
					return err
				}
				return search.showPlan(a, plan)
			})
		},
	}
	flags := command.Flags()
	flags.StringVar(&params.Metric, "metric", "", "`formula` of a sum or a ratio of sums, such as sum(cost)/sum(clicks)")
	addSideFlags(flags, &params.Test, &params.Control)
	flags.StringVar(&params.Method, "method", "scan", "scan, which weighs the evidence, or cascade (Cascading Analysts), which takes the largest changes")
	shared := &pflag.FlagSet{}
	search.add(shared)
	shared.Lookup("top").Usage = "most causes to name (default: 10 for scan, which never names more, and 5 for cascade)"
	shared.VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "threshold" && flag.Name != "keep-redundant" { // these filter a list, and causes are chosen together
			flags.AddFlag(flag)
		}
	})
	require(command, "metric", "test")
	return command
}

var causesColumns = []render.Column{
	{Signal: "metric_control", Heading: "control"},
	{Signal: "metric_test", Heading: "test"},
	{Signal: "attribution", Style: render.Signed},
	{Signal: "share_of_change", Heading: "of change", Style: render.Percent},
	{Signal: "unexpected_difference", Heading: "unexpected", Style: render.Signed},
	{Signal: "rate_effect", Heading: "rate", Style: render.Signed},
	{Signal: "mix_effect", Heading: "mix", Style: render.Signed},
	{Signal: "evidence"},
}
