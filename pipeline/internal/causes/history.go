package causes

import (
	"fmt"

	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/pastmodel"
)

// History says that the sides are periods, so that they may have a past.
type History struct {
	*calendar.Coverage
	// Time is the column, as the user named it.
	Time string
	Test calendar.Span
	// Control is nil if the test is held against its forecast.
	Control *calendar.Span
}

// past lays out as much history as is worth its cost: some million rows, or a few times those that are compared.
func (h *History) past() (past calendar.Past) {
	const affordable, timesCompared = 5_000_000, 8
	reaches := []calendar.Reach{{Recent: 48, Years: 4}, {Recent: 12, Years: 2}, {Recent: 8, Years: 1}}
	if h.Control != nil {
		reaches = append(reaches, calendar.Reach{Years: 2})
	}
	for _, reach := range reaches {
		past = h.Past(h.Test, h.Control, reach)
		if _, rows := h.Read(past); rows <= max(affordable, timesCompared*h.Rows(h.Test)) {
			break
		}
	}
	return past
}

// Condition selects the rows of the past.
func (h *History) Condition() string {
	past, periods := h.past(), h.Calendar
	periods.Grain = past.Span(0).Grain
	numbers, _ := h.Read(past)
	return periods.Among(numbers)
}

// Lacks says how much more history a forecast needs, or nothing if it has enough.
func (h *History) Lacks() string {
	past := h.Past(h.Test, nil, calendar.Reach{Recent: pastmodel.FewestRecent})
	if past.Recent >= pastmodel.FewestRecent {
		return ""
	}
	return fmt.Sprintf("a forecast needs %d earlier periods like %s, and the data has %d",
		pastmodel.FewestRecent+1, h.Test, len(past.Comparisons[0].Baseline))
}
