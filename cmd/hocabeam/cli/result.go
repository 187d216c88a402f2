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
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/pipeline"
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

// operator runs a cube operator with the options that the flags give.
type operator func(pipeline.Options) (*cubeio.Cube, error)

// presentation is how a command shows its result to people. CSV and JSON have every signal.
type presentation struct {
	// headline, if set, says the finding in a sentence. The regions are in their ranking.
	headline func(result *cubeio.Cube, regions []cube.Cell) string
	// columns are the signals in the table, where the result has them; nil shows nearly all.
	columns []render.Column
}

// deliver runs an operator, and stores, shows and reports its result as the flags ask.
func (f *resultFlags) deliver(ctx context.Context, a *app, look presentation, run operator) error {
	options := f.runner.options(a)
	options.Output = f.output
	return f.input.bigQuery.produce(ctx, a, options, run, func(result *cubeio.Cube) error {
		if result == nil { // a job that ends in SQL has printed its rows
			return nil
		}
		if err := f.report.write(ctx, a, result); err != nil {
			return err
		}
		if err := f.showUnlessHuge(ctx, a, result, look); err != nil {
			return err
		}
		if f.output != "" {
			a.note("The cube is stored in " + f.output + ".")
		}
		a.note(describeLevels(result.About().Levels)...)
		return nil
	})
}

// longestTable is the most stored regions that are read back to be printed for people.
const longestTable = 100_000

// showUnlessHuge spares the launcher a stored result that nobody could read as a table.
func (f *resultFlags) showUnlessHuge(ctx context.Context, a *app, result *cubeio.Cube, look presentation) error {
	if f.output == "" || f.format.name != "table" || result.Folder() == "" || len(result.About().Details) > 0 {
		return f.format.show(ctx, a, result, look)
	}
	manifest, err := cubefiles.ReadManifest(ctx, result.Folder())
	if err != nil {
		return err
	}
	var regions int64
	for _, file := range manifest.Files {
		regions += file.Cells
	}
	if regions <= longestTable {
		return f.format.show(ctx, a, result, look)
	}
	defer a.warn(result.About().Warnings...)
	return a.print(func(w *bufio.Writer) {
		_, _ = fmt.Fprintf(w, "%s regions are stored, too many for a table. Query them with hocabeam sql, or add --format csv to print them all.\n",
			render.Number(float64(regions)))
	})
}

// show prints a result's regions, and its warnings.
func (f *formatFlags) show(ctx context.Context, a *app, result *cubeio.Cube, look presentation) error {
	regions, err := result.Regions(ctx)
	if err != nil {
		return err
	}
	listing := render.Listing{Schema: result.Schema(), About: result.About(), Regions: regions, Columns: look.columns}
	if look.columns == nil {
		listing.Columns = usualColumns(result)
	}
	if look.headline != nil {
		listing.Headline = look.headline(result, regions)
	}
	if !slices.ContainsFunc(regions, func(c cube.Cell) bool { return len(c.Region) > 0 }) && len(listing.About.Notes) == 0 {
		listing.About.Notes = whyEmpty(listing.About)
	}
	if notes := listing.About.Notes; listing.About.Operator == "causes" && f.name == "table" && len(notes) > 0 && len(regions) > 0 {
		listing.Headline, listing.About.Notes = notes[0], notes[1:] // the finding comes first
	}
	return f.showListing(a, listing)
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

// whyEmpty explains a crawl that lists no region beside the population.
func whyEmpty(about cubeio.About) []string {
	var crawl crawlplan.Record
	if about.Operator != "crawl" || json.Unmarshal(about.Parameters, &crawl) != nil {
		return []string{"No region is listed."}
	}
	var thresholds []string
	for _, threshold := range crawl.Thresholds {
		thresholds = append(thresholds, threshold.String())
	}
	switch {
	case thresholds != nil:
		return []string{"No region is listed: none meets " + strings.Join(thresholds, " and ") + ". Loosen that to see more."}
	case len(crawl.Space.Dimensions) > 0:
		return []string{"No region is listed: each has the same rows as the whole. --keep-redundant lists them."}
	}
	return []string{"No region is listed: there is nothing to slice by. Name dimensions with --dims."}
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
	a.clearProgress()
	a.printing = true
	if f.format.name == "json" {
		return a.printJSON(plan)
	}
	text := strings.Join(plan.Steps, "\n") + "\n"
	for _, statement := range plan.Statements {
		text += "\n-- " + statement.Purpose + "\n" + statement.SQL + ";\n"
	}
	_, err := fmt.Fprint(a.stdout, render.Lines(text))
	return err
}

func (a *app) printJSON(v any) error {
	data, err := json.Marshal(v)
	if err != nil {
		return err
	}
	return a.print(func(w *bufio.Writer) { _, _ = w.Write(append(render.SafeJSON(data), '\n')) })
}

// signalOf returns a signal of a cell as a number: NaN if it is NULL or the result lacks it.
func signalOf(result cube.Cube, cell cube.Cell, name string) float64 {
	var value cube.Value
	if i := slices.Index(result.Schema().MeasureNames(), name); i >= 0 {
		value = cell.Measures[i]
	}
	return value.Float()
}
