package attribution

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/ram/attribution/internal/shapley"
)

// through is a formula over sums by which the change of another metric is attributed.
type through struct {
	operand
	// magnitudes are the measures that total the absolute values of its aggregates.
	magnitudes []int
}

func (m *metric) askThrough(text string, schema cube.Schema) (t *through, err error) {
	t = &through{}
	if t.operand, err = m.askAll(text, schema); err != nil {
		return nil, err
	}
	if m.Additive() || !t.Additive() {
		return nil, fault.Inputf("through takes a formula over sums and counts, for a metric that is none")
	}
	for _, a := range t.Aggregates {
		t.magnitudes = append(t.magnitudes, m.ask(a.Magnitude()))
	}
	return t, nil
}

// attributor weighs each aggregate of a stand-in on each side.
type attributor struct {
	*through
	weights [2][]float64
}

// prepare scales the sides of a ratio to the same denominator. Otherwise a day against a year
// would rank the regions by their level during the year, and not by their change.
func (t *through) prepare(population totals) (*attributor, error) {
	a, scaled, units := &attributor{through: t}, totals{}, [2]float64{1, 1}
	_, denominator, isRatio := t.Ratio()
	for side := range scaled {
		if scaled[side] = t.pick(nil, population[side]); isRatio && floats.Dot(denominator, scaled[side]) != 0 {
			units[side] = floats.Dot(denominator, scaled[side])
		}
		floats.Scale(1/units[side], scaled[side])
	}
	weights, err := shapley.Weights(t.Formula, scaled[control], scaled[test])
	for _, weight := range weights {
		a.weights[test], a.weights[control] = append(a.weights[test], weight/units[test]), append(a.weights[control], -weight/units[control])
	}
	return a, err
}

// attribute also returns what no part of the region can exceed, as [evaluator.bound] does.
func (a *attributor) attribute(region totals) (attribution, bound float64) {
	gross := 0.0
	for side, weights := range a.weights {
		for i, weight := range weights {
			attribution += weight * region[side][a.columns[i]]
			gross += math.Abs(weight) * region[side][a.magnitudes[i]]
		}
	}
	return attribution, (gross + math.Abs(attribution)) / 2
}
