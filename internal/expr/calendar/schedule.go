package calendar

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// Schedule is on which days rows come.
type Schedule struct {
	// Spacing is the grain of the figures, from a day to a year. For single events it is a day.
	Spacing Grain
	// dates are the days with rows, but for stray ones.
	dates []Activity
	// stride is the usual number of days between figures that are a week or more apart, or else 0.
	stride int64
	// timed says that most days have rows at several times.
	timed bool
	// closed has the weekdays on which no rows are expected.
	closed [7]bool
}

func scheduleOf(days []Activity) Schedule {
	s := Schedule{Spacing: Day, dates: withoutStrays(days), closed: closedWeekdays(days)}
	s.timed = 2*count(s.dates, Activity.hasSeveralTimes) >= len(s.dates)
	var gaps []int64
	for i, a := range s.dates[1:] {
		gaps = append(gaps, a.Period-s.dates[i].Period)
	}
	if len(gaps) == 0 {
		return s
	}
	slices.Sort(gaps)
	median := gaps[(len(gaps)-1)/2]
	alike := count(gaps, func(gap int64) bool { return 4*max(gap-median, median-gap) <= median })
	// Two days a week apart are as often an extract of just those.
	if median >= 7 && len(gaps) > 1 && 4*alike >= 3*len(gaps) {
		s.stride = median
	}
	if !s.timed {
		s.Spacing = s.spacing(gaps)
	}
	return s
}

// closedWeekdays finds those that hardly ever have rows, where another has them in most of two weeks or more.
func closedWeekdays(days []Activity) (closed [7]bool) {
	var seen [7]int64
	for _, a := range days {
		seen[dateOf(a.Period).Weekday()]++
	}
	const fortnight = 11 // from a Monday to the second Friday
	length, most := days[len(days)-1].Period-days[0].Period, slices.Max(seen[:])
	for weekday, n := range seen {
		closed[weekday] = length >= fortnight && 2*most > length/7 && 10*n < most
	}
	return closed
}

func count[T any](items []T, holds func(T) bool) (n int) {
	for _, item := range items {
		if holds(item) {
			n++
		}
	}
	return n
}

// withoutStrays leaves out thin days, as of corrections between monthly figures. They are strays
// if they hold a fifth of the rows at most, and fill few of the days between the others.
func withoutStrays(days []Activity) []Activity {
	var weighted float64 // the rows of the day on which the average row lies
	total := totalRows(days)
	for _, a := range days {
		weighted += float64(a.Rows) * float64(a.Rows) / float64(total)
	}
	full := slices.DeleteFunc(slices.Clone(days), func(a Activity) bool { return float64(a.Rows) < weighted/2 })
	length := days[len(days)-1].Period - days[0].Period
	if len(full) < 3 || 5*totalRows(full) < 4*total || 3*int64(len(days)) > length {
		return days
	}
	return full
}

// spacing returns the longest grain that has one of the dates in each period. The gaps between them
// are sorted. Fortnights have the grain of a week, and the 1st and the 15th that of a day.
func (s Schedule) spacing(gaps []int64) Grain {
	fourWeekly := len(gaps) > 1 && gaps[0] == 28 && gaps[len(gaps)-1] == 28
	if s.keepPlaceInMonth() && !fourWeekly {
		for _, grain := range []Grain{Year, Quarter, Month} {
			if gaps[0] >= grain.FewestDays()-3 && s.oneInEach(grain) { // a date may move over a weekend
				return grain
			}
		}
	}
	sameWeekday := count(gaps, func(gap int64) bool { return gap%7 == 0 }) == len(gaps)
	if len(gaps) > 1 && sameWeekday || s.stride == 7 && s.oneInEach(Week) {
		return Week
	}
	return Day
}

// keepPlaceInMonth reports whether the dates lie within a week of each other in their months. Two
// dates say little, unless they are at a month's edge.
func (s Schedule) keepPlaceInMonth() bool {
	places := make([]int, len(s.dates))
	for i, a := range s.dates {
		places[i] = dateOf(a.Period).Day()
	}
	first, last := slices.Min(places), slices.Max(places)
	return last-first < 7 && (len(places) > 2 || last <= 4 || first >= 26)
}

func (s Schedule) oneInEach(grain Grain) bool {
	for i, a := range s.dates[1:] {
		if holding(grain, a.Period) == holding(grain, s.dates[i].Period) {
			return false
		}
	}
	return true
}

// FindGrain returns the grain at which to follow the times of a cube, whose coverage in days is c.
// Figures keep their spacing. Single events get the longest of day, hour and minute of which there
// are enough periods.
func (c *Coverage) FindGrain(ctx context.Context, in cube.Cube, enough int64) (Grain, error) {
	if c.Spacing != Day || count(c.Periods, Activity.hasSeveralTimes) == 0 {
		return c.Spacing, nil
	}
	byMinute := c.Calendar
	byMinute.Grain = Minute
	minutes, err := byMinute.Survey(ctx, in)
	if err != nil {
		return Day, err
	}
	for _, n := range []int64{24 * 60, 60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1} {
		if comeEvery(minutes.Periods, n) {
			return ofMinutes(n), nil
		}
	}
	sameHour := func(a, b Activity) bool { return a.Period/60 == b.Period/60 }
	hours := slices.CompactFunc(slices.Clone(minutes.Periods), sameHour)
	days := int64(len(c.Periods))
	const fewestHoursInDay = 6 // with fewer, nearly every hour would be a gap
	switch length := minutes.Range().Length(); {
	case length <= enough*60:
		return Minute, nil
	case length <= enough*24*60 && (int64(len(hours)) >= fewestHoursInDay*days || 2*days <= enough):
		return Hour, nil
	}
	return Day, nil
}

// comeEvery reports whether two rows in three come on a beat of n minutes, and most beats have
// rows. So a few lines at odd times do not change the grain of a daily bill.
func comeEvery(minutes []Activity, n int64) bool {
	byPhase := make([][]Activity, n)
	for _, a := range minutes {
		if n > 1 || !a.hasSeveralTimes() {
			phase := (a.Period%n + n) % n
			byPhase[phase] = append(byPhase[phase], a)
		}
	}
	beats, rows := (minutes[len(minutes)-1].Period-minutes[0].Period)/n, totalRows(minutes)
	return slices.ContainsFunc(byPhase, func(onBeat []Activity) bool {
		return len(onBeat) > 1 && 2*int64(len(onBeat)) > beats && 3*totalRows(onBeat) > 2*rows
	})
}
