// Package experiment says whether a variant moved some metrics, and which slices responded differently
// from the rest. docs/experiment.md describes the method.
package experiment

import (
	"context"
	"fmt"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/perrow"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Params are a question's settings, and are stored with its result.
type Params struct {
	Metrics []string `json:"metrics"`
	Test    string   `json:"test"`
	Control string   `json:"control,omitempty"`
	// Unit is a column, or empty if each row stands alone.
	Unit string `json:"unit,omitempty"`
	// After, if set, is the condition for the rows from the start on, and Before that for the earlier ones.
	After  string `json:"after,omitempty"`
	Before string `json:"before,omitempty"`
	// TestShare, if set, is the part of the units that the test group should have.
	TestShare float64          `json:"test_share,omitempty"`
	Space     regiontree.Space `json:"space"`
	// ChosenDegree says that the user did not give the most dimensions in a region.
	ChosenDegree bool `json:"-"`
	Top          int  `json:"top"`
}

// Question is a table that is ready to be searched.
type Question struct {
	Params
	// Notes tell of what was chosen from the data.
	Notes   []string
	table   *sqlstage.Table
	metrics []metric
	// tree is nil if there is nothing to slice by.
	tree *regiontree.Tree
	sets []int
}

// metric is a vector of columns: its numerator and its denominator after the start, and then before it.
type metric struct {
	formula string
	ratio   perrow.Ratio
	vector  []string
	// unfit are the dimensions that cannot slice it.
	unfit []string
}

// combine is the aggregate that makes a unit's value of its rows', for a position in the vector.
func (m metric) combine(position int) string {
	if m.ratio[position%2].Distinct != "" {
		return "max"
	}
	return "sum"
}

// The columns that are added to the table.
const sideColumn, unitColumn = "hocabeam_side", "hocabeam_unit"

func (p Params) split() sides.Split { return sides.Split{Test: p.Test, Control: p.Control} }

// periods are the conditions for the rows from the start on and before it, or else the one for all rows.
func (p Params) periods() []string {
	if p.After == "" {
		return []string{"TRUE"}
	}
	return []string{p.After, p.Before}
}

// Ask checks the metrics, and settles the unit. If the dimensions were chosen for the user, it leaves
// out those that the treatment changed.
func Ask(ctx context.Context, table *sqlstage.Table, params Params, chosen bool) (*Question, error) {
	q := &Question{Params: params, table: table}
	columns := []sqlstage.Derived{{Name: sideColumn, SQL: params.split().Attribute()}}
	for i, text := range q.Metrics {
		ratio, err := perrow.Parse(text, table.Schema())
		if err != nil {
			return nil, err
		}
		m := metric{formula: text, ratio: ratio}
		for _, period := range q.periods() {
			for _, term := range ratio {
				name := fmt.Sprint("hocabeam_", i, "_", len(m.vector))
				m.vector = append(m.vector, name)
				value := "CASE WHEN " + period + " THEN " + term.SQL + " ELSE 0e0 END"
				columns = append(columns, sqlstage.Derived{Name: name, SQL: value})
			}
		}
		q.metrics = append(q.metrics, m)
	}
	if err := q.settleUnit(ctx); err != nil {
		return nil, err
	}
	if q.Unit != "" {
		columns = append(columns, sqlstage.Derived{Name: unitColumn, SQL: formula.QuoteName(q.Unit)})
	}
	var err error
	if q.table, err = table.Define(ctx, sqlstage.Definition{Columns: columns, Where: sideColumn + " > 0"}); err != nil {
		return nil, err
	}
	if chosen && len(q.Space.Dimensions) > 0 {
		if err := q.leaveOutOutcomes(ctx); err != nil {
			return nil, err
		}
	}
	if len(q.Space.Dimensions) == 0 {
		return q, nil
	}
	if err := q.findUnfit(ctx); err != nil {
		return nil, err
	}
	if q.tree, err = q.Space.Tree(q.table.Schema()); err == nil {
		q.sets, err = countSets(q.tree)
	}
	return q, err
}
