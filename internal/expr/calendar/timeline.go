package calendar

import "slices"

// Timeline is the periods in which a chart shows two spans among their neighbours.
type Timeline struct {
	Calendar
	First, Last int64
	// Test and Control are the spans in the timeline's grain.
	Test, Control Span
}

const (
	// A timeline has enough points for a shape, and no more than a chart can show.
	fewestPoints, mostPoints = 12, 800
	// Before the spans come two years of months, or four weeks of days, and after them a little.
	pointsBefore, pointsAfter = 27, 6
)

// Timeline takes the test span's grain if the data has enough periods of it, and else a finer one.
func (c *Coverage) Timeline(test, control Span) Timeline {
	if c.Grain == Step {
		return c.timelineIn(Step, test, control)
	}
	grains := []Grain{Year, Quarter, Month, Week, Day}
	grains = grains[:1+slices.Index(grains, c.Spacing)]
	var chosen Timeline
	for i, grain := range grains {
		if grain == Week && test.months > 0 && c.Spacing == Day { // weeks do not fill a month
			continue
		}
		t := c.timelineIn(grain, test, control)
		if i > 0 && t.Last-t.First >= mostPoints {
			break
		}
		chosen = t
		if t.Test.Days() == test.Days() && t.Last-t.First+1 >= fewestPoints {
			break
		}
	}
	return chosen
}

func (c *Coverage) timelineIn(grain Grain, test, control Span) Timeline {
	covering := func(s Span) Span {
		if grain == Step {
			return s
		}
		return Span{grain, Of(grain, s.Start()).First, Of(grain, s.End()).First}
	}
	t := Timeline{Calendar: c.Calendar, Test: covering(test), Control: covering(control)}
	t.Grain = grain
	// An end is the furthest period that is complete: one that the data cuts short would look like a fall.
	reach := func(from, by int64) int64 {
		for ; by != 0; by -= max(-1, min(1, by)) {
			period := Span{grain, from + by, from + by}
			if c.Rows(period) > 0 && (grain == Step || c.Lacks(period) == "") {
				break
			}
		}
		return from + by
	}
	t.First = reach(min(t.Test.First, t.Control.First), -pointsBefore)
	t.Last = reach(max(t.Test.Last, t.Control.Last), pointsAfter)
	return t
}

// Drawable reports whether the timeline is short enough for a chart.
func (t Timeline) Drawable() bool { return t.Last-t.First < mostPoints }
