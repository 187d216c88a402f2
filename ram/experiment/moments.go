package experiment

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// moments are sums over units, where a unit brings a to the numerator and b to the denominator.
type moments [7]float64

const (
	units = iota
	sumA
	sumB
	sumAA
	sumAB
	sumBB
	// fractional counts the units that are not one trial with the outcome 0 or 1.
	fractional
)

// measures returns the features that give the moments, and the factor that they leave out.
func (m Model) measures(schema cube.Schema) (measures []string, scale float64, err error) {
	const cure = "a mean such as avg(x), or a ratio of sums such as sum(a)/sum(b)"
	if m.Metric == "" {
		return nil, 0, fault.Inputf("say which metric to compare: %s", cure)
	}
	metric, err := formula.Parse(m.Metric, schema)
	if err != nil {
		return nil, 0, err
	}
	numerator, denominator, ok := metric.Ratio()
	ofPopulation := slices.ContainsFunc(metric.Aggregates, func(a formula.Aggregate) bool { return a.Population })
	if !ok || !metric.Additive() || ofPopulation {
		return nil, 0, fault.Inputf("an experiment's metric must be %s, which %s is not", cure, m.Metric)
	}
	a, scaleA := perRow(metric.Aggregates, numerator)
	b, scaleB := perRow(metric.Aggregates, denominator)
	var present []string
	for _, aggregate := range metric.Aggregates {
		present = append(present, aggregate.Operand()+" IS NOT NULL")
	}
	for _, term := range []string{
		"CASE WHEN " + strings.Join(present, " OR ") + " THEN 1 ELSE 0 END", a, b, a + " * " + a, a + " * " + b, b + " * " + b,
		"CASE WHEN " + b + " IN (0, 1) AND " + a + " IN (0, " + b + ") THEN 0 ELSE 1 END",
	} {
		if m.Weight != "" {
			term += " * " + sides.Weight(m.Weight, schema)
		}
		measures = append(measures, "sum("+term+")")
	}
	if m.Weight != "" {
		measures = append(measures, sides.Negatives(sides.Weight(m.Weight, schema)))
	}
	return measures, scaleA / scaleB, nil
}

// perRow returns the SQL for a row's part in a weighted sum of aggregates, over the first weight.
func perRow(aggregates []formula.Aggregate, weights []float64) (sql string, scale float64) {
	terms := []string{"0"}
	for i, a := range aggregates {
		if weights[i] == 0 {
			continue
		}
		if scale == 0 {
			scale = weights[i]
		}
		value := "coalesce(CAST(" + a.Operand() + " AS " + formula.FloatType + "), 0)"
		if a.Op == formula.Count {
			value = "CASE WHEN " + a.Operand() + " IS NULL THEN 0 ELSE 1 END"
		}
		terms = append(terms, strconv.FormatFloat(weights[i]/scale, 'e', -1, 64)+" * "+value)
	}
	return "(" + strings.Join(terms, " + ") + ")", scale
}

// arms are the moments of the test and the control side.
type arms [2]moments

func read(table *cube.Table) (a arms) {
	for _, row := range table.Rows {
		for _, side := range sides.Both {
			for i := 0; i < len(a[side]) && side.Holds(row[0]); i++ {
				a[side][i] += row[i+1].Float()
			}
		}
	}
	return a
}

func (a arms) pooled() (m moments) {
	for i := range m {
		m[i] = a[sides.Test][i] + a[sides.Control][i]
	}
	return m
}

// rounding is the relative error that a long sum may have.
const rounding = 1e-13

func (a arms) without(part arms) arms {
	for side := range a {
		for i, whole := range a[side] {
			if a[side][i] -= part[side][i]; math.Abs(a[side][i]) <= rounding*math.Abs(whole) {
				a[side][i] = 0
			}
		}
	}
	return a
}

func (a arms) effect() float64 { return a[sides.Test].ratio() - a[sides.Control].ratio() }

func (m moments) binary() bool { return m[fractional] == 0 }

func (m moments) ratio() float64 {
	if m[sumB] == 0 {
		return math.NaN()
	}
	return m[sumA] / m[sumB]
}

// scatter returns Σ(a - ratio·b)², and 0 if that is lost in rounding.
func (m moments) scatter() float64 {
	r := m.ratio()
	scatter := m[sumAA] - 2*r*m[sumAB] + r*r*m[sumBB]
	if scatter <= rounding*m[sumAA] {
		return 0
	}
	return scatter
}

// imprecise reports whether rounding may have spoilt the scatter's third digit.
func (m moments) imprecise() bool { return m.scatter() > 0 && m.scatter() < 1e3*rounding*m[sumAA] }
