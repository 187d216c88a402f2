package outliers

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

// Happened says what a region's signals show.
func Happened(schema cube.Schema, cell cube.Cell, metric string, style figure.Style) string {
	number := func(signal string) float64 { return results.Signal(schema, cell, signal).Float() }
	where := "In " + results.Labeller(schema, "the whole")(cell.Region) + ", "
	if !math.IsNaN(number("slope_after")) {
		return where + "the slope of " + metric + " turned from " + style.Change(number("slope_before")) + " to " +
			style.Change(number("slope_after")) + " a period."
	}
	if results.Signal(schema, cell, "reason") == cube.Text(facts.ReasonNew) {
		return where + "which is new, " + metric + " was " + style.Level(number("actual")) + "."
	}
	change := style.Change(number("effect"))
	if relative := math.Abs(number("relative_effect")); relative < 10 { // beyond that the base is next to nothing
		change += ", or " + figure.Percent(relative)
	}
	return fmt.Sprintf("%s%s was %s where %s was expected (%s).", where, metric, style.Level(number("actual")),
		style.Level(number("expected")), change)
}

// sentence says what happened in an incident, and how large it is.
func (s *search) sentence(i *incident, whole *region, holiday cube.Value) string {
	metric, style := cmp.Or(s.Wording.MetricName, s.Metric), s.style()
	sentence := Happened(s.schema, i.Cell, metric, style)
	switch share := math.Abs(i.moved) / whole.base; {
	case s.isEmpty(i.Cell):
		sentence = "There are no rows at all"
		if expected := s.number(i.Cell, "expected"); expected != 0 && !math.IsNaN(expected) {
			sentence += ", where " + metric + " was expected to be " + style.Level(expected)
		}
		sentence += "."
	case len(i.Region) == 0:
		sentence += s.whereMost(i)
	case len(whole.Region) == 0 && s.addsUp() && share < math.Inf(1):
		sentence += " That alone " + map[bool]string{true: "raises", false: "lowers"}[i.moved > 0] + " the whole by " + figure.Percent(share) + "."
	}
	if !holiday.IsNull() {
		sentence += " It is a holiday: " + holiday.String() + "."
	}
	return sentence
}

func (s *search) style() figure.Style {
	return figure.StyleOf(s.Wording.ShowAs)
}

// addsUp reports whether the regions' effects add up to the whole's.
func (s *search) addsUp() bool {
	_, linear := s.metric.Linear()
	_, _, ratio := s.metric.Ratio()
	return s.metric.Additive() && (linear || ratio)
}

// whereMost names the members that moved furthest beyond their share of the whole's movement.
// They are values of one dimension, so that none repeats another.
func (s *search) whereMost(whole *incident) string {
	const mostNamed, material = 3, 0.05
	beyondShare := func(r *region) float64 {
		share := r.base / whole.base
		if !(share >= 0 && share <= 1) {
			share = r.size
		}
		return r.moved/whole.moved - share
	}
	members := slices.DeleteFunc(slices.Clone(whole.members), func(r *region) bool { return len(r.Region) != 1 })
	if len(members) == 0 {
		members = slices.Clone(whole.members)
	}
	if len(members) == 0 {
		return ""
	}
	slices.SortStableFunc(members, func(a, b *region) int { return cmp.Compare(beyondShare(b), beyondShare(a)) })
	start := " It moved most in "
	if beyondShare(members[0]) < material {
		slices.SortStableFunc(members, func(a, b *region) int { return cmp.Compare(math.Abs(b.moved), math.Abs(a.moved)) })
		start, members = " It moved about evenly, and so most in ", members[:1]
	}
	var named []string
	for _, r := range members {
		if r == members[0] || len(named) < mostNamed && Disjoint(r.Region, members[0].Region) && beyondShare(r) >= beyondShare(members[0])/4 {
			name := results.Labeller(s.schema, "")(r.Region)
			if actual := s.number(r.Cell, "actual"); !math.IsNaN(actual) {
				name += " (" + s.style().Level(actual) + " against " + s.style().Level(s.number(r.Cell, "expected")) +
					")"
			}
			named = append(named, name)
		}
	}
	return start + strings.Join(named, "; ") + "."
}
