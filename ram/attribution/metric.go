package attribution

import (
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram/attribution/internal/shapley"
)

// metric is a formula that is compared between two sides.
type metric struct {
	*formula.Formula
	text  string
	split sides.Split
	// measures are the formula's aggregates, and then whatever else the model asks for.
	measures []string
	// adds says which of them can be added over rows.
	adds []bool
	// empty is the value of each over no rows.
	empty []float64
}

func parseMetric(text string, split sides.Split, schema cube.Schema) (*metric, error) {
	if strings.TrimSpace(text) == "" {
		return nil, fault.Inputf("name the metric, such as sum(revenue) or sum(cost)/sum(clicks)")
	}
	f, err := formula.Parse(text, schema)
	if err != nil {
		return nil, err
	}
	m := &metric{Formula: f, text: text, split: split}
	for _, a := range f.Aggregates {
		if a.Population {
			return nil, fault.Inputf("a metric cannot use population(...)")
		}
		m.ask(a)
	}
	return m, split.Validate()
}

// ask returns the position of an aggregate among the measures, adding it if it is new.
func (m *metric) ask(a formula.Aggregate) int {
	if i := slices.Index(m.measures, a.String()); i >= 0 {
		return i
	}
	empty := math.NaN()
	if a.Additive() || a.Op == formula.CountDistinct {
		empty = 0
	}
	m.measures, m.adds, m.empty = append(m.measures, a.String()), append(m.adds, a.Additive()), append(m.empty, empty)
	return len(m.measures) - 1
}

// totals are the measures on each side.
type totals [2][]float64

func (m *metric) newTotals() totals { return totals{slices.Clone(m.empty), slices.Clone(m.empty)} }

func (m *metric) reset(t totals) {
	copy(t[sides.Test], m.empty)
	copy(t[sides.Control], m.empty)
}

// add takes a row that begins with the side and goes on with the measures.
func (m *metric) add(t totals, row []cube.Value) {
	for _, side := range sides.Both {
		if !side.Holds(row[0]) {
			continue
		}
		for i, value := range row[1:] {
			if m.adds[i] {
				t[side][i] += value.Float()
			} else {
				t[side][i] = value.Float()
			}
		}
	}
}

// weights returns the Aumann-Shapley weight of each aggregate.
func (m *metric) weights(population totals) ([]float64, error) {
	n := len(m.Aggregates)
	return shapley.Weights(m.Formula, population[sides.Control][:n], population[sides.Test][:n])
}

func attribute(weights []float64, t totals) (attribution float64) {
	for i, weight := range weights {
		attribution += weight * (t[sides.Test][i] - t[sides.Control][i])
	}
	return attribution
}

// divide is undefined, not infinite, where the divisor is zero.
func divide(a, b float64) float64 {
	if b == 0 {
		return math.NaN()
	}
	return a / b
}
