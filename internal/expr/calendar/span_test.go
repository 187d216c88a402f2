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
