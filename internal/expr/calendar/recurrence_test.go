package calendar

import (
	"slices"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
)

func TestHolidaysRecurOnTheirPublishedDates(t *testing.T) {
	for _, c := range []struct {
		name  string
		grain Grain
		dates []string
		// slack is for the mean moon, in days.
		slack int64
	}{
		{"Christmas", Day, []string{"2023-12-25", "2022-12-25", "2021-12-25", "2020-12-25"}, 0},
		{"Thanksgiving", Day, []string{"2024-11-28", "2023-11-23", "2022-11-24", "2021-11-25"}, 0},
		{"Memorial Day", Day, []string{"2024-05-27", "2023-05-29", "2022-05-30", "2021-05-31"}, 0},
		{"4 July, kept on the Monday", Day, []string{"2021-07-05", "2020-07-03", "2019-07-04", "2018-07-04"}, 0},
		{"Good Friday", Day, []string{"2025-04-18", "2024-03-29", "2023-04-07", "2022-04-15"}, 0},
		{"Orthodox Easter", Day, []string{"2024-05-05", "2023-04-16", "2022-04-24", "2021-05-02"}, 0},
		{"Chinese New Year", Day, []string{"2025-01-29", "2024-02-10", "2023-01-22", "2022-02-01"}, 1},
		{"Diwali", Day, []string{"2023-11-12", "2022-10-24", "2021-11-04", "2020-11-14"}, 1},
		{"Eid al-Fitr", Day, []string{"2024-04-10", "2023-04-21", "2022-05-02", "2021-05-13"}, 1},
		{"Eid al-Adha", Day, []string{"2024-06-16", "2023-06-28", "2022-07-09", "2021-07-20"}, 1},
		{"the Super Bowl", Week, []string{"2018-02-04", "2017-02-05", "2016-02-07", "2015-02-01"}, 0},
		{"a month's end", Day, []string{"2024-04-30", "2024-03-31", "2024-02-29", "2024-01-31"}, 0},
		{"the first working day", Day, []string{"2024-09-02", "2024-08-01", "2024-07-01", "2024-06-03"}, 0},
		{"nine", Hour, []string{"2024-04-15 09:00", "2024-03-15 09:00", "2024-02-15 09:00", "2024-01-15 09:00"}, 0},
	} {
		paris, _ := time.LoadLocation("Europe/Paris")
		calendar := Calendar{Grain: c.grain, Kind: cube.KindTimestamp, Zone: paris}
		var want []int64
		for _, date := range c.dates {
			period, err := calendar.Parse(date)
			if err != nil {
				t.Fatal(err)
			}
			want = append(want, period)
		}
		near := func(a, b int64) bool { return max(a-b, b-a) <= c.slack }
		found := calendar.Recurrences(want[0])
		if !slices.ContainsFunc(found, func(r Recurrence) bool { return slices.EqualFunc(r.Periods, want[1:], near) }) {
			t.Errorf("%s: %v is not among %v", c.name, want[1:], found)
		}
	}
}

func TestPrecedentsAreFewAndEarlier(t *testing.T) {
	for _, grain := range []Grain{Minute, Hour, Day, Week, Month, Quarter, Year} {
		c := Calendar{Grain: grain, Kind: cube.KindTimestamp, Zone: time.UTC}
		for day := range 800 {
			period := c.At(time.Date(2023, 1, day, 5, 0, 0, 0, time.UTC))
			if found := c.Precedents(period); len(found) > 90 || len(found) > 0 && slices.Max(found) >= period {
				t.Fatalf("%s has %v", c.Label(period), found)
			}
		}
	}
}
