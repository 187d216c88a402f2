package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

const mostTimelines = 30

// alerts shows a monitor's alerts over time: how many in each period, and each region's.
type alerts struct {
	From, To string
	// Slot is the width of one period, as a percentage.
	Slot  float64
	Dates []date
	// Most is the largest number of alerts in one period.
	Most      int
	Timelines []timeline
	// Omitted is the number of regions that had alerts, beyond the timelines.
	Omitted int
}

type date struct {
	Date            string
	New, Continuing int
	// Left and the heights are percentages.
	Left, NewHeight, ContinuingHeight float64
}

type timeline struct {
	Label string
	Marks []mark
	Last  string
}

type mark struct {
	Left          float64
	Status, Title string
}

func (r *result) alerts() *alerts {
	clock, ok := r.clock()
	if !ok {
		return nil
	}
	byPeriod := map[int64][]cube.Cell{}
	for _, c := range r.regions {
		byPeriod[clock.of(c.Region)] = append(byPeriod[clock.of(c.Region)], c)
	}
	a := &alerts{From: clock.Label(clock.first), To: clock.Label(clock.last), Slot: clock.left(clock.first + 1)}
	positions := map[string]int{}
	for _, period := range slices.Sorted(maps.Keys(byPeriod)) {
		d := date{Date: clock.Label(period), Left: clock.left(period)}
		for _, c := range byPeriod[period] {
			status := r.value(c, "status").String()
			switch status {
			case "new":
				d.New++
			case "continuing":
				d.Continuing++
			default:
				continue
			}
			label := r.label(c.Region.Without(clock.dimension))
			if _, ok := positions[label]; !ok {
				positions[label], a.Timelines = len(a.Timelines), append(a.Timelines, timeline{Label: label})
			}
			t, title := &a.Timelines[positions[label]], d.Date+", "+status
			if r.has("actual", "expected") {
				title += ": " + r.expectation(c)
			}
			t.Marks, t.Last = append(t.Marks, mark{d.Left, status, title}), d.Date
		}
		a.Dates, a.Most = append(a.Dates, d), max(a.Most, d.New+d.Continuing)
	}
	a.finish()
	return a
}

// finish scales the bars, and keeps the regions with the latest and longest alerts.
func (a *alerts) finish() {
	for i := range a.Dates {
		d, unit := &a.Dates[i], 100/float64(max(1, a.Most))
		d.NewHeight, d.ContinuingHeight = rounded(unit*float64(d.New)), rounded(unit*float64(d.Continuing))
	}
	slices.SortStableFunc(a.Timelines, func(x, y timeline) int {
		return cmp.Or(cmp.Compare(y.Marks[len(y.Marks)-1].Left, x.Marks[len(x.Marks)-1].Left), cmp.Compare(len(y.Marks), len(x.Marks)))
	})
	a.Omitted = max(0, len(a.Timelines)-mostTimelines)
	a.Timelines = a.Timelines[:len(a.Timelines)-a.Omitted]
}

func (a *alerts) sentence() string {
	total := 0
	var latest date
	for _, d := range a.Dates {
		if n := d.New + d.Continuing; n > 0 {
			total, latest = total+n, d
		}
	}
	when := "from " + a.From + " to " + a.To
	if a.From == a.To {
		when = "on " + a.To
	}
	if total == 0 {
		return "No alerts " + when + "."
	}
	return fmt.Sprintf("%s %s. The latest were on %s: %d new and %d continuing, among them %s.",
		figure.Count(total, "alert"), when, latest.Date, latest.New, latest.Continuing, a.Timelines[0].Label)
}
