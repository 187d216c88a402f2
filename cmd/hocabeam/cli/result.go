package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

// resultFlags are the flags of every command that runs an operator.
type resultFlags struct {
	output string
	plan   bool
	format formatFlags
	report reportFlags
	input  inputFlags
	runner runnerFlags
}

func (f *resultFlags) add(flags *pflag.FlagSet) {
	defer group(flags, outputFlags)()
	f.format.add(flags)
	flags.StringVar(&f.output, "output", "", "store the result as a cube in this `folder`, or in bq://project.dataset.table")
	f.report.add(flags)
	flags.BoolVar(&f.plan, "plan", false, "show the plan and the SQL, and run nothing")
	f.input.add(flags)
	f.runner.add(flags)
}

// check refuses before any work what would fail after it.
func (f *resultFlags) check() error {
	if err := f.format.check(); err != nil {
		return err
	}
	return f.report.check()
}

// operator runs an analysis or a job with the options that the flags give.
type operator func(pipeline.Options) (*analysis.Finding, error)

// deliver runs an operator, and stores, shows and reports its finding as the flags ask.
func (f *resultFlags) deliver(ctx context.Context, a *app, run operator) error {
	options := f.runner.options(a)
	options.Output = f.output
	return f.input.bigQuery.produce(ctx, a, options, run, func(finding *analysis.Finding) error {
		if finding == nil { // a job that ends in SQL has printed its rows
			return nil
		}
		if err := f.report.write(ctx, a, finding.Cube); err != nil {
			return err
		}
		if err := f.format.show(a, finding); err != nil {
			return err
		}
		if f.output != "" {
			a.note("The cube is stored in " + f.output + ".")
		}
		if a.verbose {
			a.note(describeLevels(finding.Cube.About().Levels)...)
		}
		return nil
	})
}

// mostRegions spares the launcher a stored result that nobody could read as a table.
func (f *resultFlags) mostRegions() int64 {
	if f.output == "" || f.format.name != "table" {
		return 0
	}
	return 100_000
}

// show prints a finding, and its warnings.
func (f *formatFlags) show(a *app, finding *analysis.Finding) error {
	listing := render.Listing{
		Schema: finding.Cube.Schema(), About: finding.Cube.About(), Regions: finding.Regions, Headline: finding.Summary, Columns: columnsOf(finding),
	}
	if listing.About.Warnings = finding.Warnings; f.name == "table" || listing.About.Notes == nil { // JSON keeps a summary that is stored as a note
		listing.About.Notes = finding.Notes
	}
	return f.showListing(a, listing)
}

// columnsOf returns the signals that a table for people shows. CSV and JSON have them all.
func columnsOf(finding *analysis.Finding) []render.Column {
	switch finding.Analysis {
	case "explain":
		return withFactors(explainColumns, finding.Cube.Schema())
	case "causes":
		return withFactors(causesColumns(finding), finding.Cube.Schema())
	case "outliers":
		return outliersColumns(finding.Cube.Schema())
	case "changes":
		return changesColumns
	case "drivers":
		return driversColumns
	case "experiment":
		return experimentColumns
	case "diff":
		return diffColumns
	case "itemsets":
		return itemsetColumns
	}
	return usualColumns(finding.Cube)
}

// secondary are the signals of the attribution model that would make a table too wide to read.
var secondary = []string{"metric_test_over_metric_control", "metric_test_over_complement", "metric_control_over_complement", "relative_unexpected_difference"}

func usualColumns(result cube.Cube) (columns []render.Column) {
	for _, name := range result.Schema().MeasureNames() {
		if !slices.Contains(secondary, name) {
			columns = append(columns, render.Column{Signal: name})
		}
	}
	return columns
}

func describeLevels(levels []cubeio.Level) (lines []string) {
	for _, level := range levels {
		if level.Degree > 0 {
			lines = append(lines, fmt.Sprintf("degree %d: %s regions evaluated, %s pruned",
				level.Degree, render.Number(float64(level.Evaluated)), render.Number(float64(level.Pruned))))
		}
	}
	return lines
}

func (f *resultFlags) showPlan(a *app, plan *pipeline.Plan) error {
	if f.format.name == "json" {
		return a.printJSON(plan)
	}
	text := strings.Join(plan.Steps, "\n") + "\n"
	for _, statement := range plan.Statements {
		text += "\n-- " + statement.Purpose + "\n" + statement.SQL + ";\n"
	}
	return a.print(func(w *bufio.Writer) { _, _ = w.WriteString(render.Lines(text)) })
}

func (a *app) printJSON(v any) error {
	data, err := json.Marshal(v)
	if err != nil {
		return err
	}
	return a.print(func(w *bufio.Writer) { _, _ = w.Write(append(render.SafeJSON(data), '\n')) })
}
