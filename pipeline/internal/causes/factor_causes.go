package causes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
)

// factorAnswer is what a search of one factor found.
type factorAnswer struct {
	name string
	// weight is what a change of 1 in the factor does to the metric.
	weight float64
	// answer is nil for a factor that cannot be searched, such as a maximum.
	*answer
}

// searchFactors asks of each factor what was asked of the metric. Two steps of a funnel that broke in
// different regions can leave the metric's change looking even.
func (q *query) searchFactors(ctx context.Context, table *sqlstage.Table, a *answer, crawler crawling.Func) error {
	for i := range a.factors {
		f := &a.factors[i]
		progress.Report(ctx, "searching the factor %s", f.name)
		params := q.Params
		params.Metric, params.Method = q.product.Formulas[1+i], methodScan
		question, err := Ask(ctx, Annotated{Cube: table, Unit: q.unit}, params)
		if err == nil {
			f.answer, _, err = question.answer(ctx, crawler)
		}
		if errors.Is(err, cube.ErrInput) {
			a.notes = append(a.notes, fmt.Sprintf("The factor %s was not searched: %v.", f.name, err))
		} else if err != nil {
			return err
		}
	}
	return nil
}

// factorCause is a region in which a factor changed.
type factorCause struct {
	factorAnswer
	cause
	leafmodel.Part
}

func (c factorCause) effect() float64 { return c.weight * c.Attribution }

// factorCauses come largest first. A change of a region's share is left out, being the work of an earlier factor.
func (a *answer) factorCauses() (all []factorCause) {
	for _, f := range a.factors {
		for i := 0; f.answer != nil && i < len(f.causes); i++ {
			if p := f.accounts.Causes[i]; !f.isByMix(i, p) {
				all = append(all, factorCause{f, f.causes[i], p})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b factorCause) int {
		return cmp.Compare(math.Abs(b.effect()), math.Abs(a.effect()))
	})
	return all
}

// factorCausesShare is the part of the change that they make.
func (a *answer) factorCausesShare() (share float64) {
	for _, c := range a.factorCauses() {
		share += c.effect() / a.accounts.Whole.Attribution
	}
	return share
}

func (a *answer) publicFactorCauses() []cubeio.FactorCause {
	if a.factors == nil {
		return nil
	}
	all := []cubeio.FactorCause{}
	for _, c := range a.factorCauses() {
		all = append(all, cubeio.FactorCause{Factor: c.name, Part: cubeio.Part{
			Region: c.region.String(),
			Signals: defined(map[string]float64{
				"metric_test": c.Test, "metric_control": c.Control, "attribution": c.effect(),
				"share_of_change": shareOfChange(c.effect(), a.accounts.Whole), "evidence": rounded(c.evidence),
			}),
		}})
	}
	return all
}

func (t telling) factorFindings() (lines []string) {
	causes := t.factorCauses()
	for _, c := range causes[:min(len(causes), mostTold)] {
		style := figure.Style{Percent: c.proportion}
		lines = append(lines, fmt.Sprintf("In %s, %s %s, which moves the whole by %s.",
			strings.TrimSuffix(c.subject(), ","), c.name, style.Movement(c.Control, c.Test),
			t.style.Change(c.effect())))
	}
	return lines
}

// factorTotals has each factor's part of the change, in the metric's units. That of a ratio such as a
// mean price also comes in two: at like rows, and of their mix.
func (q *query) factorTotals(a *answer) map[string]float64 {
	totals := map[string]float64{}
	for i, name := range q.product.Signals() {
		totals[name] = a.byFactor[len(a.causes)][i]
	}
	for _, f := range a.factors {
		if f.answer != nil && len(f.strata) > 0 {
			totals[factors.Rate(f.name)] = f.weight * f.accounts.Whole.Rate
			totals[factors.Mix(f.name)] = f.weight * f.accounts.Whole.Mix
		}
	}
	return defined(totals)
}
