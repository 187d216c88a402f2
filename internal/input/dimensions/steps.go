package dimensions

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

// Steps cut a numeric column at round numbers into parts of about a hundredth of the rows. They
// are numbered from 0, and a run of them is a range that is named as a bin is.
type Steps struct {
	Dimension string
	cuts      []float64
	whole     bool
}

// StepsOf returns the steps of a dimension that [Choose] has binned. Any other has just one.
func StepsOf(ctx context.Context, table *sqlstage.Table, dimension string) (s Steps, err error) {
	s.Dimension = dimension
	if !strings.HasPrefix(table.Label(dimension), "CASE WHEN "+s.value()+" < ") {
		return s, nil
	}
	const unbinned = "hocabeam_unbinned"
	probe, err := table.Define(ctx, sqlstage.Definition{Columns: []sqlstage.Derived{{Name: unbinned, SQL: s.value()}}})
	if err != nil {
		return s, err
	}
	column, err := probe.Schema().Dimension(unbinned)
	if err != nil || !column.Kind.Numeric() {
		return s, err
	}
	column.Name, s.whole = dimension, column.Kind == cube.KindInt
	s.cuts, err = (&Choice{Table: table}).cuts(ctx, column, maxBins)
	return s, err
}

// StepsOfEach reads names as [Choose] does, and cuts every number that has more than two values and is no
// code. Any other column has just one step.
func StepsOfEach(ctx context.Context, table *sqlstage.Table, named []string) (all []Steps, err error) {
	for _, text := range named {
		column, bins, err := parse(table.Schema(), strings.TrimSpace(text))
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(all, func(s Steps) bool { return s.Dimension == column.Name }) {
			continue
		}
		s := Steps{Dimension: column.Name, whole: column.Kind == cube.KindInt}
		if column.Kind.Numeric() && bins != exact && (bins > 0 || !profile.IsCode(column)) {
			if s.cuts, err = (&Choice{Table: table}).cuts(ctx, column, cmp.Or(bins, maxBins)); err != nil {
				return nil, err
			}
			described, err := profile.Columns(ctx, table, []cube.Column{column})
			if err != nil {
				return nil, err
			}
			if s.whole && described[0].Values <= 2 {
				s.cuts = nil
			}
			s.roundCuts(described[0].Least)
		}
		all = append(all, s)
	}
	return all, nil
}

// roundCuts lowers each cut by up to a quarter of a step, if that makes it shorter to write.
func (s Steps) roundCuts(below float64) {
	digits := func(x float64) int { return len(strconv.FormatFloat(x, 'e', -1, 64)) }
	for i, cut := range s.cuts {
		room := (cut - below) / 4
		if rounded := roundest(cut-room, cut-room/2, cut); digits(rounded) < digits(cut) {
			s.cuts[i] = rounded
		}
		below = cut
	}
}

// Count returns the number of steps.
func (s Steps) Count() int { return len(s.cuts) + 1 }

func (s Steps) value() string { return formula.QuoteName(s.Dimension) }

// isNumber leaves out NaN, which some engines take for the largest number.
func (s Steps) isNumber() string { return s.value() + " <= CAST('inf' AS " + formula.FloatType + ")" }

// SQL returns a row's step, found by halving. It is NULL for a value that is no number.
func (s Steps) SQL() string {
	var search func(from, to int) string
	search = func(from, to int) string {
		if to-from == 1 {
			return fmt.Sprint(from)
		}
		middle := (from + to) / 2
		return fmt.Sprintf("CASE WHEN %s < %s THEN %s ELSE %s END", s.value(), cube.Float(s.cuts[middle-1]), search(from, middle), search(middle, to))
	}
	return "CASE WHEN " + s.isNumber() + " THEN " + search(0, s.Count()) + " END"
}

// Condition holds for the rows from one step up to, but not including, another.
func (s Steps) Condition(from, to int) string {
	condition := s.isNumber()
	if from > 0 {
		condition += fmt.Sprint(" AND ", s.value(), " >= ", cube.Float(s.cuts[from-1]))
	}
	if to < s.Count() {
		condition += fmt.Sprint(" AND ", s.value(), " < ", cube.Float(s.cuts[to-1]))
	}
	return "(" + condition + ")"
}

// Name names the same rows, which must not be all of them.
func (s Steps) Name(from, to int) string {
	switch {
	case from == 0:
		return labels(s.cuts[to-1:to], s.whole)[0]
	case to == s.Count():
		return labels(s.cuts[from-1:from], s.whole)[1]
	}
	return labels([]float64{s.cuts[from-1], s.cuts[to-1]}, s.whole)[1]
}
