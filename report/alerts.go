package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

const mostTimelines = 30

// alerts shows a monitor's alerts over time: how many on each date, and each region's.
type alerts struct {
	From, To string
	// Slot is the width of one date, as a percentage.
	Slot  float64
	Dates []date
	// Most is the largest number of alerts on one date.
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
	Last  cube.Value
}

type mark struct {
	Left          float64
	Status, Title string
}

// dateDimension finds the monitor's date: the first dimension of times that every region fixes.
func (r *result) dateDimension() (string, bool) {
	for _, d := range r.Dimensions {
		open := func(c cube.Cell) bool { value, _ := c.Region.Get(d.Name); return value.IsNull() }
		if (d.Kind == cube.KindDate || d.Kind == cube.KindTimestamp) && !slices.ContainsFunc(r.regions, open) {
			return d.Name, true
		}
	}
	return "", false
}

func (r *result) alerts() *alerts {
	dimension, ok := r.dateDimension()
	if r.Operator != "monitor" || !ok || len(r.regions) == 0 {
		return nil
	}
	byDate := map[cube.Value][]cube.Cell{}
	var dates []cube.Value
	for _, c := range r.regions {
		when, _ := c.Region.Get(dimension)
		if byDate[when] == nil {
			dates = append(dates, when)
		}
		byDate[when] = append(byDate[when], c)
	}
	slices.SortFunc(dates, cube.Value.Compare)
	first, last := dates[0], dates[len(dates)-1]
	step := last.Int() - first.Int() + 1 // dates that were not run leave gaps
	for i := 1; i < len(dates); i++ {
		step = min(step, dates[i].Int()-dates[i-1].Int())
	}
	span := float64(last.Int() - first.Int() + step)
	a := &alerts{From: first.String(), To: last.String(), Slot: 100 * float64(step) / span}
	positions := map[string]int{}
	for _, when := range dates {
		d := date{Date: when.String(), Left: 100 * float64(when.Int()-first.Int()) / span}
		for _, c := range byDate[when] {
			status := r.value(c, "status").String()
			switch status {
			case "new":
				d.New++
			case "continuing":
				d.Continuing++
			default:
				continue
			}
			label := r.label(c.Region.Without(dimension))
			if _, ok := positions[label]; !ok {
				positions[label], a.Timelines = len(a.Timelines), append(a.Timelines, timeline{Label: label})
			}
			t, title := &a.Timelines[positions[label]], d.Date+", "+status
			if r.has("actual", "expected") {
				title += ": " + r.expectation(c)
			}
			t.Marks, t.Last = append(t.Marks, mark{d.Left, status, title}), when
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
		return cmp.Or(y.Last.Compare(x.Last), cmp.Compare(len(y.Marks), len(x.Marks)))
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
