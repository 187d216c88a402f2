package cli

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, monitorCommand) }

type monitorFlags struct {
	date, to    string
	days        pipeline.MonitorRun
	failOnAlert bool
	top         int
	jobFlags
}

func monitorCommand(a *app) *cobra.Command {
	var f monitorFlags
	command := &cobra.Command{
		Use:   "monitor JOB.yaml [--date D | --from D --to D]",
		Short: "Watch metrics period after period, and post their incidents",
		Long: `Watch metrics hour by hour, day by day, or by the week or month, keeping the history in the job's
state folder, and post the incidents to the destinations under the job's key notify.

Without a date it monitors the last period that is over, and any missed since the last run; if the
source's newest rows lie more than a window back, their period instead. A period that has been run
is shown again, and nothing changes or is sent again.`,
		Example: `  hocabeam monitor job.yaml --fail-on-alert
  hocabeam monitor job.yaml --date "2025-01-31 14:00"
  hocabeam monitor job.yaml --from 2025-01-01 --to 2025-01-31 --report incidents.html`,
		Args: oneArgument("job file"),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command.Context(), a, args[0]) },
	}
	flags := command.Flags()
	flags.StringVar(&f.date, "date", "", "the `period` to monitor, such as 2025-01-31, \"2025-01-31 14:00\", 2025-W05 or 2025-01")
	flags.StringVar(&f.days.First, "from", "", "the first `period` of a backfill")
	flags.StringVar(&f.to, "to", "", "the last `period` to monitor")
	flags.BoolVar(&f.days.Notify, "notify", false, "send the messages of a backfill too")
	flags.BoolVar(&f.days.Refresh, "refresh", false, "read the periods from the source again, and compute them and all later ones again")
	flags.BoolVar(&f.days.Reset, "reset", false, "accept a changed job, and drop what was computed under the old one")
	flags.BoolVar(&f.failOnAlert, "fail-on-alert", false, "end with exit status 3 if there is an incident")
	flags.IntVar(&f.top, "top", 20, "number of alerts in the table; 0 for all. CSV and JSON have all")
	f.add(flags)
	command.MarkFlagsMutuallyExclusive("date", "from")
	command.MarkFlagsMutuallyExclusive("date", "to")
	return command
}

func (f *monitorFlags) run(ctx context.Context, a *app, file string) error {
	if f.days.Last = cmp.Or(f.date, f.to); f.top < 0 {
		return fault.Inputf("--top must be at least 1, or 0 for all")
	}
	j, err := f.load(file)
	if err != nil && f.days.Last != "" { // its parameter date may have no default
		f.parameters = append(f.parameters, "date="+f.days.Last[:min(len(f.days.Last), len(time.DateOnly))])
		if dated, datedErr := f.load(file); datedErr == nil {
			j, err = dated, nil
		}
	}
	if err != nil {
		return err
	}
	options := f.runner.options(a)
	if f.plan {
		plan, err := j.PlanMonitor(ctx, f.input.jobOptions(a, options))
		if err != nil {
			return err
		}
		return f.showPlan(a, plan)
	}
	if options.Output = f.output; bigquery.IsPath(f.output) {
		table := bigquery.Destination{Path: f.output, Daily: true, WorkFolder: options.WorkFolder, Options: f.input.bigQuery.options}
		if err := table.Check(ctx); err != nil {
			return err
		}
		options.Output, f.days.EachDay = "", func(day time.Time, alerts *cubeio.Cube) error { return table.Load(ctx, alerts, day) }
	}
	result, undelivered := j.Monitor(ctx, f.days, f.input.jobOptions(a, options))
	if result == nil {
		return undelivered
	}
	alerts, err := f.show(ctx, a, result)
	if err == nil {
		err = f.reportHistory(ctx, a, j.State())
	}
	if err = cmp.Or(undelivered, err); err == nil && alerts > 0 && f.failOnAlert {
		return errAlerts
	}
	return err
}

// reportHistory writes the page of all the periods that are kept, if one is wanted.
func (f *monitorFlags) reportHistory(ctx context.Context, a *app, state string) error {
	if f.report.path == "" {
		return nil
	}
	history, err := cubeio.Open(ctx, storage.Join(state, "alerts"))
	if err != nil {
		return err
	}
	return f.report.write(ctx, a, history)
}

// show prints the incidents and the alerts, and returns how many alerts there are.
func (f *monitorFlags) show(ctx context.Context, a *app, result *cubeio.Cube) (alerts int, err error) {
	finding, err := analysis.Read(ctx, result, 0)
	if err != nil {
		return 0, err
	}
	listing := render.Listing{Schema: result.Schema(), About: result.About(), Regions: finding.Regions, Headline: finding.Summary}
	listing.Columns = monitorColumns(listing.Schema)
	tally := results.TallyAlerts(listing.Schema, listing.Regions)
	listing.About.Totals = map[string]float64{"alerts": float64(tally.Alerts), "new_alerts": float64(tally.New)}
	a.note(listing.About.Notes...) // they tell how the source was read
	if listing.About.Notes = nil; f.format.name == "table" {
		if tally.Periods > 1 { // a quiet period needs no line
			listing.Regions = slices.DeleteFunc(listing.Regions, func(c cube.Cell) bool { return results.Signal(listing.Schema, c, results.Status).IsNull() })
		}
		if f.top > 0 && len(listing.Regions) > f.top {
			listing.Regions, listing.About.Notes = listing.Regions[:f.top], []string{"These are the most important; --top 0 shows all."}
		}
	}
	return tally.Alerts, f.format.showListing(a, listing)
}

// monitorColumns are those of outliers, or every signal of a job's own models, which have no budget.
func monitorColumns(schema cube.Schema) []render.Column {
	columns := []render.Column{{Signal: results.Status}}
	if slices.Contains(schema.MeasureNames(), facts.Budget) {
		return slices.Concat(columns, impactColumns, evidenceColumns)
	}
	for _, name := range schema.MeasureNames() {
		if name != results.Status {
			columns = append(columns, render.Column{Signal: name})
		}
	}
	return columns
}
