package analysis

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
)

// sideColumn is true in the copy of a row that is on the test side.
const sideColumn = "hocabeam_is_test"

// compareColumns has each row once for each side. On the control side, the test columns hold the control columns' values.
func (s *Sides) compareColumns(
	ctx context.Context, w *work, table *sqlstage.Table, metric *string,
) (*sqlstage.Table, error) {
	if table.IsCellset() {
		return nil, fault.Inputf("two columns are compared in a table of rows, and this is a stored result; query it with hocabeam sql")
	}
	names, err := numericColumns(table, slices.Concat(s.TestColumns, s.ControlColumns))
	if err != nil {
		return nil, err
	}
	tests, controls := names[:len(names)/2], names[len(names)/2:]
	definition := sqlstage.Definition{Doubled: sideColumn}
	for i, name := range tests {
		definition.Replaced = append(definition.Replaced, sqlstage.Derived{
			Name: name, SQL: fmt.Sprintf("CASE WHEN %s THEN %s ELSE %s END", sideColumn, formula.QuoteName(name), formula.QuoteName(controls[i])),
		})
	}
	if metric != nil {
		if err := checkMetricOfColumns(table, metric, tests, controls); err != nil {
			return nil, err
		}
	}
	s.Test, s.TestColumns = sideColumn, tests
	test, control := strings.Join(tests, ", "), strings.Join(controls, ", ")
	w.comparison = cubeio.Comparison{Test: test, Control: control, Description: comparing(test, control)}
	w.note(w.comparison.Description)
	for _, column := range table.Schema().Dimensions {
		isPeriod := column.Kind.Numeric() && strings.ContainsFunc(column.Name, unicode.IsDigit) // as 2019 is, beside 2020 and 2021
		if isPeriod || slices.Contains(names, column.Name) {
			w.measured = append(w.measured, formula.QuoteName(column.Name))
		}
	}
	return table.Define(ctx, definition)
}

// numericColumns returns the names as the table spells them.
func numericColumns(table *sqlstage.Table, given []string) (names []string, err error) {
	for _, name := range given {
		column, err := table.Schema().Dimension(strings.TrimSpace(name))
		switch {
		case err != nil:
			return nil, err
		case !column.Kind.Numeric():
			return nil, withRemark(table, column.Name, fault.Inputf("column %q is %s, and only numbers can be compared", column.Name, column.Kind))
		case slices.Contains(names, column.Name):
			return nil, fault.Inputf("column %q is named twice; name each on one side only", column.Name)
		}
		names = append(names, column.Name)
	}
	return names, nil
}

// withRemark adds to an error what the reader knows of a column's type.
func withRemark(table *sqlstage.Table, column string, err error) error {
	if remark := table.Source().Remarks[column]; remark != "" {
		return fmt.Errorf("%w\n%s", err, remark)
	}
	return err
}

func checkMetricOfColumns(table *sqlstage.Table, metric *string, tests, controls []string) error {
	usual := "sum(" + formula.QuoteName(tests[0]) + ")"
	if *metric == "" && len(tests) == 1 {
		*metric = usual
	}
	written := *metric
	for _, measure := range table.Schema().Measures {
		if slices.Contains(intent.Columns(*metric, []cube.Column{{Name: measure.Name}}), measure.Name) {
			written += " + " + measure.Formula
		}
	}
	named := intent.Columns(written, table.Schema().Dimensions)
	among := func(names []string) bool {
		return slices.ContainsFunc(named, func(name string) bool { return slices.Contains(names, name) })
	}
	if !among(tests) || among(controls) {
		return fault.Inputf("write the metric for the test columns alone, as in --metric %s; on the control side the control columns take their place",
			figure.ShellArgument(usual))
	}
	return nil
}
