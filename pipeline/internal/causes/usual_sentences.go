package causes

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/pastmodel"
)

// movement says how the metric went from the control side to the test side.
func (t telling) movement(control, test float64, remarks ...string) string {
	if t.againstForecast() {
		return t.style.Against(control, test, remarks...)
	}
	return t.style.Movement(control, test, remarks...)
}

// habit words the way in which a move is usual.
func (t telling) habit(c pastmodel.Case) string {
	test, cycle := t.past.test, c.Cycle()
	switch single := test.Length() == 1; {
	case !c.Repeats() && cycle == calendar.Cycles:
		return "within the usual swings"
	case cycle == calendar.SameDayOfMonth:
		return "as at this time of each month"
	case cycle == calendar.Cycles && single && test.Grain == calendar.Day:
		return "as on each " + test.Start().Weekday().String()
	case cycle == calendar.Cycles:
		return "as in the periods before"
	case t.past.years == 1:
		return "as a year earlier"
	case single && test.Grain == calendar.Month:
		return "as in each " + test.Start().Month().String()
	case test.Days().Length() >= calendar.Year.FewestDays():
		return "as in earlier years"
	}
	return "as at this time of each year"
}

// usualLines have the usual causes, those of one habit together.
func (t telling) usualLines() (lines []string) {
	var habits []string
	byHabit := map[string][]part{}
	for i, c := range t.causes {
		if !t.isUsual(c) {
			continue
		}
		habit := t.habit(c.past.Case)
		if !slices.Contains(habits, habit) {
			habits = append(habits, habit)
		}
		byHabit[habit] = append(byHabit[habit], part{region: c.region, Part: t.accounts.Causes[i]})
	}
	for _, habit := range habits {
		parts := byHabit[habit]
		line := t.list("Usual, "+habit+": ", parts[:min(len(parts), mostTold)])
		if more := len(parts) - mostTold; more > 0 {
			line = fmt.Sprintf("%s; and %d more.", strings.TrimSuffix(line, "."), more)
		}
		lines = append(lines, line)
	}
	return lines
}

// expectation is what a cause's past would have made of its rows, as the end of a sentence.
func (t telling) expectation(c cause, p leafmodel.Part) string {
	actual, expected := c.past.Levels()
	sameRows := math.Abs(actual-p.Test) <= 1e-6*math.Abs(p.Test)
	// Where the control side is about what was expected, that has been said.
	tells := math.Abs(expected-p.Control) > math.Abs(p.Test-p.Control)/5
	if t.againstForecast() || !c.past.Picked || c.past.ByShare() || !sameRows || !tells {
		return ""
	}
	return "; going by its past, it would be " + t.style.Level(expected)
}

// wholeLine says whether the change of the whole is usual.
func (t telling) wholeLine() string {
	if t.past == nil || !t.past.Known() || t.againstForecast() {
		return ""
	}
	if t.past.Usual() {
		return "The change of the whole is usual, " + t.habit(t.past.Case) + "."
	}
	if !t.past.Unusual() {
		return ""
	}
	_, expected := t.past.Levels()
	return "The change of the whole is unusual: going by its past, it would be " + t.style.Level(expected) + "."
}

// countUsual stands for [telling.count] if some causes are usual.
func (t telling) countUsual() string {
	usual := 0
	for _, c := range t.causes {
		if t.isUsual(c) {
			usual++
		}
	}
	switch unusual := len(t.causes) - usual; {
	case usual == 0:
		return ""
	case unusual == 1:
		return "1 region is unusual."
	case unusual > 1:
		return figure.Count(unusual, "region") + " are unusual."
	case t.past.Usual():
		return "Nothing in it is unusual."
	}
	return "No region is unusual."
}
