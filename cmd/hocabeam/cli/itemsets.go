package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/itemset"
)

func init() { commands = append(commands, itemsetsCommand) }

type itemsetsFlags struct {
	*searchFlags
	baskets, categorical bool
	weight               string
}

func itemsetsCommand(a *app) *cobra.Command {
	f := itemsetsFlags{searchFlags: newSearchFlags()}
	f.keepRedundant = true
	command := &cobra.Command{
		Use:   "itemsets INPUT [--baskets]",
		Short: "Find the values that occur together most often",
		Long: `Find the values that occur together most often.

In a table each row is a transaction. If all its dimensions hold only true and false, or 1 and 0,
it is one-hot: the columns are the items. With --baskets each line is a transaction. In a stored
cube each listed region is one, which shows what its regions have in common.`,
		Example: `  hocabeam itemsets baskets.txt --baskets --min-support 0.01 --max-degree 0 --top 0
  hocabeam itemsets outliers-cube --weight importance_score`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command.Context(), a, args[0]) },
	}
	flags := command.Flags()
	flags.BoolVar(&f.baskets, "baskets", false, "read one basket a line, its items separated by commas or spaces")
	flags.StringVar(&f.weight, "weight", "", "`column` or measure that weighs each transaction; with --baskets, the field: first or last")
	flags.BoolVar(&f.categorical, "categorical", false, "count false and 0 as values too, even in a table that looks one-hot")
	f.add(flags)
	return command
}

var itemsetLook = presentation{columns: []render.Column{{Signal: "support", Style: render.Percent}, {Signal: "count"}}}

func (f *itemsetsFlags) run(ctx context.Context, a *app, path string) error {
	params, err := f.params("support")
	if err != nil {
		return err
	}
	params.Top.By, params.Population = "support", pipeline.PopulationNever
	stored, err := source.Stored(ctx, path)
	if err != nil {
		return err
	}
	if stored == nil && !f.baskets {
		return f.withTable(ctx, a, path, &params.Space, []string{f.weight}, func(table *sqlstage.Table) error {
			oneHot, err := f.isOneHot(ctx, table, params.Space.Dimensions)
			if err != nil {
				return err
			}
			if oneHot { // a region with a false value is no itemset, and has no support
				params.Thresholds = append(params.Thresholds, ram.Threshold{Signal: "support", Comparison: ram.Above})
				a.note("The table is one-hot: each column is an item. --categorical counts false and 0 as values too.")
			}
			params.Models = []ram.Model{itemset.Model{Weight: f.weight, OneHot: oneHot}}
			return f.crawl(ctx, a, table, params, itemsetLook)
		})
	}
	transactions, err := f.transactions(ctx, a, path, stored)
	if err != nil {
		return err
	}
	a.note(transactions.Source().Notes...)
	if params.Space.Dimensions = f.dims; f.dims == nil {
		params.Space.Dimensions = transactions.Schema().DimensionNames()
	}
	if params.Models = []ram.Model{itemset.Model{}}; f.weight != "" {
		params.Models[0] = itemset.Model{Weight: baskets.Weight}
	}
	return f.crawl(ctx, a, transactions, params, itemsetLook)
}

func (f *itemsetsFlags) transactions(ctx context.Context, a *app, path string, stored *cubeio.Cube) (*baskets.Cube, error) {
	if stored != nil {
		return source.Transactions(ctx, stored, f.where, f.weight)
	}
	if f.where != "" {
		return nil, fault.Inputf("baskets have no columns for --where to test; name the items to keep with --dims")
	}
	files := f.input.options(a).Files
	return baskets.Read(ctx, path, baskets.Options{Encoding: files.Encoding, Separator: files.Separator, Weight: f.weight, Stdin: files.Stdin})
}

func (f *itemsetsFlags) isOneHot(ctx context.Context, table *sqlstage.Table, names []string) (bool, error) {
	var extremes []string
	for _, name := range names {
		switch column, _ := table.Schema().Dimension(name); column.Kind {
		case cube.KindBool:
		case cube.KindInt:
			extremes = append(extremes, "min("+formula.QuoteName(name)+")", "max("+formula.QuoteName(name)+")")
		default:
			return false, nil
		}
	}
	if f.categorical || extremes == nil {
		return !f.categorical && len(names) > 0, nil
	}
	view, err := table.View(ctx, nil, cube.Features{Measures: extremes})
	if err != nil || len(view.Rows) == 0 {
		return false, err
	}
	return !slices.ContainsFunc(view.Rows[0], func(v cube.Value) bool { return v.Float() < 0 || v.Float() > 1 }), nil
}
