package analysis

import (
	"cmp"
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/itemset"
)

// ItemsetsRequest asks which values occur together most often.
type ItemsetsRequest struct {
	Weight      string   `json:"weight,omitempty" doc:"the column or measure that weighs each transaction"`
	Categorical bool     `json:"categorical,omitempty" doc:"count false and 0 as values too, even in a table that looks one-hot"`
	Transaction []string `json:"transaction,omitempty" doc:"the columns that tell which rows are one transaction, as in invoice lines; the dimensions then hold the items"`
	Zone        string   `json:"zone,omitempty" doc:"time zone on whose clock timestamps are read, such as Europe/Paris (default UTC)"`
	Search
	Listing
}

// ItemsetsFinding is the answer of [Itemsets].
type ItemsetsFinding struct {
	Finding
	// Itemsets are the regions, the most frequent first.
	Itemsets []Itemset
}

// Itemset is values that occur together.
type Itemset struct {
	Items cube.Region
	// Count is the weight of the transactions that hold them all, and Support its share of the whole.
	Count, Support float64
}

// Itemsets finds frequent itemsets. In a table each row is a transaction; if all its dimensions
// hold only true and false, or 1 and 0, the columns are the items. Where a row is one
// line of an invoice, Transaction names the invoice's column. In a result each listed region
// is a transaction, which shows what its regions have in common.
func Itemsets(ctx context.Context, in cube.Cube, request ItemsetsRequest, options Options) (*ItemsetsFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	return &ItemsetsFinding{Finding: *f, Itemsets: each(f.Regions, func(cell cube.Cell) Itemset {
		return Itemset{Items: cell.Region, Count: f.number(cell, "count"), Support: f.number(cell, "support")}
	})}, nil
}

func (r ItemsetsRequest) prepare(ctx context.Context, w *work, given cube.Cube) (*question, error) {
	r.KeepRedundant = cmp.Or(r.KeepRedundant, new(true))
	params, err := r.params("support", "support", pipeline.PopulationNever)
	if err != nil {
		return nil, err
	}
	if result, ok := given.(*cubeio.Cube); ok {
		if given, err = source.Transactions(ctx, result, r.Where, r.Weight); err != nil {
			return nil, err
		}
		if r.Where = ""; r.Weight != "" {
			r.Weight = baskets.Weight
		}
	}
	if _, ok := given.(*baskets.Cube); ok && r.Where != "" {
		return nil, fault.Inputf("baskets have no columns for --where to test; name the items to keep with --dims")
	}
	isTable := search.InputOf(given).Table != nil
	if !isTable && r.Transaction != nil {
		return nil, fault.Inputf("--transaction is for a table of rows, and the input holds transactions already; " +
			"leave it out")
	}
	in, err := r.rows(ctx, w, given, r.Zone)
	if err != nil {
		return nil, err
	}
	model := itemset.Model{}
	if isTable {
		if given, model.OneHot, err = r.shape(ctx, w, in.Table); err != nil {
			return nil, err
		}
		in = search.InputOf(given)
	}
	if in, params.Space, err = r.settle(ctx, w, in, Sides{}, r.Weight); err != nil {
		return nil, err
	}
	model.Weight = r.Weight
	if model.OneHot { // a region with a false value is no itemset, and has no support
		params.Thresholds = append(params.Thresholds, ram.Threshold{Signal: "support", Comparison: ram.Above})
		w.note("The table is one-hot: each column is an item. --categorical counts false and 0 as values too.")
	}
	params.Models = []ram.Model{model}
	return crawlQuestion("itemsets", in.Cube, params, nil), nil
}

// shape finds how a table holds its transactions, and makes the request fit the cube that it returns.
func (r *ItemsetsRequest) shape(ctx context.Context, w *work, table *sqlstage.Table) (in cube.Cube, oneHot bool, err error) {
	var items []string
	if !r.Categorical && r.Transaction == nil {
		if table, items, err = r.asOneHot(ctx, table); err != nil {
			return nil, false, err
		}
	}
	if items != nil {
		if r.Dimensions == nil && r.GroupingSets == nil {
			r.Dimensions = items
			w.note("items: " + figure.List(items, 40) + " (--dims chooses others)")
		}
		return table, true, nil
	}
	gathered, err := r.gather(ctx, w, table)
	if err != nil || gathered == nil {
		return table, false, err
	}
	if r.Dimensions = nil; r.Weight != "" {
		r.Weight = baskets.Weight
	}
	return gathered, false, nil
}

// gather returns the baskets of a table that has them in numbered columns or in lines, and else nil.
func (r ItemsetsRequest) gather(ctx context.Context, w *work, table *sqlstage.Table) (*baskets.Cube, error) {
	if !r.Categorical && r.Transaction == nil {
		if gathered, err := r.inItemColumns(ctx, w, table); gathered != nil || err != nil {
			return gathered, err
		}
	}
	lines, err := r.linesOf(ctx, w, table)
	if err != nil || lines == nil {
		return nil, err
	}
	return lines.gather(ctx, w, r.Weight)
}
