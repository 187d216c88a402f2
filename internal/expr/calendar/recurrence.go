package calendar

import (
	"slices"
	"time"
)

// Recurrence is one way in which a period has come round before, such as "the fourth Thursday of November".
type Recurrence struct {
	// Periods are its earlier occurrences, the latest first.
	Periods []int64
	// Yearly says that they are a year apart.
	Yearly bool
	// Dependable says that what happened in each of them is due again. Of the other ways, most are coincidences:
	// a date may have fallen on a moving holiday three years running.
	Dependable bool
}

// occurrences is how many earlier ones are looked at. Three outvote an odd one.
const occurrences = 3

// rule returns the day that was like a given one, so many cycles earlier.
type rule func(day time.Time, cycles int) time.Time

// Recurrences returns the ways in which a period from an hour to a quarter has come round in earlier years and
// months. They follow from the calendar alone, and only data can show whether any of them matters.
func (c Calendar) Recurrences(period int64) (found []Recurrence) {
	first := c.Date(period)
	add := func(day time.Time, earlier rule, r Recurrence) {
		for cycles := 1; cycles <= occurrences; cycles++ {
			r.Periods = append(r.Periods, c.sameTimeOn(earlier(day, cycles), period))
		}
		if !slices.ContainsFunc(found, func(other Recurrence) bool { return slices.Equal(other.Periods, r.Periods) }) {
			found = append(found, r)
		}
	}
	yearly := Recurrence{Yearly: true}
	switch c.Grain {
	case Hour, Day:
		add(first, placeInMonth(1), Recurrence{Dependable: true})
		for _, earlier := range monthlyRules(first) {
			add(first, earlier, Recurrence{})
		}
		for _, earlier := range slices.Concat(yearlyRules(first), feastRules(first)) {
			add(first, earlier, yearly)
		}
	case Week: // what makes a week special may be at its start, its middle or its end
		for _, day := range []time.Time{first, first.AddDate(0, 0, 3), first.AddDate(0, 0, 6)} {
			for _, earlier := range append(feastRules(day), placeInMonth(12)) {
				add(day, earlier, yearly)
			}
		}
		for _, day := range []time.Time{first, first.AddDate(0, 0, 6)} {
			add(day, weekdayInMonth, yearly)
		}
		if last := first.AddDate(0, 0, 6); last.Day() <= 7 {
			add(monthOf(last, 0), placeInMonth(1), Recurrence{})
		}
	case Month, Quarter:
		add(first, placeInMonth(12), yearly)
	}
	return found
}

// References returns the periods that show what is ordinary for a given one: the two before it, and for a day or
// an hour the same one in the two weeks before.
func (c Calendar) References(period int64) [2]int64 {
	if c.Grain != Hour && c.Grain != Day {
		return [2]int64{period - 1, period - 2}
	}
	day := c.Date(period)
	return [2]int64{c.sameTimeOn(day.AddDate(0, 0, -7), period), c.sameTimeOn(day.AddDate(0, 0, -14), period)}
}

// Precedents returns, in order, all that is read to compare a period with its recurrences.
func (c Calendar) Precedents(period int64) (periods []int64) {
	for _, r := range c.Recurrences(period) {
		for _, like := range append(r.Periods, period) {
			references := c.References(like)
			periods = append(periods, like, references[0], references[1])
		}
	}
	slices.Sort(periods)
	return slices.DeleteFunc(slices.Compact(periods), func(p int64) bool { return p == period })
}

// Ranges is the SQL condition for each run of some periods, which are in order, the latest first. On the bare
// time column, an engine can skip partitions by these, and a server use its index.
func (c Calendar) Ranges(periods []int64) []string {
	var runs []string
	for end := len(periods); end > 0; {
		start := end - 1
		for start > 0 && periods[start-1] == periods[start]-1 {
			start--
		}
		runs = append(runs, c.Between(periods[start], periods[end-1]))
		end = start
	}
	return runs
}

// sameTimeOn returns the period that holds a day, at the hour of a given period if it is one.
func (c Calendar) sameTimeOn(day time.Time, period int64) int64 {
	hour := 12 // no clock skips noon
	if c.WithinDay() {
		hour = c.Start(period).Time().In(c.Zone).Hour()
	}
	return c.At(time.Date(day.Year(), day.Month(), day.Day(), hour, 0, 0, 0, c.Zone))
}

// monthOf returns the first day of the month that is some months after a day's.
func monthOf(day time.Time, later int) time.Time {
	return time.Date(day.Year(), day.Month()+time.Month(later), 1, 0, 0, 0, 0, time.UTC)
}

func endOfMonth(day time.Time) time.Time { return monthOf(day, 1).AddDate(0, 0, -1) }

// placeInMonth keeps the date, in cycles of so many months. A month's last day stays the last.
func placeInMonth(months int) rule {
	return func(day time.Time, cycles int) time.Time {
		last := endOfMonth(monthOf(day, -months*cycles))
		if day.Equal(endOfMonth(day)) {
			return last
		}
		return last.AddDate(0, 0, min(0, day.Day()-last.Day()))
	}
}

// monthlyRules are those of a month's first or last working day, and of a quarter's first or last day.
func monthlyRules(day time.Time) (rules []rule) {
	working := func(day time.Time, step int) time.Time {
		for day.Weekday() == time.Saturday || day.Weekday() == time.Sunday {
			day = day.AddDate(0, 0, step)
		}
		return day
	}
	for _, edge := range []rule{
		func(day time.Time, cycles int) time.Time { return working(monthOf(day, -cycles), 1) },
		func(day time.Time, cycles int) time.Time { return working(endOfMonth(monthOf(day, -cycles)), -1) },
	} {
		if edge(day, 0).Equal(day) {
			rules = append(rules, edge)
		}
	}
	if day.Day() == 1 || day.Equal(endOfMonth(day)) {
		rules = append(rules, placeInMonth(3))
	}
	return rules
}

// yearlyRules are those of holidays that keep their date or their weekday.
func yearlyRules(day time.Time) []rule {
	rules := []rule{placeInMonth(12), weekdayInMonth}
	if day.AddDate(0, 0, 7).Month() != day.Month() { // the last Monday of May
		rules = append(rules, func(day time.Time, years int) time.Time {
			return weekdayFrom(endOfMonth(monthOf(day, -12*years)).AddDate(0, 0, -6), day.Weekday())
		})
	}
	// A holiday that falls on a weekend is kept on the day beside it, whether that was then or is now.
	beside := map[time.Weekday]int{time.Saturday: -1, time.Sunday: 1}
	for _, step := range []int{0, -1, 1} {
		if holiday := day.AddDate(0, 0, step); beside[holiday.Weekday()] == -step {
			rules = append(rules, func(_ time.Time, years int) time.Time {
				then := holiday.AddDate(-years, 0, 0)
				return then.AddDate(0, 0, beside[then.Weekday()])
			})
		}
	}
	return rules
}

// weekdayInMonth keeps a day the fourth Thursday of its month. A fifth one may become the first of the next.
func weekdayInMonth(day time.Time, years int) time.Time {
	return weekdayFrom(monthOf(day, -12*years).AddDate(0, 0, (day.Day()-1)/7*7), day.Weekday())
}

func weekdayFrom(day time.Time, weekday time.Weekday) time.Time {
	return day.AddDate(0, 0, int(weekday-day.Weekday()+7)%7)
}
