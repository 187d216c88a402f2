//go:build cgo

package cli_test

import (
	"strings"
	"testing"
)

func TestFlawedHolidaysStopOnlyANewMonitor(t *testing.T) {
	s := newShop(t, "")
	s.sell(1, 31, map[int]int{21: 500})
	s.write("days.csv", "2024-01-21,Fair\n")
	for _, step := range []struct {
		holidays    string
		day, status int
		flawed      bool
		want        string
	}{
		{"TH", 20, 2, true, "name a file of dates"},
		{"US", 20, 0, false, ""},
		{"TH", 21, 0, true, "In store=a, sum(sales) was"},
		{"days.csv", 22, 0, false, ""},
	} {
		s.define("holidays: " + step.holidays)
		status, output := s.exit(s.on(step.day))
		flawed := strings.Contains(output, "the calendar TH lacks")
		if status != step.status || flawed != step.flawed || !strings.Contains(output, step.want) {
			t.Fatalf("%+v gives %d: %s", step, status, output)
		}
	}
}
