package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, itemsetsCommand) }

type itemsetsFlags struct {
	request analysis.ItemsetsRequest
	baskets bool
	resultFlags
}

func itemsetsCommand(a *app) *cobra.Command {
	var f itemsetsFlags
	command := &cobra.Command{
		Use:   "itemsets INPUT [--baskets | --transaction COL]",
		Short: "Find the values that occur together most often",
		Long: `Find the values that occur together most often.

In a table each row is a transaction. If all its dimensions hold only true and false, or 1 and 0,
it is one-hot: the columns are the items. With --transaction the rows of one invoice are a
transaction, and with --baskets each line is. In a stored cube each listed region is one, which shows what its regions have in common.`,
		Example: `  hocabeam itemsets baskets.txt --baskets --min-support 0.01 --max-degree 0 --top 0
  hocabeam itemsets outliers-cube --weight importance_score`,
		Args: oneArgument("INPUT"),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command.Context(), a, args[0]) },
	}
	flags := command.Flags()
	flags.BoolVar(&f.baskets, "baskets", false, "read one basket a line, its items separated by commas or spaces")
	flags.StringVar(&f.request.Weight, "weight", "", "`column` or measure that weighs each transaction; with --baskets, the field: first or last")
	flags.BoolVar(&f.request.Categorical, "categorical", false, "count false and 0 as values too, even in a table that looks one-hot")
	flags.StringSliceVar(&f.request.Transaction, "transaction", nil, "`columns` that tell which rows are one transaction, as in invoice lines; --dims then names the items' column")
	addZoneFlag(flags, &f.request.Zone)
	addSearchFlags(flags, &f.request.Search)
	addListingFlags(flags, &f.request.Listing)
	flags.Lookup("keep-redundant").Usage += " (default true)"
	f.add(flags)
	return command
}

var itemsetColumns = []render.Column{{Signal: "support", Style: render.Percent}, {Signal: "count"}}

func (f *itemsetsFlags) run(ctx context.Context, a *app, path string) error {
	if err := f.check(); err != nil {
		return err
	}
	switch stored, err := source.Stored(ctx, path); {
	case err != nil:
		return err
	case stored != nil:
		return f.answer(ctx, a, stored, f.request)
	case !f.baskets:
		return f.analyze(ctx, a, path, f.request)
	}
	files := f.input.options(a).Files
	transactions, err := baskets.Read(ctx, path, baskets.Options{Encoding: files.Encoding, Separator: files.Separator, Weight: f.request.Weight, Stdin: files.Stdin})
	if err != nil {
		return err
	}
	a.note(transactions.Source().Notes...)
	if f.request.Weight != "" { // the flag named a field of each line, which is this column now
		f.request.Weight = baskets.Weight
	}
	return f.answer(ctx, a, transactions, f.request)
}
