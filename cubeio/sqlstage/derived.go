package sqlstage

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// addColumns puts into one SELECT the columns that do not use each other. DuckDB takes twice as
// long to plan for each further level that has a window function.
func (t *Table) addColumns(ctx context.Context, columns []Derived) error {
	var names, selected []string
	flush := func() {
		if selected != nil {
			t.source.From = "(SELECT *, " + list(selected) + " FROM " + t.source.From + ")"
			t.originate(names...)
		}
		names, selected = nil, nil
	}
	defer flush()
	isPending := func(name string) bool {
		return slices.ContainsFunc(names, func(added string) bool { return strings.EqualFold(added, name) })
	}
	for _, derived := range columns {
		used, _ := formula.Names(derived.SQL) // text that does not split is reported where it is translated
		if slices.ContainsFunc(used, isPending) {
			flush()
		}
		sql, err := t.addColumn(ctx, derived)
		if err != nil && strings.HasPrefix(derived.Name, fault.OwnPrefix) {
			return err
		}
		if err != nil {
			return fmt.Errorf("column %q: %w", derived.Name, err)
		}
		names, selected = append(names, derived.Name), append(selected, sql+" AS "+t.dialect.QuoteName(derived.Name))
	}
	return nil
}

// addColumn adds a column to the schema, and returns its SQL.
func (t *Table) addColumn(ctx context.Context, derived Derived) (string, error) {
	if slices.ContainsFunc(t.columns, func(c cube.Column) bool { return strings.EqualFold(c.Name, derived.Name) }) {
		return "", fault.Inputf("the table has such a column already; choose another name")
	}
	sql, kind, err := t.typed(ctx, derived.SQL)
	if err != nil {
		return "", err
	}
	column := cube.Column{Name: derived.Name, Kind: kind}
	t.source.Warnings = withNew(t.source.Warnings, t.Review(ctx, derived.SQL)...)
	t.columns = append(t.columns, column)
	if t.IsCellset() {
		t.schema.Measures = append(t.schema.Measures, cube.Measure{Name: column.Name, Kind: kind})
	} else {
		t.schema.Dimensions = append(t.schema.Dimensions, column)
	}
	return sql, nil
}
