package causes

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/pastmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
)

// againstForecast reports whether the control side is what the past leads one to expect.
func (q *query) againstForecast() bool { return q.said.History != nil && q.said.History.Control == nil }

func (q *query) checkForecast() error {
	switch {
	case !q.againstForecast():
		return nil
	case q.standIn.Metric != "":
		return fault.Inputf("--against expected needs a sum or a ratio of sums, and %s is neither; "+
			"compare with a period, or use outliers, which forecasts any metric", q.Metric)
	case q.said.Factors != nil || q.Method != methodScan:
		return fault.Inputf("--against expected goes with neither factors nor the method cascade; " +
			"compare with a period")
	}
	return nil
}

// findUnexpected returns the regions that left their past, with forecasts for a control side.
// Compared are the rows of the test period and of one before it.
func (q *query) findUnexpected(
	ctx context.Context, table *sqlstage.Table, compared cube.Cube, crawler crawling.Func,
) (*answer, error) {
	e, err := q.inspect(ctx, compared)
	if e == nil || err != nil {
		return nil, cmp.Or(err, (&leafReader{query: q, in: compared}).readPopulation(ctx), fault.Inputf(
			"%s cannot be forecast, as some rows have a negative denominator; compare with a period", q.Metric))
	}
	s, err := q.openPast(ctx, table)
	if err != nil {
		return nil, err
	}
	listed, err := s.crawl(ctx, crawler)
	if err != nil {
		return nil, err
	}
	suspects, err := s.weigh(ctx, nil, listed)
	if err != nil {
		return nil, err
	}
	whole := pastmodel.Read(listed[0]).Forecast
	a := &answer{whole: leafOf(whole), partial: s.isShallow(), proportion: e.isProportion()}
	a.notes = []string{s.shortfall(), e.outcomeNote}
	if err := q.checkExpected(a.whole); err != nil {
		return nil, err
	}
	var picks []pastmodel.Candidate
	for i, c := range suspects {
		if c.past.Picked {
			a.causes, picks = append(a.causes, c), append(picks, s.candidates[i])
		}
	}
	a.atoms = s.forecastAtoms(picks, whole)
	for _, cell := range listed[1:] {
		if len(cell.Region) == 1 {
			a.margins = append(a.margins, margin{cell.Region, leafOf(pastmodel.Read(cell).Forecast)})
		}
	}
	if s.isShallow() {
		a.notes = append(a.notes, "The dimensions combine in so many ways that a region fixes at most 2.")
	}
	s.concludeWhole(a)
	_, all := leafmodel.PartOf(a.whole, a.whole, q.ratio())
	if a.past.reach > 0 {
		a.interval = &interval{all.Attribution - a.past.reach, all.Attribution + a.past.reach}
	}
	a.moved = a.interval.excludesZero()
	a.reach = (math.Abs(all.Attribution) + a.past.reach) / max(math.Abs(all.Test), math.Abs(all.Control))
	return a, nil
}

func (q *query) checkExpected(whole leafmodel.Leaf) error {
	test, expected := whole.Denominator[leafmodel.Test].Net(), whole.Denominator[leafmodel.Control].Net()
	if q.ratio() && !(test > 0 && expected > 0) || math.IsNaN(whole.Numerator[leafmodel.Control].Net()) {
		return fault.Inputf("%s is undefined in the period or in those before it, where its denominator is 0; "+
			"choose another period or another metric", q.Metric)
	}
	return nil
}

// forecastAtoms forecasts the rows that lie in the same picks, and makes the forecasts add up to the whole's.
func (s *pastSearch) forecastAtoms(picks []pastmodel.Candidate, whole pastmodel.Forecast) *leafmodel.Atoms {
	var holders [][]int32
	var merged []pastmodel.Series
	for atom, series := range s.atoms {
		in := make([]int32, len(picks))
		for i, p := range picks {
			if slices.Contains(p.Atoms, atom) {
				in[i] = 1
			}
		}
		if at := slices.IndexFunc(holders, func(other []int32) bool { return slices.Equal(other, in) }); at >= 0 {
			merged[at] = merged[at].Plus(series)
		} else {
			holders, merged = append(holders, in), append(merged, series)
		}
	}
	data := &leafmodel.Data{Ratio: s.ratio(), Codes: make([][]int32, len(picks))}
	for at, f := range s.judge.Reconciled(merged, whole) {
		data.Leaves = append(data.Leaves, leafOf(f))
		for i := range picks {
			data.Codes[i] = append(data.Codes[i], holders[at][i])
		}
	}
	return new(data.Atoms(ownDimensions(len(picks))))
}

// ownDimensions are causes each of which is the value 1 of a dimension of its own.
func ownDimensions(n int) []leafmodel.Cause {
	causes := make([]leafmodel.Cause, n)
	for i := range causes {
		causes[i].Region = leafmodel.Region{{Dimension: i, Code: 1}}
	}
	return causes
}

// leafOf takes a forecast for the control side, which has no rows.
func leafOf(f pastmodel.Forecast) (leaf leafmodel.Leaf) {
	leaf.Rows[leafmodel.Test] = f.Rows
	addWeighted(&leaf.Numerator[leafmodel.Test], 1, f.Amount[0], f.Gross)
	cancelled := f.Gross - math.Abs(f.Amount[0]) // as many gains and losses are taken to cancel in the forecast
	addWeighted(&leaf.Numerator[leafmodel.Control], 1, f.Amount[1], math.Abs(f.Amount[1])+cancelled)
	leaf.Denominator[leafmodel.Test].Gains = f.Volume[0]
	leaf.Denominator[leafmodel.Control].Gains = f.Volume[1]
	return leaf
}
