package dimensions

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

// Steps cut a numeric column at round numbers into parts with about as many rows: a few bins, or a
// hundred steps in which to seek a range. They are numbered from 0, and a run of them is a range.
type Steps struct {
	Dimension string
	cuts      []float64
	numbers   profile.Column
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
	column.Name = dimension
	return request{column, maxBins}.cut(ctx, table)
}

// StepsOfEach reads names as [Choose] does, and cuts every number that has more than two values and is no
// code. Any other column has just one step.
func StepsOfEach(ctx context.Context, table *sqlstage.Table, named []string) (all []Steps, err error) {
	requests, err := parseAll(table.Schema(), named)
	for _, r := range requests {
		s := Steps{Dimension: r.Name}
		if r.mayBeCut() {
			r.bins = cmp.Or(r.bins, maxBins)
			if s, err = r.cut(ctx, table); err != nil {
				return nil, err
			}
		}
		if s.isWhole() && s.numbers.Values <= 2 {
			s.cuts = nil
		}
		s.roundCuts()
		all = append(all, s)
	}
	return all, err
}

// roundCuts lowers each cut by up to a quarter of a step, if that makes it shorter to write.
func (s Steps) roundCuts() {
	below := s.numbers.Least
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

func (s Steps) isWhole() bool { return s.numbers.Kind == cube.KindInt }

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
	if from == 0 {
		return fmt.Sprint("under ", cube.Float(s.cuts[to-1]))
	}
	low := cube.Float(s.cuts[from-1])
	if to == s.Count() {
		return fmt.Sprint(low, " and over")
	}
	end := s.cuts[to-1]
	switch {
	case !s.isWhole() || math.Abs(end) > 1<<53:
		return fmt.Sprint(low, " to under ", cube.Float(end))
	case end == low.Float()+1:
		return low.String()
	}
	return fmt.Sprint(low, " to ", cube.Float(end-1))
}

// label returns the SQL that names a row's step, and those names. [StepsOf] knows a binned dimension by its start.
func (s Steps) label() (sql string, names []string) {
	sql = "CASE"
	for step := range s.Count() {
		test := s.isNumber()
		if step < len(s.cuts) {
			test = fmt.Sprint(s.value(), " < ", cube.Float(s.cuts[step]))
		}
		names = append(names, s.Name(step, step+1))
		sql += fmt.Sprintf(" WHEN %s THEN '%s'", test, names[step])
	}
	return sql + " END", names
}
