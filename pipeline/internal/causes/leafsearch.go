package causes

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// search picks causes among the leaves. Without any, it first chooses fewer dimensions.
func (r *leafReader) search(ctx context.Context, data *leafmodel.Data) (a *answer, err error) {
	if err := r.readPopulation(ctx); err != nil {
		return nil, err
	}
	if err := r.takeCensus(ctx); err != nil {
		return nil, err
	}
	if data == nil {
		if data, err = r.readNarrowed(ctx); err != nil {
			return nil, err
		}
	}
	progress.Report(ctx, "weighing %d combinations of values", len(data.Leaves))
	picked, finding, err := r.pick(ctx, data)
	if err != nil {
		return nil, err
	}
	if a, err = r.conclude(data, finding); err != nil {
		return nil, err
	}
	if r.Method == methodScan && len(picked) > 0 && data.JudgedByRows() {
		a.notes = append(a.notes, "The control side is too small to give the regions a baseline, so each was held against its number of rows.")
	}
	for _, p := range picked {
		c := cause{region: r.region(p.Region), evidence: p.Evidence, traded: p.Traded}
		if table, ok := r.in.(*sqlstage.Table); ok {
			c.condition = regionsql.Condition(table, c.region)
		}
		a.causes = append(a.causes, c)
	}
	if a.atoms = new(data.Atoms(picked)); r.events == nil || len(picked) == 0 {
		return a, nil
	}
	joined, err := r.events.joinBins(ctx, a.causes)
	if !slices.EqualFunc(joined, a.causes, cause.same) {
		a.causes, a.atoms = joined, nil
	}
	return a, err
}

// pick returns the causes in an order that the leaves' does not change.
func (r *leafReader) pick(ctx context.Context, data *leafmodel.Data) ([]leafmodel.Cause, leafmodel.Finding, error) {
	if r.MinSupport > 0 {
		data.RequireSupport(r.MinSupport)
	}
	if r.Method == methodCascade {
		picked, err := leafmodel.Cascade(ctx, data, r.MaxCauses)
		return picked, leafmodel.Concentrated, err
	}
	picked, finding, err := leafmodel.Scan(ctx, data)
	slices.SortFunc(picked, func(a, b leafmodel.Cause) int {
		return r.region(a.Region).Compare(r.region(b.Region))
	})
	return picked, finding, err
}

// rounded keeps the order of additions from deciding between equals.
func rounded(evidence float64) float64 { return math.Round(evidence*10) / 10 }

// thinBaseline is the control side's share of the test side below which finding no cause does not show that a change is even.
const thinBaseline = 0.1

// conclude says what the leaves show of the whole.
func (r *leafReader) conclude(data *leafmodel.Data, finding leafmodel.Finding) (a *answer, err error) {
	a = &answer{
		moved: finding == leafmodel.Spread, scant: len(data.Leaves) < leafmodel.FewLeaves, partial: len(r.kept) < len(r.widths),
		proportion: data.IsProportion(), strata: r.names(r.kept), notes: r.notes, warnings: r.warnings,
		fixedRows: true, margins: r.census,
	}
	if a.whole, err = r.leaf(r.population); err != nil {
		return nil, err
	}
	// Without rows to go by, the whole is taken to be as restless as its most restless parts.
	_, whole := leafmodel.PartOf(a.whole, a.whole, r.ratio())
	variance, level := 0.0, 0.0
	for _, p := range r.largestParts(a) {
		variance += p.surprise * p.surprise
	}
	for side, sum := range a.whole.Numerator {
		level += sum.Gross() / math.Abs(cmp.Or(a.whole.Denominator[side].Net(), 1)) / 2
	}
	a.reach = (math.Abs(whole.Attribution) + 2*math.Sqrt(variance)) / level
	a.thin = !r.ratio() && math.Abs(whole.Control) < thinBaseline*math.Abs(whole.Test)
	return a, nil
}
