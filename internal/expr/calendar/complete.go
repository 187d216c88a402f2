package calendar

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// compared is how many neighbours the first or the last period is held against.
const compared = 30

func (c *Coverage) beforeLast() []Activity {
	return c.Periods[max(0, len(c.Periods)-1-compared) : len(c.Periods)-1]
}

// elapsed is the share of an activity's period that has passed at a time.
func (c *Coverage) elapsed(a Activity, t time.Time) float64 {
	start, end := c.Boundary(a.Period).Time(), c.Boundary(a.Period+1).Time()
	return float64(t.Sub(start)) / float64(end.Sub(start))
}

// FirstIsCutShort reports whether the first period begins later than its neighbours do.
func (c *Coverage) FirstIsCutShort() bool {
	others := c.Periods[1:min(len(c.Periods), 1+compared)]
	before := func(a Activity) float64 { return c.elapsed(a, a.earliest) }
	return c.Grain != Step && isCutShort(c.Periods[0], others, before)
}

// LastIsCutShort reports whether the last period stops earlier than those before it.
func (c *Coverage) LastIsCutShort() bool {
	after := func(a Activity) float64 { return 1 - c.elapsed(a, a.latest) }
	return c.Grain != Step && isCutShort(c.last(), c.beforeLast(), after)
}

// isCutShort reports whether more of a period is idle, at one of its ends, than of nine in ten others.
func isCutShort(a Activity, others []Activity, idle func(Activity) float64) bool {
	if len(others) >= 7 && count(others, func(b Activity) bool { return b.Rows == a.Rows }) == len(others) {
		return false // it has all the rows that a period ever has
	}
	shares := []float64{0}
	for _, other := range others {
		shares = append(shares, idle(other))
	}
	slices.Sort(shares)
	usual := shares[len(shares)-1-len(others)/10]
	// Among few events long pauses are common, and of other periods there may be few to learn from.
	margin := 0.02 + min(0.1, 3/float64(a.Rows))/float64(1+len(others)/7)
	if len(others) >= 7 && shares[1] == shares[len(shares)-1] { // figures that come at the same hours each day
		margin = 0
	}
	return idle(a) > usual+margin
}

// LastTime words the time of the last row.
func (c *Coverage) LastTime() string {
	if c.Kind == cube.KindDate {
		return c.last().latest.Format(time.DateOnly)
	}
	return c.last().latest.In(c.Zone).Format(time.DateTime)
}

// LastIsThin words the rows of the last period, if it has far fewer than nine in ten before it.
func (c *Coverage) LastIsThin() string {
	rows, last := sortedRows(c.beforeLast()), c.last().Rows
	if len(rows) < 3 || float64(last) >= 0.7*float64(rows[len(rows)/10]) {
		return ""
	}
	usual := figure.Number(float64(rows[len(rows)/2]))
	return fmt.Sprintf("%s where %s are usual", figure.Count(int(last), "row"), usual)
}

// lastDayLacks says why the last day seems unfinished, if it does. Where rows have times of day,
// these tell, and few rows may well be a real drop.
func (c *Coverage) lastDayLacks() string {
	thin := c.LastIsThin()
	switch {
	case c.timed && c.LastIsCutShort():
		return "the data ends at " + c.LastTime()
	case !c.timed && thin != "":
		return c.Label(c.last().Period) + " has " + thin
	}
	return ""
}

// reach returns the days that the data stands for. A monthly figure covers its month, and a weekly
// one all days up to the next.
func (c *Coverage) reach() Span {
	all := c.Range()
	if c.Spacing.months > 0 {
		return Span{Day, holding(c.Spacing, all.First).Days().First, holding(c.Spacing, all.Last).Days().Last}
	}
	slack := max(c.stride-1, 0)
	return Span{Day, min(all.First, c.dates[0].Period-slack), max(all.Last, c.dates[len(c.dates)-1].Period+slack)}
}

// openDays counts the days from first to last on whose weekdays rows come.
func (c *Coverage) openDays(first, last int64) (n int) {
	for day := first; day <= last; day++ {
		if c.Spacing != Day || c.stride > 0 || !c.closed[dateOf(day).Weekday()] {
			n++
		}
	}
	return n
}

