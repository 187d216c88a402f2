package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

var (
	transactionName = regexp.MustCompile(`(?i)^(invoice|order|transaction|txn|tid|basket|receipt|ticket|cart|bill)[ _.-]?(id|no|nr|num|number)?$`)
	// itemNames are in the order of how well they read in a result.
	itemNames = []*regexp.Regexp{
		regexp.MustCompile(`(?i)^(line)?(item|product|article)s?[ _.-]?(name|title|description)?$`),
		regexp.MustCompile(`(?i)^description$`),
		regexp.MustCompile(`(?i)^(sku|(item|product|article|stock)[ _.-]?(id|no|nr|code|sku))$`),
	}
)

// lines is a table with a row for each item of a transaction.
type lines struct {
	table       *sqlstage.Table
	transaction []string
	items       []string
}

// linesOf returns nil if each row is a transaction. That changes unasked only for a table of
// transactions and items alone, whose rows hold no two values that could occur together.
func (r ItemsetsRequest) linesOf(ctx context.Context, w *work, table *sqlstage.Table) (*lines, error) {
	l := &lines{table: table, transaction: r.Transaction, items: r.Dimensions}
	if l.transaction == nil {
		found, err := likelyTransaction(ctx, table)
		if err != nil || found == "" || r.Categorical {
			return nil, err
		}
		l.transaction = []string{found}
		if texts := l.others(cube.KindText, cube.KindBool); r.Dimensions != nil || r.Weight != "" || len(texts) > 1 || len(texts) == 0 && len(l.others(cube.KindInt)) != 1 {
			w.warn(fmt.Sprintf("each row counts as a transaction, though %q repeats; if its rows belong together, add --transaction %s", found, figure.ShellWord(found)))
			return nil, nil
		}
	}
	if l.items == nil {
		item, err := l.likelyItem()
		if err != nil {
			return nil, err
		}
		l.items = []string{item}
	}
	return l, nil
}

func likelyTransaction(ctx context.Context, table *sqlstage.Table) (string, error) {
	for _, column := range table.Schema().Dimensions {
		if name := formula.QuoteName(column.Name); transactionName.MatchString(column.Name) && (column.Kind == cube.KindInt || column.Kind == cube.KindText) {
			repeats, err := regionsql.Select(ctx, table, []string{"count(DISTINCT " + name + ") < count(" + name + ")"}, "")
			if err != nil || repeats[0][0].Bool() {
				return column.Name, err
			}
		}
	}
	return "", nil
}

// others lists the columns of some kinds that do not name the transaction.
func (l *lines) others(kinds ...cube.Kind) (names []string) {
	for _, column := range l.table.Schema().Dimensions {
		if slices.Contains(kinds, column.Kind) && !slices.ContainsFunc(l.transaction, func(name string) bool { return strings.EqualFold(name, column.Name) }) {
			names = append(names, column.Name)
		}
	}
	return names
}

func (l *lines) likelyItem() (string, error) {
	candidates := l.others(cube.KindText, cube.KindInt)
	for _, pattern := range itemNames {
		if i := slices.IndexFunc(candidates, pattern.MatchString); i >= 0 {
			return candidates[i], nil
		}
	}
	for _, only := range [][]string{l.others(cube.KindText), candidates} {
		if len(only) == 1 {
			return only[0], nil
		}
	}
	return "", fault.Inputf("name the column of the items with --dims, from %s", figure.List(candidates, 30))
}

// gather makes a basket of each transaction's rows. Its weight is the sum of theirs.
func (l *lines) gather(ctx context.Context, w *work, weight string) (*baskets.Cube, error) {
	const apart = "\x1f" // ASCII's separator of units
	text, total := l.table.Engine().Dialect().Types[cube.KindText], "1"
	if weight != "" {
		total = "sum(" + weightOf(l.table, weight) + ")"
	}
	keys, err := quotedColumns(l.table, l.transaction)
	items, itemsErr := quotedColumns(l.table, l.items)
	if err = cmp.Or(err, itemsErr); err != nil {
		return nil, err
	}
	selected := []string{total}
	for _, item := range items {
		selected = append(selected, fmt.Sprintf("string_agg(DISTINCT replace(CAST(%s AS %s), '%s', ' '), '%[3]s')", item, text, apart))
	}
	rows, err := regionsql.Select(ctx, l.table, selected, "WHERE "+strings.Join(keys, " IS NOT NULL AND ")+" IS NOT NULL GROUP BY "+strings.Join(keys, ", "))
	if err != nil {
		return nil, err
	}
	list := make([]baskets.Basket, len(rows))
	for i, row := range rows {
		if list[i].Weight, err = checkedWeight(weight, row[0]); err != nil {
			return nil, err
		}
		for c, joined := range row[1:] {
			if !joined.IsNull() {
				list[i].Items = append(list[i].Items, l.named(c, strings.Split(joined.String(), apart))...)
			}
		}
	}
	w.note(fmt.Sprintf("%s by %s, whose items are the values of %s (--transaction and --dims choose others)",
		figure.Count(len(list), "transaction"), strings.Join(l.transaction, ", "), strings.Join(l.items, ", ")))
	return inOrder(l.table, list), l.warnOfStrays(ctx, w, keys)
}

// weightOf returns the SQL of a row's weight, given a column's name, an expression or nothing.
func weightOf(table *sqlstage.Table, weight string) string {
	if weight == "" {
		return "1"
	}
	return "coalesce(CAST(" + sides.Weight(weight, table.Schema()) + " AS " + formula.FloatType + "), 0)"
}

func checkedWeight(name string, total cube.Value) (float64, error) {
	if weight := total.Float(); weight >= 0 && !math.IsInf(weight, 0) {
		return weight, nil
	}
	return 0, fault.Inputf("the weight %s adds up to %v in some transaction, and support needs weights of 0 or more; "+
		"leave such rows out with --where", name, total)
}

// inOrder makes the same cube of some baskets, whatever order the engine gave them in.
func inOrder(table *sqlstage.Table, list []baskets.Basket) *baskets.Cube {
	slices.SortFunc(list, func(a, b baskets.Basket) int {
		return cmp.Or(slices.Compare(a.Items, b.Items), cmp.Compare(a.Weight, b.Weight))
	})
	return baskets.FromList(table.Source(), list)
}

// named puts an item's column before it if there are several.
func (l *lines) named(column int, items []string) []string {
	for i := 0; i < len(items) && len(l.items) > 1; i++ {
		items[i] = l.items[column] + ": " + items[i]
	}
	slices.Sort(items)
	return items
}

func (l *lines) warnOfStrays(ctx context.Context, w *work, keys []string) error {
	strays, err := regionsql.Select(ctx, l.table, []string{"count(*)"}, "WHERE "+strings.Join(keys, " IS NULL OR ")+" IS NULL")
	if err == nil && strays[0][0].Int() > 0 {
		w.warn(fmt.Sprintf("%s is empty in %s, which no transaction holds", strings.Join(l.transaction, " or "), figure.Count(int(strays[0][0].Int()), "row")))
	}
	return err
}

func quotedColumns(table *sqlstage.Table, names []string) (quoted []string, err error) {
	for _, name := range names {
		column, err := table.Schema().Dimension(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		quoted = append(quoted, formula.QuoteName(column.Name))
	}
	return quoted, nil
}
