package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// outcome is what the experiment did to one metric.
type outcome struct {
	metric
	whole groups
	// proportion says that the metric is the share of some things among others.
	proportion bool
	slices     []slice
}

// readWhole reads all the metrics in one pass, and counts each group's units.
func (q *Question) readWhole(ctx context.Context) (outcomes []*outcome, units [2]float64, err error) {
	var values []unitValue
	selected := []string{"count(*)"}
	for _, m := range q.metrics {
		values = append(values, m.unitValues()...)
		a, b := m.vector[0], m.vector[1]
		selected = append(selected, aggregates(m.vector, presence(m.vector))...)
		selected = append(selected, fmt.Sprintf(
			"count(CASE WHEN %s < 0 OR %[1]s > %s OR %[1]s <> floor(%[1]s) OR %[2]s <> floor(%[2]s) THEN 1 END)", a, b))
		outcomes = append(outcomes, &outcome{metric: m, proportion: true})
	}
	rows, err := q.overUnits(ctx, q.table, values, selected)
	if err != nil {
		return nil, units, err
	}
	for _, row := range rows {
		if sides.Test.Holds(row[0]) && sides.Control.Holds(row[0]) {
			return nil, units, fault.Inputf("some rows meet both --test and --control; a row must be in one group only")
		}
		side, rest := sideOf(row[0]), row[2:]
		units[side] = row[1].Float()
		for _, o := range outcomes {
			o.whole[side], rest = readMoments(rest, len(o.vector))
			o.proportion, rest = o.proportion && !rest[0].Bool(), rest[1:]
		}
	}
	if err := q.split().CheckFilled([2]bool{units[0] > 0, units[1] > 0}); err != nil {
		return nil, units, err
	}
	return outcomes, units, q.checkTestable(outcomes)
}

// checkTestable refuses a metric without values. One that is constant, as a guardrail may be, is refused only if all
// are.
func (q *Question) checkTestable(outcomes []*outcome) error {
	for _, o := range outcomes {
		for side, m := range o.whole {
			group := [2]string{sides.Test: "test", sides.Control: "control"}[side]
			if m.units == 1 {
				return fault.Inputf("the %s group has just one unit with a value of %s, so its noise is unknown; "+
					"give single rows instead of totals, or a finer --unit", group, o.formula)
			}
			for pair := range len(m.sums) / 2 {
				if r := m.ratio(pair); math.IsNaN(r) || math.IsInf(r, 0) {
					return fault.Inputf("%s has no finite value in the %s group%s; check the metric and its rows",
						o.formula, group, q.during(pair))
				}
			}
		}
	}
	if !slices.ContainsFunc(outcomes, func(o *outcome) bool { return o.whole.welch(false, q.signs()...).known() }) {
		return fault.Inputf("%s is the same for all the units of a group, so there is nothing to test; "+
			"choose a metric that varies", outcomes[0].formula)
	}
	return nil
}

func (q *Question) signs() []float64 { return overTime(q.After != "") }

func (q *Question) during(pair int) string {
	if q.After == "" {
		return ""
	}
	return []string{" from --start on", " before --start"}[pair]
}
