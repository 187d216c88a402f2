// Package cube is the data model of Holistic Cube Analysis: values, regions, features and
// tables, the abstract cube that maps a region and features to a table, and the cellset.
package cube

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// ErrInput matches, through [errors.Is], every error of this module that a user can cure by
// changing their input or settings.
var ErrInput = fault.ErrInput

// Cube is the paper's abstract cube: a function from a region and features to a table.
type Cube interface {
	// Schema lists what regions and features can name.
	Schema() Schema
	// View returns the features of a region: the attributes, then the measures, with one row
	// for each combination of attribute values that occurs, in ascending order. A region that
	// holds nothing has no rows.
	View(ctx context.Context, region Region, features Features) (*Table, error)
}

// Features says what to see of a region.
type Features struct {
	// Attributes are the dimensions that split the region into rows. A cube with a SQL
	// engine also takes SQL expressions over its columns.
	Attributes []string `json:"attributes,omitempty"`
	// Measures are the names of measures. A cube with a SQL engine also takes formulas over
	// aggregates, such as sum(cost)/sum(clicks).
	Measures []string `json:"measures,omitempty"`
	// Periods cut those attributes that hold dates or times into periods, on a cube with a SQL
	// engine. Each key is one of the attributes.
	Periods map[string]Period `json:"periods,omitempty"`
}

// Period says how to cut times into periods. A time then stands for the start of its period,
// which is a date for a day or more, and else the instant.
type Period struct {
	// Grain is minute, hour, day, week (from Monday), month, quarter or year.
	Grain string `json:"grain"`
	// Zone is the time zone whose clock counts, such as Europe/Paris. It is UTC by default.
	Zone string `json:"zone,omitempty"`
}

// Column is a named and typed column.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"type"`
}

// Measure is a named measure of a cube.
type Measure struct {
	Name string `json:"name"`
	Kind Kind   `json:"type"`
	// Formula defines the measure of a base table. A cellset's measures are stored and have none.
	Formula string `json:"formula,omitempty"`
}

// Schema describes a cube. Every column of a base table counts as a dimension.
type Schema struct {
	Dimensions []Column  `json:"dimensions"`
	Measures   []Measure `json:"measures"`
}

// DimensionNames returns the names of the dimensions, in order.
func (s Schema) DimensionNames() []string {
	names := make([]string, len(s.Dimensions))
	for i, d := range s.Dimensions {
		names[i] = d.Name
	}
	return names
}

// MeasureNames returns the names of the measures, in order.
func (s Schema) MeasureNames() []string {
	names := make([]string, len(s.Measures))
	for i, m := range s.Measures {
		names[i] = m.Name
	}
	return names
}

// Dimension finds a dimension, ignoring case where that is unambiguous. Its error suggests the
// nearest name.
func (s Schema) Dimension(name string) (Column, error) {
	i, err := fault.Find("column", name, s.DimensionNames())
	if err != nil {
		return Column{}, err
	}
	return s.Dimensions[i], nil
}

// MeasureIndex finds the position of a measure in the way that [Schema.Dimension] finds a dimension.
func (s Schema) MeasureIndex(name string) (int, error) {
	return fault.Find("measure", name, s.MeasureNames())
}

// Signal returns one measure of a cell by its name. The measures of a crawl's result are the
// signals of its models.
func (s Schema) Signal(cell Cell, name string) (Value, error) {
	i, err := s.MeasureIndex(name)
	if err != nil {
		return Value{}, err
	}
	if i >= len(cell.Measures) {
		return Value{}, fault.Inputf("the cell has %d measures, and so is not of this cube, which has %d", len(cell.Measures), len(s.Measures))
	}
	return cell.Measures[i], nil
}

// Table is a relational table.
type Table struct {
	Columns []Column
	Rows    [][]Value
}

// Sort puts the rows in ascending order of their first n columns.
func (t *Table) Sort(n int) {
	slices.SortStableFunc(t.Rows, func(a, b []Value) int { return slices.CompareFunc(a[:n], b[:n], Value.Compare) })
}
