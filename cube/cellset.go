package cube

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Cell is one entry of a cellset. Its region leaves open the dimensions that have the generic
// value, and its measures follow the order of the schema.
type Cell struct {
	Region   Region
	Measures []Value
}

// Cellset is a cube that is encoded as cells. Its views look cells up and never aggregate them,
// so its measures need not come from any base table.
type Cellset interface {
	Cube
	// Cells yields every cell once, and stops after an error.
	Cells(ctx context.Context) iter.Seq2[Cell, error]
}

// NewCellset returns a cellset that holds the given cells in memory, and yields them in the
// given order. No two cells may have the same region.
func NewCellset(schema Schema, cells []Cell) (Cellset, error) {
	kinds := make(map[string]Kind, len(schema.Dimensions))
	for _, d := range schema.Dimensions {
		kinds[d.Name] = d.Kind
	}
	seen := make(map[string]bool, len(cells))
	for _, cell := range cells {
		key := cell.Region.String()
		if seen[key] {
			return nil, fault.Inputf("two cells have the region {%s}; a cellset holds each region once", key)
		}
		seen[key] = true
		if err := checkCell(schema, kinds, cell); err != nil {
			return nil, fault.Inputf("cell {%s}: %w", key, err)
		}
	}
	return memoryCellset{schema, cells}, nil
}

func checkCell(schema Schema, kinds map[string]Kind, cell Cell) error {
	for _, b := range cell.Region {
		kind, ok := kinds[b.Dimension]
		if !ok {
			return fault.Unknown("dimension", b.Dimension, schema.DimensionNames())
		}
		if !b.Value.IsNull() && b.Value.Kind() != kind {
			return fmt.Errorf("dimension %q is %s, not %s", b.Dimension, kind, b.Value.Kind())
		}
	}
	if len(cell.Measures) != len(schema.Measures) {
		return fmt.Errorf("it has %d measures and the schema has %d", len(cell.Measures), len(schema.Measures))
	}
	for i, m := range schema.Measures {
		if v := cell.Measures[i]; !v.IsNull() && v.Kind() != m.Kind {
			return fmt.Errorf("measure %q is %s, not %s", m.Name, m.Kind, v.Kind())
		}
	}
	return nil
}

type memoryCellset struct {
	schema Schema
	cells  []Cell
}

func (c memoryCellset) Schema() Schema { return c.schema }

func (c memoryCellset) Cells(context.Context) iter.Seq2[Cell, error] {
	return func(yield func(Cell, error) bool) {
		for _, cell := range c.cells {
			if !yield(cell, nil) {
				return
			}
		}
	}
}

func (c memoryCellset) View(ctx context.Context, region Region, features Features) (*Table, error) {
	return LookUp(ctx, c, region, features)
}

// LookUp computes the view of a cellset from its cells: the paper's AbstractAggregate. It keeps
// the cells within the region in which the attributes are specific and every other dimension
// is generic.
func LookUp(ctx context.Context, c Cellset, region Region, features Features) (*Table, error) {
	schema, table := c.Schema(), &Table{}
	if len(features.Periods) > 0 {
		return nil, fault.Inputf("cells cannot be cut into periods without a SQL engine; open them with duckdb.OpenCellset")
	}
	var specific []string
	region = slices.Clone(region)
	for i, b := range region {
		column, err := schema.Dimension(b.Dimension)
		if err != nil {
			return nil, err
		}
		region[i].Dimension = column.Name
		specific = append(specific, column.Name)
	}
	for _, name := range features.Attributes {
		column, err := schema.Dimension(name)
		if err != nil {
			return nil, err
		}
		table.Columns = append(table.Columns, column)
		if !slices.Contains(specific, column.Name) {
			specific = append(specific, column.Name)
		}
	}
	attributes := table.Columns
	var measures []int
	for _, name := range features.Measures {
		i, err := schema.MeasureIndex(name)
		if err != nil {
			return nil, err
		}
		measures = append(measures, i)
		table.Columns = append(table.Columns, Column{schema.Measures[i].Name, schema.Measures[i].Kind})
	}
	otherDimension := func(b Binding) bool { return !slices.Contains(specific, b.Dimension) }
	for cell, err := range c.Cells(ctx) {
		if err != nil {
			return nil, err
		}
		if len(cell.Region) != len(specific) || !cell.Region.Within(region) || slices.ContainsFunc(cell.Region, otherDimension) {
			continue
		}
		row := make([]Value, 0, len(table.Columns))
		for _, attribute := range attributes {
			value, _ := cell.Region.Get(attribute.Name)
			row = append(row, value)
		}
		for _, i := range measures {
			row = append(row, cell.Measures[i])
		}
		table.Rows = append(table.Rows, row)
	}
	table.Sort(len(attributes))
	return table, nil
}
