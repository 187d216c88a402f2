package changes

import (
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
)

// summary counts the changes, and tells the first few.
func (r *result) summary(sentences []string) string {
	const mostTold = 5
	values := 0
	for _, value := range r.whole.Values {
		if !math.IsNaN(value) {
			values++
		}
	}
	count := figure.Count(len(sentences), "lasting change")
	if len(sentences) == r.Top {
		count = "at least " + count
	}
	headline := fmt.Sprintf("%s has %s from %s.", r.metric, count, r.extent())
	switch {
	case len(sentences) > mostTold:
		return results.Summary(headline+" The largest are:", sentences[:mostTold]...)
	case len(sentences) > 0:
		return results.Summary(headline, sentences...)
	case values < changepoint.Fewest:
		return results.Summary(fmt.Sprintf("The history is too short to show a lasting change: "+
			"that takes at least %s, and %s has a value in %d. Add earlier rows, or use a finer grain.",
			figure.Count(changepoint.Fewest, r.unit()), r.metric, values))
	}
	where := ""
	if r.tree != nil {
		where = ", in the whole or in any slice"
	}
	return results.Summary(fmt.Sprintf("%s shows no lasting change from %s%s.", r.metric, r.extent(), where))
}

// sentence tells a change so that it stands by itself.
func (r *result) sentence(c *candidate) string {
	subject := r.metric
	switch {
	case len(c.region) > 0:
		subject = "In " + results.Labeller(r.schema, "")(c.region) + ", " + r.metric
	case r.tree != nil:
		subject = "Overall, " + r.metric
	}
	each := ""
	if c.Sizes == nil && r.calendar.Grain != calendar.Step {
		each = " " + r.each()
	}
	switch c.Kind {
	case changepoint.Start:
		return fmt.Sprintf("%s began %s, at about %s%s.", subject, r.at(c.First), r.style.Level(c.After), each)
	case changepoint.End:
		return fmt.Sprintf("%s stopped %s, after about %s%s.", subject, r.at(c.First), r.style.Level(c.Before), each)
	}
	verb := "rose"
	if c.After < c.Before {
		verb = "fell"
	}
	levels := r.style.FromTo(c.Before, c.After) + each + r.size(c.Change)
	if c.Kind == changepoint.Step {
		return fmt.Sprintf("%s %s %s, %s.", subject, verb, r.at(c.First), levels)
	}
	span := "between " + r.label(c.First) + " and " + r.label(c.Last)
	if c.Last == len(r.whole.Times)-1 {
		span = "from " + r.label(c.First) + " on"
	}
	if moved := c.After - c.Before; math.Abs(c.Drift) > math.Abs(moved)/3 { // the earlier trend is part of the story
		trend := "rising"
		if c.Drift < 0 {
			trend = "falling"
		}
		if (moved-c.Drift)*c.Drift > 0 {
			return fmt.Sprintf("%s %s faster than before %s, %s.", subject, verb, span, levels)
		}
		return fmt.Sprintf("%s left its %s trend %s, and went %s.", subject, trend, span, levels)
	}
	return fmt.Sprintf("%s %s gradually %s, %s.", subject, verb, span, levels)
}

// offset names the other side of a move, by the value in which it differs.
func (r *result) offset(c *candidate) string {
	if c.offset == nil {
		return ""
	}
	differs := slices.DeleteFunc(slices.Clone(c.offset.region), func(b cube.Binding) bool {
		return slices.Contains(c.region, b)
	})
	return " It went the other way in " + results.Short(differs).String() + "."
}

// size gives a change in points or in percent, where either makes sense.
func (r *result) size(c changepoint.Change) string {
	ratio := c.After / c.Before
	switch {
	case r.style.Percent || !(c.Before > 0 && c.After >= 0):
		return " (" + r.style.Change(c.After-c.Before) + ")"
	case ratio >= 3:
		return " (" + figure.Style{}.Level(ratio) + " times as much)"
	case ratio >= 1:
		return " (+" + figure.Percent(ratio-1) + ")"
	}
	return " (-" + figure.Percent(1-ratio) + ")"
}

func (r *result) each() string {
	switch grain := r.calendar.Grain; {
	case grain == calendar.Hour:
		return "an hour"
	case grain.Name() != grain.Unit:
		return "every " + grain.Name()
	}
	return "a " + r.unit()
}

func (r *result) label(position int) string {
	if r.calendar.Grain == calendar.Week { // a date says more than a week's number
		return "the week of " + r.calendar.Format(r.period(position))
	}
	return r.calendar.Label(r.period(position))
}

// at is a period with its preposition.
func (r *result) at(position int) string {
	switch grain := r.calendar.Grain; {
	case grain == calendar.Step:
		return "at " + r.Time + " " + r.label(position)
	case grain.WithinDay():
		return "at " + r.label(position)
	case grain == calendar.Day:
		return "on " + r.label(position)
	}
	return "in " + r.label(position)
}
