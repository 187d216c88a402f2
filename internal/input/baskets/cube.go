// Package baskets is the cube of a list of transactions, each a set of items. It gives the same
// regions as a one-hot table would, without a column for each of many thousand items.
package baskets

import (
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Weight is the name of the column that holds each transaction's weight.
const Weight = "weight"

// Cube holds transactions in memory. An item is a value of a dimension.
type Cube struct {
	source sqlstage.Source
	schema cube.Schema
	items  []cube.Binding
	// members has the items of all transactions; starts has where each begins, and their end.
	members []uint64
	starts  []int
	weights []float64
}

// add appends a transaction. An item that it names twice counts once.
func (c *Cube) add(members []uint64, weight float64) {
	slices.Sort(members)
	c.members, c.weights = append(c.members, slices.Compact(members)...), append(c.weights, weight)
	c.starts = append(c.starts, len(c.members))
}

// FromCells reads each cell of a result as a transaction whose items are its region's values.
// The weight is a measure, or "" for 1.
func FromCells(schema cube.Schema, cells []cube.Cell, weight string) (*Cube, error) {
	measure := -1
	if weight != "" {
		var err error
		if measure, err = schema.MeasureIndex(weight); err != nil {
			return nil, err
		}
	}
	c, numbers := &Cube{schema: cube.Schema{Dimensions: schema.Dimensions}, starts: []int{0}}, map[cube.Binding]uint64{}
	for _, cell := range cells {
		var members []uint64
		for _, b := range cell.Region {
			if _, known := numbers[b]; !known {
				numbers[b], c.items = uint64(len(c.items)), append(c.items, b)
			}
			members = append(members, numbers[b])
		}
		w := 1.0
		if measure >= 0 {
			if w = cell.Measures[measure].Float(); math.IsNaN(w) { // as in any sum, NULL adds nothing
				w = 0
			}
		}
		c.add(members, w)
	}
	return c, nil
}

// Schema has a dimension for each item of a file of baskets, or those of the result that was read.
func (c *Cube) Schema() cube.Schema { return c.schema }

// Source says where the transactions came from.
func (c *Cube) Source() sqlstage.Source { return c.source }

// operands returns what each transaction adds to each of the features' aggregates.
func (c *Cube) operands(features cube.Features) (*formula.Set, []cube.Kind, [][]float64, error) {
	set, err := formula.ParseSet(features.Measures, cube.Schema{})
	if err != nil {
		return nil, nil, nil, err
	}
	if len(features.Attributes) > 0 {
		return nil, nil, nil, fault.Inputf("transactions have no attribute such as %s; crawl them with the itemset model", features.Attributes[0])
	}
	var kinds []cube.Kind
	var operands [][]float64
	for _, a := range set.Aggregates {
		kind, values := cube.KindFloat, slices.Clone(c.weights)
		switch sum := a.Readable(); {
		case a == formula.Aggregate{Op: formula.Count, Arg: "*"}:
			kind, values = cube.KindInt, slices.Repeat([]float64{1}, len(c.weights))
		case sum != "sum("+Weight+")" && sum != "sum("+formula.QuoteName(Weight)+")":
			return nil, nil, nil, fault.Inputf("transactions have the measures count(*) and sum(%s), but not %s", Weight, sum)
		case sum != a.String(): // its magnitude
			for i := range values {
				values[i] = math.Abs(values[i])
			}
		}
		kinds, operands = append(kinds, kind), append(operands, values)
	}
	return set, kinds, operands, nil
}

// View totals the transactions that hold all of a region's items.
func (c *Cube) View(_ context.Context, region cube.Region, features cube.Features) (*cube.Table, error) {
	set, kinds, operands, err := c.operands(features)
	if err != nil {
		return nil, err
	}
	table, totals, found := &cube.Table{Columns: set.Columns(features.Measures, kinds)}, make([]float64, len(operands)), false
	for row := range c.weights {
		var items cube.Region
		for _, member := range c.members[c.starts[row]:c.starts[row+1]] {
			items = append(items, c.items[member])
		}
		if items.Within(region) {
			found = true
			for i := range totals {
				totals[i] += operands[i][row]
			}
		}
	}
	if found {
		aggregates := make([]cube.Value, len(totals))
		for i, total := range totals {
			if aggregates[i] = cube.Float(total); kinds[i] == cube.KindInt {
				aggregates[i] = cube.Int(int64(total))
			}
		}
		table.Rows = [][]cube.Value{set.Append(nil, aggregates)}
	}
	return table, nil
}
