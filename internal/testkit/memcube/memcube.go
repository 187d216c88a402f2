// Package memcube is a small base table in memory, for the tests of models. It links no SQL engine,
// so their test programs build in a moment. It knows the SQL that models write, and refuses the rest.
// A test in package pipeline holds it to DuckDB's answers.
package memcube

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

type table struct {
	schema cube.Schema
	rows   []row
}

type row = []cube.Value

// Open returns the table in a CSV file, as [CSV] reads it.
func Open(t testing.TB, path string) cube.Cube {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return CSV(t, string(text))
}

// CSV returns the table that a text holds. A column has the first kind that fits all its cells,
// and an empty cell is NULL.
func CSV(t testing.TB, text string) cube.Cube {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(records) == 0 {
		t.Fatalf("the text is no table: %v", err)
	}
	result := &table{rows: make([]row, len(records)-1)}
	for i, name := range records[0] {
		kind, values := parseColumn(records[1:], i)
		result.schema.Dimensions = append(result.schema.Dimensions, cube.Column{Name: name, Kind: kind})
		for r, value := range values {
			result.rows[r] = append(result.rows[r], value)
		}
	}
	return result
}

func parseColumn(records [][]string, column int) (kind cube.Kind, values []cube.Value) {
	values = make([]cube.Value, len(records))
	for _, kind = range []cube.Kind{cube.KindInt, cube.KindFloat, cube.KindBool, cube.KindDate, cube.KindText} {
		var err error
		for r := 0; r < len(records) && err == nil; r++ {
			if cell := records[r][column]; cell != "" {
				values[r], err = cube.ParseValue(cell, kind)
			}
		}
		if err == nil {
			break
		}
	}
	return kind, values
}

func (t *table) Schema() cube.Schema { return t.schema }

func (t *table) View(_ context.Context, region cube.Region, features cube.Features) (*cube.Table, error) {
	if len(features.Periods) > 0 {
		return nil, errors.New("a table in memory cannot be cut into periods")
	}
	view := &cube.Table{}
	var attributes []expression
	for _, text := range features.Attributes {
		if column, err := t.schema.Dimension(text); err == nil {
			view.Columns = append(view.Columns, column)
			attributes = append(attributes, columnOf(t.schema, column))
			continue
		}
		attribute, err := compile(text, t.schema)
		if err != nil {
			return nil, err
		}
		view.Columns = append(view.Columns, cube.Column{Name: text, Kind: attribute.kind})
		attributes = append(attributes, attribute)
	}
	measures, err := formula.ParseSet(features.Measures, t.schema)
	if err != nil {
		return nil, err
	}
	aggregates := make([]aggregate, len(measures.Aggregates))
	kinds := make([]cube.Kind, len(aggregates))
	for i, a := range measures.Aggregates {
		if aggregates[i], err = compileAggregate(a, t.schema); err != nil {
			return nil, err
		}
		kinds[i] = aggregates[i].kind
	}
	view.Columns = append(view.Columns, measures.Columns(features.Measures, kinds)...)
	rows, err := t.within(region)
	for _, group := range groupBy(rows, attributes) {
		values := make([]cube.Value, len(aggregates))
		for i, a := range aggregates {
			values[i] = a.over(group)
		}
		view.Rows = append(view.Rows, measures.Append(valuesOf(attributes, group[0]), values))
	}
	view.Sort(len(attributes))
	return view, err
}

func (t *table) within(region cube.Region) ([]row, error) {
	rows := slices.Clone(t.rows)
	for _, b := range region {
		column, err := t.schema.Dimension(b.Dimension)
		if err != nil {
			return nil, err
		}
		dimension := columnOf(t.schema, column)
		rows = slices.DeleteFunc(rows, func(r row) bool { return dimension.of(r) != b.Value })
	}
	return rows, nil
}

func groupBy(rows []row, attributes []expression) map[string][]row {
	groups := map[string][]row{}
	for _, r := range rows {
		key := keyOf(valuesOf(attributes, r))
		groups[key] = append(groups[key], r)
	}
	return groups
}

// keyOf is equal exactly where the values are.
func keyOf(values []cube.Value) string { return fmt.Sprintf("%#v", values) }
