package calendar_test

import (
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

func calendarOf(t *testing.T, grain, zone string) calendar.Calendar {
	t.Helper()
	c, err := calendar.New(cube.Schema{}, "at", grain, zone)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// The clocks of Lord Howe Island change by half an hour, and those of Havana at midnight.
func TestHoursFollowTheClockThroughAYear(t *testing.T) {
	for _, zone := range []string{"UTC", "Europe/Paris", "America/St_Johns", "Asia/Kathmandu", "Australia/Lord_Howe", "America/Havana"} {
		c := calendarOf(t, "hour", zone)
		first := c.At(time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC))
		for period := first; period < first+366*24; period++ {
			start, end := c.Start(period).Time(), c.Start(period+1).Time()
			_, change := start.Add(-time.Second).In(c.Zone).ZoneBounds()
			from, to, err := c.Covered(c.Label(period))
			if start.In(c.Zone).Minute() != 0 && !change.Equal(start) || c.At(start) != period || c.At(end.Add(-time.Second)) != period || from != period || to != period {
				t.Fatalf("%s: the hour %s runs from %v to %v, and its name is read as %d to %d, not %d: %v", zone, c.Label(period), start, end, from, to, period, err)
			}
		}
	}
}

func TestCoveredCountsThePeriodsThatATimeTouches(t *testing.T) {
	for _, want := range []struct {
		grain, zone, text, first string
		periods                  int64
	}{
		{"hour", "Europe/Paris", "2024-03-31", "2024-03-31 00:00+01:00", 23},
		{"hour", "Europe/Paris", "2024-10-27", "2024-10-27 00:00+02:00", 25},
		{"hour", "America/Havana", "2024-03-10", "2024-03-10 01:00-04:00", 23},
		{"hour", "Asia/Kolkata", "2024-01-01 14:20", "2024-01-01 14:00+05:30", 1},
		{"day", "Pacific/Auckland", "2024-02", "2024-02-01", 29},
		{"week", "America/Los_Angeles", "2024-12-31", "2025-W01", 1},
		{"month", "UTC", "2024-W05", "2024-01", 2},
	} {
		c := calendarOf(t, want.grain, want.zone)
		if first, last, err := c.Covered(want.text); err != nil || c.Label(first) != want.first || last-first+1 != want.periods {
			t.Errorf("%+v: got %d from %s: %v", want, last-first+1, c.Label(first), err)
		}
	}
}
