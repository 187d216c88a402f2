package formula

import (
	"strconv"
	"strings"
)

// One is what [Formula.PerRow] gives for count(*).
const One = "1e0"

// PerRow returns the SQL of what a row brings to a weighted sum of additive aggregates, such as
// [Formula.Linear] gives. It is never NULL. Its powers add up to the moments of the rows.
//
// A monitor's chunks have a column for each different text of a moment, so equal sums must keep equal texts.
func (f *Formula) PerRow(weights []float64) string {
	var terms []string
	for i, weight := range weights {
		a := f.Aggregates[i]
		term := "coalesce(CAST(" + a.Operand() + " AS " + FloatType + "), 0e0)"
		switch {
		case weight == 0:
			continue
		case a.String() == "count(*)":
			term = One
		case a.Op == Count:
			term = "CASE WHEN " + a.Operand() + " IS NULL THEN 0e0 ELSE 1e0 END"
		}
		if weight != 1 {
			term = "(" + strconv.FormatFloat(weight, 'e', -1, 64) + ") * " + term
		}
		terms = append(terms, term)
	}
	switch {
	case len(terms) == 0:
		return "(0e0)"
	case len(terms) == 1 && terms[0] == One:
		return One
	}
	return "(" + strings.Join(terms, " + ") + ")"
}
