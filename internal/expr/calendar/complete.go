package calendar

import (
	"fmt"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// covered returns the days that the rows of a day stand for.
func (c *Coverage) covered(a activity) Span {
	if c.Spacing == Week {
		return Span{Day, a.day, a.day + 6}
	}
	return Of(c.Spacing, a.latest).Days()
}

// isOpen reports whether a day should have rows. A weekday that never had any in two weeks is a closed one.
func (c *Coverage) isOpen(day int64) bool {
	const fortnight = 11 // from a Monday to the second Friday
	short := c.days[len(c.days)-1].day-c.days[0].day < fortnight
	return short || c.Spacing != Day || c.open[Span{Day, day, day}.Start().Weekday()]
}

// anyOpen looks at the days from first to last, of which a week tells all.
func (c *Coverage) anyOpen(first, last int64) bool {
	for day := first; day <= min(last, first+6); day++ {
		if c.isOpen(day) {
			return true
		}
	}
	return false
}

// EndsEarly says why the data seems to stop before the end of a span, if it does.
func (c *Coverage) EndsEarly(span Span) string {
	const compared = 30
	last, end := c.days[len(c.days)-1], span.Days().Last
	switch others := c.days[max(0, len(c.days)-1-compared) : len(c.days)-1]; {
	case c.anyOpen(c.covered(last).Last+1, end):
		return "the data ends on " + last.latest.Format(time.DateOnly)
	case last.day > end:
	case c.timed && isCutShort(last, others, func(a activity) float64 { return 1 - shareOfDay(a.latest) }):
		return "the data ends at " + last.latest.Format(time.DateTime)
	case !c.timed && len(others) >= 3:
		rows := make([]int64, len(others))
		for i, a := range others {
			rows[i] = a.rows
		}
		if slices.Sort(rows); float64(last.rows) < 0.7*float64(rows[len(rows)/10]) {
			return fmt.Sprintf("%s has %s where %s are usual", last.latest.Format(time.DateOnly), figure.Count(int(last.rows), "row"), figure.Number(float64(rows[len(rows)/2])))
		}
	}
	return ""
}

func (c *Coverage) beginsLate(span Span) string {
	const compared = 30
	first, start := c.days[0], span.Days().First
	switch {
	case c.anyOpen(start, c.covered(first).First-1):
		return "the data begins on " + first.earliest.Format(time.DateOnly)
	case first.day >= start && c.timed && isCutShort(first, c.days[1:min(len(c.days), 1+compared)], func(a activity) float64 { return shareOfDay(a.earliest) }):
		return "the data begins at " + first.earliest.Format(time.DateTime)
	}
	return ""
}

func shareOfDay(t time.Time) float64 {
	return float64(t.Hour()*hour+t.Minute()*minute+t.Second()) / day
}

// isCutShort reports whether more of a day is without rows, at one of its ends, than of nine in ten other days.
func isCutShort(a activity, others []activity, idle func(activity) float64) bool {
	shares := []float64{0}
	for _, other := range others {
		shares = append(shares, idle(other))
	}
	slices.Sort(shares)
	usual, rows := shares[len(shares)-1-len(others)/10], float64(a.rows)
	// Among few events long pauses are common, and of other days there may be few to learn from.
	margin := 0.02 + min(0.1, 3/rows)/float64(1+len(others)/7)
	if len(others) >= 7 && shares[1] == shares[len(shares)-1] { // figures that come at the same hours each day
		margin = 0
	}
	return idle(a) > usual+margin
}

// Lacks says what a span seems to lack, if anything: its start, its end, or days in between.
func (c *Coverage) Lacks(span Span) string {
	begins, ends := c.beginsLate(span), c.EndsEarly(span)
	if begins != "" && ends != "" {
		return begins + ", and " + ends
	}
	if begins+ends != "" || c.Spacing != Day {
		return begins + ends
	}
	all, days := Span{Day, c.days[0].day, c.days[len(c.days)-1].day}, span.Days()
	missing := c.missing(days)
	if len(missing) == 0 || 4*len(c.missing(all)) > len(c.days) { // where many days have no rows, that is the data's habit
		return ""
	}
	return "there are no rows on " + figure.List(missing, 3)
}

func (c *Coverage) missing(days Span) (dates []string) {
	present := c.within(days)
	for day := days.First; day <= days.Last; day++ {
		if len(present) > 0 && present[0].day == day {
			present = present[1:]
		} else if c.isOpen(day) {
			dates = append(dates, Span{Day, day, day}.String())
		}
	}
	return dates
}
