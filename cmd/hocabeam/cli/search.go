package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// searchFlags are the flags of the commands that assemble one crawl. Defaults that differ from
// command to command are the values that the fields have when add is called.
type searchFlags struct {
	dims                            []string
	where                           string
	maxDegree, top                  int
	minSupport                      float64
	keepRedundant                   bool
	thresholds                      []string
	sets, hierarchies, dependencies []string
	// wholeIsEnough lets a table without any column to slice by be crawled.
	wholeIsEnough bool
	resultFlags
}

func newSearchFlags() *searchFlags { return &searchFlags{maxDegree: 3, top: 20} }

func (f *searchFlags) add(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.dims, "dims", nil, "`columns` to slice by (default: those that look categorical and are not otherwise used)")
	flags.StringVar(&f.where, "where", "", "use only the rows that meet this SQL `condition`")
	flags.IntVar(&f.maxDegree, "max-degree", f.maxDegree, "most dimensions in one region; 0 for no limit")
	flags.Float64Var(&f.minSupport, "min-support", f.minSupport, "least `share` of the whole that a region must hold, from 0 to 1")
	flags.IntVar(&f.top, "top", f.top, "number of regions to list; 0 for all that pass")
	flags.BoolVar(&f.keepRedundant, "keep-redundant", f.keepRedundant, "also list regions with the same rows as one of their parents")
	flags.StringArrayVar(&f.thresholds, "threshold", nil, "list only regions whose signal meets this `test`, such as \"difference > 0\"; repeatable")
	flags.StringArrayVar(&f.sets, "grouping-set", nil, "search only this combination of `columns`, such as origin,dest; repeatable")
	flags.StringArrayVar(&f.hierarchies, "hierarchy", nil, "`columns` from coarse to fine, such as country,state,city; repeatable")
	flags.StringArrayVar(&f.dependencies, "dependency", nil, "`columns` that determine others and are never combined with them, such as zip=city,state; repeatable")
	f.resultFlags.add(flags)
}

// params returns what the flags say of a crawl, but for its dimensions. The signal is the one
// that --min-support bounds.
func (f *searchFlags) params(support string) (p pipeline.CrawlParams, err error) {
	if !(f.minSupport >= 0 && f.minSupport <= 1) {
		return p, fault.Inputf("--min-support is %v; it must be from 0 to 1, as in 0.05 for 5%%", f.minSupport)
	}
	if f.top < 0 || f.maxDegree < 0 {
		return p, fault.Inputf("--top and --max-degree must be at least 1, or 0 for no limit")
	}
	p = pipeline.CrawlParams{Space: regiontree.Space{MaxDegree: f.maxDegree}, Top: ram.Top{N: f.top}, KeepRedundant: f.keepRedundant}
	if f.minSupport > 0 {
		p.Thresholds = append(p.Thresholds, ram.Threshold{Signal: support, Comparison: ram.AtLeast, Value: f.minSupport})
	}
	for _, text := range f.thresholds {
		var threshold ram.Threshold
		if err := threshold.UnmarshalText([]byte(text)); err != nil {
			return p, err
		}
		p.Thresholds = append(p.Thresholds, threshold)
	}
	for _, set := range f.sets {
		p.Space.GroupingSets = append(p.Space.GroupingSets, splitList(set))
	}
	for _, hierarchy := range f.hierarchies {
		p.Space.Hierarchies = append(p.Space.Hierarchies, splitList(hierarchy))
	}
	for _, dependency := range f.dependencies {
		from, to, _ := strings.Cut(dependency, "=")
		p.Space.Dependencies = append(p.Space.Dependencies, regiontree.Dependency{From: splitList(from), To: splitList(to)})
	}
	return p, f.check()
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

// withTable opens INPUT, applies --where and settles the space's dimensions, leaving out by
// default the columns that the used formulas and conditions name. It closes INPUT after use.
func (f *searchFlags) withTable(ctx context.Context, a *app, path string, space *regiontree.Space, used []string, use func(*sqlstage.Table) error) (err error) {
	table, err := f.input.open(ctx, a, path)
	if err != nil {
		return err
	}
	defer a.closeInput(table, &err)
	if table.IsCellset() {
		a.warn("the input is a stored result, so conditions apply cell by cell, and a cell that its crawl did not list counts as having no rows")
	}
	filtered, err := table.Define(ctx, sqlstage.Definition{Where: f.where})
	if err != nil {
		return fmt.Errorf("--where: %w", err)
	}
	named := f.dims
	for _, set := range space.GroupingSets {
		named = append(named, set...)
	}
	choice, err := dimensions.Choose(ctx, filtered, named, used)
	if f.wholeIsEnough && len(named) == 0 && errors.Is(err, cube.ErrInput) {
		choice, err = dimensions.Choice{Table: filtered, Notes: []string{"Only the whole is tested: " + err.Error()}}, nil
	}
	if err != nil {
		return err
	}
	a.note(choice.Notes...)
	space.Dimensions = choice.Names
	return use(choice.Table)
}

// closeInput closes INPUT. After a failure it gives the doubts about how INPUT was read, which
// are often the cause, and which else come with the result.
func (a *app) closeInput(table *sqlstage.Table, err *error) {
	if *err != nil && !a.printing {
		a.warn(table.Source().Warnings...)
	}
	*err = errors.Join(*err, table.Close())
}

// crawl runs a crawl and shows its result, or with --plan shows what it would do.
func (f *searchFlags) crawl(ctx context.Context, a *app, in cube.Cube, params pipeline.CrawlParams, look presentation) error {
	if f.plan {
		plan, err := pipeline.PlanCrawl(ctx, in, params, f.runner.options(a))
		if err != nil {
			return err
		}
		if err := f.input.bigQuery.estimate(ctx, in, plan); err != nil {
			return err
		}
		return f.showPlan(a, plan)
	}
	return f.deliver(ctx, a, look, func(options pipeline.Options) (*cubeio.Cube, error) {
		return pipeline.Crawl(ctx, in, params, options)
	})
}

// addSideFlags defines the conditions of a command that compares two sets of rows.
func addSideFlags(flags *pflag.FlagSet, test, control *string) {
	flags.StringVar(test, "test", "", "SQL `condition` for the rows to explain")
	flags.StringVar(control, "control", "", "SQL `condition` for the rows to compare with (default: every other row)")
}
