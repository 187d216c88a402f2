package sides

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Weight returns the SQL for a row's weight, given a column's name or an expression.
func Weight(text string, schema cube.Schema) string {
	if column, err := schema.Dimension(text); err == nil {
		return formula.QuoteName(column.Name)
	}
	return "(" + text + ")"
}

// Negatives returns the measure that [CheckWeights] needs.
func Negatives(weight string) string {
	return "count_if(CAST(" + weight + " AS " + formula.FloatType + ") < 0)" // a weight may be a boolean
}

// CheckWeights refuses negative weights, given a population whose last column is [Negatives].
func CheckWeights(text string, population *cube.Table) error {
	for _, row := range population.Rows {
		if row[len(row)-1].Bool() && (Test.Holds(row[0]) || Control.Holds(row[0])) {
			return fault.Inputf("the weight %s is negative in some rows; a weight must be 0 or more", text)
		}
	}
	return nil
}
