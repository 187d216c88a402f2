package analysis

import (
	"cmp"
	"context"
	"slices"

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

// ItemsetsRequest asks which values occur together most often.
type ItemsetsRequest struct {
	Weight      string `json:"weight,omitempty" doc:"the column or measure that weighs each transaction"`
	Categorical bool   `json:"categorical,omitempty" doc:"count false and 0 as values too, even in a table that looks one-hot"`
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
// hold only true and false, or 1 and 0, the columns are the items. In a result each listed region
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

func (r ItemsetsRequest) prepare(ctx context.Context, w *work, in cube.Cube) (*question, error) {
	r.KeepRedundant = cmp.Or(r.KeepRedundant, new(true))
	params, err := r.params("support", "support", pipeline.PopulationNever)
	if err != nil {
		return nil, err
	}
	if result, ok := in.(*cubeio.Cube); ok {
		if in, err = source.Transactions(ctx, result, r.Where, r.Weight); err != nil {
			return nil, err
		}
		if r.Where = ""; r.Weight != "" {
			r.Weight = baskets.Weight
		}
	}
	if _, ok := in.(*baskets.Cube); ok && r.Where != "" {
		return nil, fault.Inputf("baskets have no columns for --where to test; name the items to keep with --dims")
	}
	if in, params.Space, err = r.settle(ctx, w, in, r.Weight); err != nil {
		return nil, err
	}
	model := itemset.Model{Weight: r.Weight}
	if table, ok := in.(*sqlstage.Table); ok && !r.Categorical {
		if model.OneHot, err = isOneHot(ctx, table, params.Space.Dimensions); err != nil {
			return nil, err
		}
	}
	if model.OneHot { // a region with a false value is no itemset, and has no support
		params.Thresholds = append(params.Thresholds, ram.Threshold{Signal: "support", Comparison: ram.Above})
		w.note("The table is one-hot: each column is an item. --categorical counts false and 0 as values too.")
	}
	params.Models = []ram.Model{model}
	return crawlQuestion("itemsets", in, params, nil), nil
}

func isOneHot(ctx context.Context, table *sqlstage.Table, names []string) (bool, error) {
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
	if extremes == nil {
		return len(names) > 0, nil
	}
	view, err := table.View(ctx, nil, cube.Features{Measures: extremes})
	if err != nil || len(view.Rows) == 0 {
		return false, err
	}
	return !slices.ContainsFunc(view.Rows[0], func(v cube.Value) bool { return v.Float() < 0 || v.Float() > 1 }), nil
}
