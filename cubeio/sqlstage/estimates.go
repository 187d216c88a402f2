package sqlstage

import (
	"context"
	"fmt"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// estimated reports whether an aggregate is a percentile that the engine can only estimate.
func (t *Table) estimated(a formula.Aggregate) bool {
	_, _, isPercentile := a.AsExact().Percentile()
	return isPercentile && t.dialect.EstimatePercentile != nil
}

// estimate returns such a percentile, with the kind that the exact one would have.
func (t *Table) estimate(ctx context.Context, a formula.Aggregate) (aggregate, error) {
	written, rank, _ := a.AsExact().Percentile()
	sql, kind, err := t.operand(ctx, formula.Aggregate{Arg: written, Filter: a.Filter})
	if err != nil {
		return aggregate{}, err
	}
	if kind == cube.KindInt && !rank.Discrete {
		kind = cube.KindFloat
	}
	return t.unmergeable(t.dialect.EstimatePercentile(t.canonical(sql, kind).sql, rank.Fraction()), kind), nil
}

// estimates returns a warning for each percentile in a formula that is not as exact as it is written.
func (t *Table) estimates(text string) (warnings []string) {
	if t.dialect.EstimatePercentile == nil {
		return nil
	}
	f, err := formula.Parse(text, t.schema)
	if err != nil { // it may be a condition
		return nil
	}
	for _, a := range f.Aggregates {
		if _, _, exact := a.Percentile(); exact {
			warnings = append(warnings, fmt.Sprintf(
				"%s estimates %s: it takes one of the values near that rank, and may take another in the next run",
				t.dialect.Name, a.Arg))
		}
	}
	return warnings
}
