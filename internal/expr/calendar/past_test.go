package calendar

import (
	"slices"
	"testing"
	"time"
)

func spanOf(t *testing.T, text string) Span {
	t.Helper()
	span, ok := ParseSpan(text)
	if !ok {
		t.Fatalf("%s is no span", text)
	}
	return span
}

func (p Past) tested(comparisons []int) (spans []string) {
	for _, c := range comparisons {
		spans = append(spans, p.Span(p.Comparisons[c].Test).String())
	}
	return spans
}

func TestADayComesRoundByWeekdayByDateAndByMonth(t *testing.T) {
	data := survey(every(daily, "2021-01-01", "2023-12-31", nil))
	past := data.Past(spanOf(t, "2023-12-31"), nil, Reach{Recent: 3, Years: 2})
	want := [Cycles][]string{
		SameSeason:     {"2023-01-01", "2022-01-02"}, // Sundays
		SameDate:       {"2022-12-31", "2021-12-31"},
		SameDayOfMonth: {"2023-11-30", "2023-10-31"},
	}
	for cycle, precedents := range past.Comparisons[0].Precedents {
		if got := past.tested(precedents); !slices.Equal(got, want[cycle]) {
			t.Errorf("cycle %d: got %v, want %v", cycle, got, want[cycle])
		}
	}
	if got := past.tested([]int{1, 2, 3}); !slices.Equal(got, []string{"2023-12-24", "2023-12-17", "2023-12-10"}) {
		t.Errorf("the recent comparisons are of %v", got)
	}
}

func TestThePastHasOnlyWholeWindowsThatEndByTheControl(t *testing.T) {
	inOctober := func(day time.Time) bool { return day.Year() == 2022 && day.Month() == time.October }
	data := survey(every(daily, "2021-07-15", "2023-12-31", inOctober))
	past := data.Past(spanOf(t, "2023-12-01..2023-12-31"), new(spanOf(t, "2022-12")), Reach{Recent: 9, Years: 2})
	// July 2021 is cut short, and October 2022 is missing.
	if got := past.tested([]int{1, 2, 3, 4}); past.Recent != 4 || past.Overlap != 12 ||
		!slices.Equal(got, []string{"2022-12", "2022-11", "2022-09", "2022-08"}) {
		t.Errorf("there are %d recent comparisons, of %v, with an overlap of %d", past.Recent, got, past.Overlap)
	}
	if periods, rows := data.Read(past); len(periods) != 9 || rows != 2*(31+30+30+31)+31 {
		t.Errorf("it reads %d months with %d rows", len(periods), rows)
	}
}
