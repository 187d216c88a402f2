package cli

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// addSideFlags defines the conditions of a command that compares two sets of rows.
func addSideFlags(flags *pflag.FlagSet, sides *analysis.Sides) {
	flags.StringVar(&sides.Test, "test", "", "SQL `condition` for the rows to explain")
	flags.StringVar(&sides.Control, "control", "", "SQL `condition` for the rows to compare with (default: every other row)")
	flags.StringVar(&sides.Time, "time", "", "`column` of dates, timestamps or whole numbers in which --period lies")
	flags.StringVar(&sides.Period, "period", "", "`period` to explain, such as 2025-01-31, 2025-W05, 2025-01, 2025-Q1, 2025, A..B, latest-week, latest-month, month-to-date or year-to-date")
	flags.StringVar(&sides.Against, "against", "",
		"`period` to compare with, or previous (default), week-before, year-before; for causes also expected")
	flags.StringSliceVar(&sides.TestColumns, "test-column", nil, "`column` to explain, where each row holds both sides, such as actual")
	flags.StringSliceVar(&sides.ControlColumns, "control-column", nil, "`column` to compare it with, such as plan")
	addZoneFlag(flags, &sides.Zone)
}

func addWordingFlags(flags *pflag.FlagSet, w *cubeio.Wording) {
	defer group(flags, outputFlags)()
	flags.StringVar(&w.MetricName, "metric-name", "", "what sentences call the metric, as a `name` such as Revenue")
	flags.StringVar(&w.ShowAs, "show-as", "",
		"`style` of its values in sentences: number, percent, or a currency such as $ or EUR")
}

func addZoneFlag(flags *pflag.FlagSet, zone *string) {
	flags.StringVar(zone, "zone", "", "time `zone` on whose clock timestamps are read, such as Europe/Paris (default UTC)")
}

func addSearchFlags(flags *pflag.FlagSet, s *analysis.Search) {
	defer group(flags, searchFlags)()
	flags.StringSliceVar(&s.Dimensions, "dims", nil, "`columns` to slice by (default: those that look categorical and are not otherwise used)")
	flags.StringVar(&s.Where, "where", "", "use only the rows that meet this SQL `condition`")
	addOptional(flags, &s.MaxDegree, "max-degree", "most dimensions in one region; 0 for no limit (default 3; no limit with --grouping-set)")
	flags.Func("grouping-set", "search only this combination of `columns`, such as origin,dest; repeatable", func(text string) error {
		s.GroupingSets = append(s.GroupingSets, splitList(text))
		return nil
	})
	flags.Func("hierarchy", "`columns` from coarse to fine, such as country,state,city; repeatable", func(text string) error {
		s.Hierarchies = append(s.Hierarchies, splitList(text))
		return nil
	})
	flags.Func("dependency", "`columns` that determine others and are never combined with them, such as zip=city,state; repeatable", func(text string) error {
		from, to, _ := strings.Cut(text, "=")
		s.Dependencies = append(s.Dependencies, regiontree.Dependency{From: splitList(from), To: splitList(to)})
		return nil
	})
}

const minSupportUsage = "least `share` of the whole that a region must hold, from 0 to 1"

func addListingFlags(flags *pflag.FlagSet, l *analysis.Listing) {
	defer group(flags, listingFlags)()
	addOptional(flags, &l.MinSupport, "min-support", minSupportUsage)
	addOptional(flags, &l.Top, "top", "number of regions to list; 0 for all that pass (default 20)")
	addOptional(flags, &l.KeepRedundant, "keep-redundant", "also list regions with the same rows as another")
	flags.Func("threshold", "list only regions whose signal meets this `test`, such as \"difference > 0\"; repeatable", func(text string) error {
		l.Thresholds = append(l.Thresholds, ram.Threshold{})
		return l.Thresholds[len(l.Thresholds)-1].UnmarshalText([]byte(text))
	})
}

// addOptional defines a flag whose setting stays nil unless it is given, which leaves the default
// to the analysis.
func addOptional[T int | float64 | bool](flags *pflag.FlagSet, setting **T, name, usage string) {
	value := new(T)
	switch v := any(value).(type) {
	case *int:
		flags.IntVar(v, name, 0, usage)
	case *float64:
		flags.Float64Var(v, name, 0, usage)
	case *bool:
		flags.BoolVar(v, name, false, usage)
	}
	flag := flags.Lookup(name)
	flag.Value = watched{flag.Value, func() { *setting = value }}
}

// watched is a flag's value that tells when it is set.
type watched struct {
	pflag.Value
	given func()
}

func (w watched) Set(text string) error {
	w.given()
	return w.Value.Set(text)
}

// splitList splits at the commas that stand outside quotes and parentheses.
func splitList(text string) (items []string) {
	start, depth, quote := 0, 0, rune(0)
	for i, r := range text + "," {
		switch {
		case quote != 0 && i < len(text):
			if r == quote {
				quote = 0
			}
		case r == '\'' || r == '"':
			quote = r
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == ',' && (depth == 0 || i == len(text)):
			if item := strings.TrimSpace(text[start:i]); item != "" {
				items = append(items, item)
			}
			start = i + 1
		}
	}
	return items
}

// analyze opens INPUT as a table, and answers a request.
func (f *resultFlags) analyze(ctx context.Context, a *app, path string, request analysis.Request) (err error) {
	if err := f.check(); err != nil {
		return err
	}
	table, err := f.input.open(ctx, a, path)
	if err != nil {
		return err
	}
	defer a.closeInput(table, &err)
	if err := a.refuseIncomplete(ctx, path, table, request); err != nil {
		return err
	}
	return f.answer(ctx, a, table, request)
}

// closeInput closes INPUT. After a failure it gives the doubts about how INPUT was read, which
// are often the cause, and which else come with the result.
func (a *app) closeInput(table *sqlstage.Table, err *error) {
	if *err != nil && !a.printing {
		a.warn(table.Source().Warnings...)
	}
	*err = errors.Join(*err, table.Close())
}

// answer runs an analysis and shows its finding, or with --plan shows what it would do.
func (f *resultFlags) answer(ctx context.Context, a *app, in cube.Cube, request analysis.Request) error {
	options := analysis.Options{Pipeline: f.runner.options(a), MostRegions: f.mostRegions()}
	// The answer comes first. Where there is none, what was settled on the way often says why.
	var notes, warnings []string
	options.Note = func(note string) { notes = append(notes, note) }
	options.Warn = func(warning string) { warnings = append(warnings, warning) }
	if a.verbose {
		options.Note = func(note string) { a.note(note) }
		options.Warn = func(warning string) { a.warn(warning) }
	}
	defer func() {
		a.warn(warnings...)
		a.note(notes...)
	}()
	if !f.plan {
		return f.deliver(ctx, a, func(o pipeline.Options) (*analysis.Finding, error) {
			options.Pipeline = o
			return analysis.Run(ctx, in, request, options)
		})
	}
	plan, err := analysis.Plan(ctx, in, request, options)
	if err == nil {
		err = f.input.bigQuery.estimate(ctx, in, plan)
	}
	if err != nil {
		return err
	}
	return f.showPlan(a, plan)
}