// chanceOfEmptyDay estimates how often an open day has no rows although nothing is missing.
//
// Where every day has the same rows, that is never. Events at a rate r leave a day empty with the
// Poisson chance exp(-r). If the rate varies the chance is higher, and the share of days with one
// row bounds it. Where a fifth of the days are empty, that is the data's habit.
func (c *Coverage) chanceOfEmptyDay() float64 {
	if c.Spacing != Day || c.stride > 0 {
		return 0
	}
	rows, days := sortedRows(c.Periods), float64(len(c.Periods))
	empty := 1 - days/float64(c.openDays(c.Periods[0].Period, c.last().Period))
	switch {
	case empty > 0.2:
		return empty
	case rows[len(rows)/10] == rows[len(rows)-1-len(rows)/10]:
		return 0
	}
	single := float64(count(rows, func(n int64) bool { return n == 1 })-1) / days // one may be a stray
	return min(2*empty, max(single, math.Exp(-float64(totalRows(c.Periods))/days)))
}

// rare is the chance below which empty days count as missing.
const rare = 0.02

// lacksEdge reports whether the days between an end of the data and that of a span are missed.
func (c *Coverage) lacksEdge(first, last int64) bool {
	const enoughToTell = 14
	days := c.openDays(first, last)
	return days > 0 && (len(c.Periods) < enoughToTell || math.Pow(c.chanceOfEmptyDay(), float64(days)) < rare)
}

// EndsEarly says why the data seems to stop before the end of a span, if it does.
func (c *Coverage) EndsEarly(span Span) string {
	switch end := span.Days().Last; {
	case c.lacksEdge(c.reach().Last+1, end):
		return "the data ends on " + c.Label(c.last().Period)
	case c.last().Period > end:
		return ""
	}
	return c.lastDayLacks()
}

func (c *Coverage) beginsLate(span Span) string {
	switch first, start := c.Periods[0], span.Days().First; {
	case c.lacksEdge(start, c.reach().First-1):
		return "the data begins on " + c.Label(first.Period)
	case first.Period >= start && c.timed && c.FirstIsCutShort():
		return "the data begins at " + first.earliest.Format(time.DateTime)
	}
	return ""
}

// Lacks says what a span seems to lack, if anything: its start, its end, or periods in between.
func (c *Coverage) Lacks(span Span) string {
	begins, ends := c.beginsLate(span), c.EndsEarly(span)
	if begins != "" && ends != "" {
		return begins + ", and " + ends
	}
	return cmp.Or(begins, ends, c.holes(span.Days()))
}

// holes words the runs of days or months without rows that are too long to be chance.
func (c *Coverage) holes(days Span) string {
	if c.Spacing.months == 0 && (c.Spacing != Day || c.stride > 0) {
		return "" // [Coverage.Size] counts the weekly figures that there are
	}
	var missing, run []string
	chance, tries := c.chanceOfEmptyDay(), float64(max(days.Length(), compared))
	last := holding(c.Spacing, min(days.Last, c.last().Period))
	first := holding(c.Spacing, max(days.First, c.Periods[0].Period))
	for period := first; period.First <= last.First; period = period.Moved(1) {
		hasRows := c.Rows(period) > 0
		if !hasRows && c.openDays(period.Days().First, period.Days().Last) > 0 {
			run = append(run, period.String())
		}
		if hasRows || period == last {
			if tries*math.Pow(chance, float64(len(run))) < rare {
				missing = append(missing, run...)
			}
			run = nil
		}
	}
	switch {
	case missing == nil:
		return ""
	case c.Spacing == Day:
		return "there are no rows on " + figure.List(missing, 3)
	}
	return "there are no rows in " + figure.List(missing, 3)
}

// Size returns how many things a sum over a span adds up, and their name. A month has four or five
// weekly figures, whatever its days, and closed days add nothing.
func (c *Coverage) Size(span Span) (n int, thing string) {
	days := span.Days()
	switch {
	case c.Grain == Step:
		return int(span.Length()), "step"
	case c.Spacing.months > 0:
	case c.stride == 7:
		return len(within(c.dates, span)), "weekly date"
	case c.stride > 0 || c.Spacing == Week:
		return len(within(c.dates, span)), "date"
	case c.closed != [7]bool{}:
		return c.openDays(days.First, days.Last), "open day"
	}
	return int(days.Length()), "day"
}

// ToDate returns the newest period of a grain, and the part of it that is over. A last day that is
// unfinished is left out, and passedOver says why.
func (c *Coverage) ToDate(grain Grain) (whole, part Span, passedOver string) {
	newest, end := c.last().Period, c.reach().Last
	if passedOver = c.lastDayLacks(); passedOver != "" && len(c.Periods) > 1 {
		newest = min(holding(c.Spacing, newest).Days().First, newest) - 1
		end = newest
	}
	whole = holding(grain, newest)
	if days := whole.Days(); end < days.Last {
		return whole, Span{Day, days.First, end}.inMonths(), passedOver
	}
	return whole, whole, passedOver
}
