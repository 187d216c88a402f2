package calendar

import (
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestSpans(t *testing.T) {
	// The text, its days, and the previous span, the week before and the year before.
	for _, line := range []string{
		"2024-02-29 | 2024-02-29 | 2024-02-28 | 2024-02-22 | 2023-02-28",
		"2021-W01 | 2021-01-04..2021-01-10 | 2020-W53 | 2020-W53 | 2020-W02",
		"2020w53 | 2020-12-28..2021-01-03 | 2020-W52 | 2020-W52 | 2020-W01",
		"Mar 2024 | 2024-03-01..2024-03-31 | 2024-02 | 2024-02-23..2024-03-24 | 2023-03",
		"Dez-23 | 2023-12-01..2023-12-31 | 2023-11 | 2023-11-24..2023-12-24 | 2022-12",
		"1/2024 | 2024-01-01..2024-01-31 | 2023-12 | 2023-12-25..2024-01-24 | 2023-01",
		"Q1 2024 | 2024-01-01..2024-03-31 | 2023-Q4 | 2023-12-25..2024-03-24 | 2023-Q1",
		"2024 | 2024-01-01..2024-12-31 | 2023 | 2023-12-25..2024-12-24 | 2023",
		"2024-03-05 to 2024-03-07 | 2024-03-05..2024-03-07 | 2024-03-02..2024-03-04 | 2024-02-27..2024-02-29 | 2023-03-05..2023-03-07",
		"2024-03-01..2024-04 | 2024-03-01..2024-04-30 | 2024-01..2024-02 | 2024-02-23..2024-04-23 | 2023-03..2023-04",
	} {
		text, _, _ := strings.Cut(line, " | ")
		s, ok := ParseSpan(text)
		if !ok {
			t.Errorf("%s is refused", text)
		} else if got := strings.Join([]string{text, s.Days().String(), s.Previous().String(), s.WeekBefore().String(), s.YearBefore().String()}, " | "); got != line {
			t.Errorf("\ngot  %s\nwant %s", got, line)
		}
	}
	for _, text := range []string{"", "2024-13", "2021-W53", "2024-W00", "2024-Q5", "2023-02-29", "2024-03..2024-02", "March", "3-24", "2024-", "May 5"} {
		if s, ok := ParseSpan(text); ok {
			t.Errorf("%q is read as %v", text, s)
		}
	}
}

func TestSpansHoldTheirDates(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		date := time.Unix(day*rapid.Int64Range(-30_000, 40_000).Draw(t, "day"), 0).UTC()
		s := Of(rapid.SampledFrom([]Grain{Day, Week, Month, Quarter, Year}).Draw(t, "grain"), date)
		if again, _ := ParseSpan(s.String()); again != s || s.Start().After(date) || s.End().Before(date) || s.Previous().Days().Last+1 != s.Days().First {
			t.Fatalf("%v is in %v, which is read as %v", date, s, again)
		}
	})
}

func FuzzParseSpan(f *testing.F) {
	for _, seed := range []string{"2024-W09", "Q1 2024..Mar-25", "2024-02-29 to 2024", "3/2024"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if s, ok := ParseSpan(text); ok {
			if again, ok := ParseSpan(s.String()); !ok || again.Days() != s.Days() {
				t.Fatalf("%q is %v, which is read as %v", text, s, again)
			}
		}
	})
}

// rowsEvery has a row at each step from one time to another, but for those that are skipped.
func rowsEvery(step time.Duration, from, to string, skip func(time.Time) bool) *Coverage {
	first, _ := time.Parse(time.DateTime[:len(from)], from)
	last, _ := time.Parse(time.DateTime[:len(to)], to)
	var days []activity
	for t := first; !t.After(last); t = t.Add(step) {
		if n := Of(Day, t).First; skip != nil && skip(t) {
			continue
		} else if len(days) == 0 || days[len(days)-1].day != n {
			days = append(days, activity{day: n, earliest: t})
		}
		days[len(days)-1].latest = t
		days[len(days)-1].rows++
	}
	return newCoverage(Day, days)
}

func TestWhatAPeriodLacks(t *testing.T) {
	const daily = 24 * time.Hour
	weekend := func(t time.Time) bool { return t.Weekday()%6 == 0 }
	night := func(t time.Time) bool { return t.Hour() < 9 || t.Hour() > 17 }
	for name, c := range map[string]struct {
		coverage     *Coverage
		period, want string
	}{
		"a month of weekdays":  {rowsEvery(daily, "2024-01-01", "2024-03-29", weekend), "2024-03", ""},
		"but for its Friday":   {rowsEvery(daily, "2024-01-01", "2024-03-28", weekend), "2024-03", "the data ends on 2024-03-28"},
		"a lost day":           {rowsEvery(daily, "2024-01-01", "2024-03-31", func(t time.Time) bool { return t.YearDay() == 40 }), "2024-02", "there are no rows on 2024-02-09"},
		"weekly figures":       {rowsEvery(7*daily, "2024-01-01", "2024-03-25", nil), "2024-W13", ""},
		"month ends":           {rowsEvery(daily, "2024-01-01", "2024-03-31", func(t time.Time) bool { return t.AddDate(0, 0, 1).Day() != 1 }), "2024-Q1", ""},
		"two months of three":  {rowsEvery(daily, "2023-11-01", "2024-02-01", func(t time.Time) bool { return t.Day() != 1 }), "2024-Q1", "the data ends on 2024-02-01"},
		"all hours":            {rowsEvery(time.Hour, "2024-03-01", "2024-03-10 23", nil), "2024-W10", ""},
		"all hours but one":    {rowsEvery(time.Hour, "2024-03-01", "2024-03-10 22", nil), "2024-03-10", "the data ends at 2024-03-10 22:00:00"},
		"the day before that":  {rowsEvery(time.Hour, "2024-03-01", "2024-03-10 22", nil), "2024-03-09", ""},
		"only its first hour":  {rowsEvery(time.Hour, "2024-03-01", "2024-03-10", nil), "2024-03-10", "the data ends at 2024-03-10 00:00:00"},
		"a shop's hours":       {rowsEvery(7*time.Minute, "2024-03-01", "2024-03-21", night), "2024-03-20", ""},
		"an export at midday":  {rowsEvery(7*time.Minute, "2024-03-01", "2024-03-20 12", night), "2024-03-20", "the data ends at 2024-03-20 11:57:00"},
		"a start in the night": {rowsEvery(time.Hour, "2024-03-01 21", "2024-03-10 23", nil), "2024-03-01", "the data begins at 2024-03-01 21:00:00"},
	} {
		span, _ := ParseSpan(c.period)
		if got := c.coverage.Lacks(span); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
