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
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, monitorCommand) }

type monitorFlags struct {
	date, from, to string
	days           pipeline.MonitorRun
	failOnAlert    bool
	top            int
	jobFlags
}

func monitorCommand(a *app) *cobra.Command {
	var f monitorFlags
	command := &cobra.Command{
		Use:   "monitor JOB.yaml [--date D | --from D --to D]",
		Short: "Look for outliers day by day, keeping the history",
		Long: `Look for outliers day by day, keeping the history in the job's state folder.

Without a date it monitors yesterday, and any days missed since the last run; if the source's
newest day lies more than a window back, that day instead. A day that has been run is shown again, and nothing changes.`,
		Example: `  hocabeam monitor job.yaml --fail-on-alert
  hocabeam monitor job.yaml --from 2025-01-01 --to 2025-01-31`,
		Args: oneArgument("job file"),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command.Context(), a, args[0]) },
	}
	flags := command.Flags()
	flags.StringVar(&f.date, "date", "", "the `day` to monitor, such as 2025-01-31")
	flags.StringVar(&f.from, "from", "", "the first `day` to monitor")
	flags.StringVar(&f.to, "to", "", "the last `day` to monitor")
	flags.BoolVar(&f.days.Refresh, "refresh", false, "read the days from the source again, and compute them and all later ones again")
	flags.BoolVar(&f.days.Reset, "reset", false, "accept a changed job, and drop what was computed under the old one")
	flags.BoolVar(&f.failOnAlert, "fail-on-alert", false, "end with exit status 3 if there is an incident")
	flags.IntVar(&f.top, "top", 20, "number of alerts in the table; 0 for all. CSV and JSON have all")
	f.add(flags)
	command.MarkFlagsMutuallyExclusive("date", "from")
	command.MarkFlagsMutuallyExclusive("date", "to")
	return command
}

func (f *monitorFlags) readDays() error {
	for _, flag := range []struct {
		text string
		day  *time.Time
	}{{f.from, &f.days.From}, {f.to, &f.days.To}, {f.date, &f.days.To}} {
		if flag.text != "" {
			day, err := cube.ParseValue(flag.text, cube.KindDate)
			if err != nil {
				return err
			}
			*flag.day = day.Time()
		}
	}
	if f.top < 0 {
		return fault.Inputf("--top must be at least 1, or 0 for all")
	}
	return nil
}

func (f *monitorFlags) run(ctx context.Context, a *app, file string) error {
	if err := f.readDays(); err != nil {
		return err
	}
	j, err := f.load(file)
	if day := cmp.Or(f.date, f.to); err != nil && day != "" { // its parameter date may have no default
		f.parameters = append(f.parameters, "date="+day)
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
	result, err := j.Monitor(ctx, f.days, f.input.jobOptions(a, options))
	if err != nil {
		return err
	}
	alerts, err := f.show(ctx, a, result)
	if err != nil {
		return err
	}
	if err := f.reportHistory(ctx, a, j.State()); err != nil {
		return err
	}
	if alerts > 0 && f.failOnAlert {
		return errAlerts
	}
	return nil
}

// reportHistory writes the page of all the days that are kept, if one is wanted.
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
	listing.Columns = slices.Concat([]render.Column{{Signal: results.Status}}, impactColumns, evidenceColumns)
	tally := results.TallyAlerts(listing.Schema, listing.Regions)
	listing.About.Totals = map[string]float64{"alerts": float64(tally.Alerts), "new_alerts": float64(tally.New)}
	a.note(listing.About.Notes...) // they tell how the source was read
	if listing.About.Notes = nil; f.format.name == "table" {
		if tally.Days > 1 { // a quiet day needs no line
			listing.Regions = slices.DeleteFunc(listing.Regions, func(c cube.Cell) bool { return results.Signal(listing.Schema, c, results.Status).IsNull() })
		}
		if f.top > 0 && len(listing.Regions) > f.top {
			listing.Regions, listing.About.Notes = listing.Regions[:f.top], []string{"These are the most important; --top 0 shows all."}
		}
	}
	return tally.Alerts, f.format.showListing(a, listing)
}
