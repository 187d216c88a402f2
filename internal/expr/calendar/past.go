package calendar

import (
	"math"
	"slices"
	"strings"
)

// Past is a comparison of periods, and the same comparison at earlier times.
type Past struct {
	// Unit names the grain in which the windows are counted.
	Unit    string   `json:"unit"`
	Windows []Window `json:"windows"`
	// Comparisons begin with the one that was asked for. The next Recent ones go back from it step by step.
	// The others are only precedents.
	Comparisons []Comparison `json:"comparisons"`
	Recent      int          `json:"recent"`
	// Overlap is how many recent comparisons in a row share a change that lasts: 12 for months a year apart.
	Overlap int `json:"overlap"`
}

// Window is some periods in a row, all of which the data has.
type Window struct {
	First int64 `json:"first"`
	Last  int64 `json:"last"`
	// Size is as in [Coverage.Size].
	Size float64 `json:"size"`
}

// Comparison holds a window against earlier ones. All its numbers are positions in a [Past].
type Comparison struct {
	Test int `json:"test"`
	// Baseline is the control window. For a forecast it is the windows before the test, the latest first.
	Baseline []int `json:"baseline"`
	// Precedents are the comparisons at the same time of each earlier cycle.
	Precedents [Cycles][]int `json:"precedents"`
}

// Cycle is a way in which a time comes round again.
type Cycle int

// The cycles. Only spans of days have the last two.
const (
	// SameSeason is a year earlier, on the same weekday.
	SameSeason Cycle = iota
	SameDate
	SameDayOfMonth
	Cycles
)

// Reach says how much of the past to read.
type Reach struct {
	// Recent comparisons measure the noise, and earlier Years show the seasons.
	Recent, Years int
}

// baselineWindows is how many windows before the test a forecast may start from.
const baselineWindows = 8

// Past lays out as much of the past as the data has. Without a control span, it is that of a forecast.
func (c *Coverage) Past(test Span, control *Span, reach Reach) Past {
	asked := []Span{test}
	if control != nil {
		asked = append(asked, *control)
	}
	b := pastBuilder{Coverage: c, reach: reach, windows: map[Span]int{}, comparisons: map[[2]Span]int{}}
	asked = inOneGrain(asked)
	b.Unit, b.stride = asked[0].Unit, asked[0].Length()
	if asked[0].Grain == Day { // so that weekdays stay as they are
		b.stride = (b.stride + 6) / 7 * 7
	}
	for _, span := range asked { // they are what they are, also if incomplete
		b.window(span)
	}
	b.comparison(asked)
	steps := [][]Span{asked}
	// One that ends after the control span would have some of the same change in it.
	first := max(1, (asked[0].Last-asked[len(asked)-1].Last+b.stride-1)/b.stride)
	for step := first; len(steps) <= reach.Recent && step <= first+2*int64(reach.Recent); step++ {
		earlier := moved(asked, -step*b.stride)
		if _, ok := b.comparison(earlier); ok {
			steps = append(steps, earlier)
		}
	}
	b.Recent, b.Overlap = len(steps)-1, int(first)
	for i, spans := range steps {
		b.addPrecedents(i, SameSeason, spans)
	}
	if asked[0].Grain == Day {
		b.addPrecedents(0, SameDate, asked)
		b.addPrecedents(0, SameDayOfMonth, asked)
	}
	return b.Past
}

func inOneGrain(spans []Span) []Span {
	if spans[0].Grain == Step {
		return spans
	}
	for _, convert := range []func(Span) Span{Span.inMonths, Span.Days} {
		converted := make([]Span, len(spans))
		for i, span := range spans {
			converted[i] = convert(span)
		}
		if spans = converted; spans[0].Grain == spans[len(spans)-1].Grain {
			break
		}
	}
	return spans
}

func moved(spans []Span, periods int64) []Span {
	all := make([]Span, len(spans))
	for i, span := range spans {
		all[i] = span.Moved(periods)
	}
	return all
}

type pastBuilder struct {
	*Coverage
	Past
	reach  Reach
	stride int64
	// windows and comparisons are their positions.
	windows     map[Span]int
	comparisons map[[2]Span]int
}

func (b *pastBuilder) window(span Span) int {
	if _, known := b.windows[span]; !known {
		size, _ := b.Size(span)
		b.windows[span] = len(b.Windows)
		b.Windows = append(b.Windows, Window{span.First, span.Last, float64(max(1, size))})
	}
	return b.windows[span]
}

func (b *pastBuilder) isMissing(span Span) bool {
	if _, known := b.windows[span]; known {
		return false
	}
	return b.Rows(span) == 0 || span.Grain != Step && b.Lacks(span) != ""
}

// comparison takes the test span, and the control span if there is one.
func (b *pastBuilder) comparison(spans []Span) (position int, ok bool) {
	key := [2]Span{spans[0], spans[len(spans)-1]}
	if position, known := b.comparisons[key]; known {
		return position, true
	}
	if b.isMissing(spans[0]) {
		return 0, false
	}
	baseline := slices.Clone(spans[1:])
	for step := int64(1); len(spans) == 1 && step <= baselineWindows; step++ {
		baseline = append(baseline, spans[0].Moved(-step*b.stride))
	}
	if baseline = slices.DeleteFunc(baseline, b.isMissing); len(baseline) == 0 && b.Comparisons != nil {
		return 0, false
	}
	c := Comparison{Test: b.window(spans[0])}
	for _, span := range baseline {
		c.Baseline = append(c.Baseline, b.window(span))
	}
	b.comparisons[key] = len(b.Comparisons)
	b.Comparisons = append(b.Comparisons, c)
	return b.comparisons[key], true
}

func (b *pastBuilder) addPrecedents(of int, cycle Cycle, spans []Span) {
	for back := 1; back <= b.reach.Years; back++ {
		// What overlaps the test span is no precedent for it.
		if lag := cycle.lag(spans[0], back); lag >= spans[0].Length() {
			if position, ok := b.comparison(moved(spans, -lag)); ok {
				b.Comparisons[of].Precedents[cycle] = append(b.Comparisons[of].Precedents[cycle], position)
			}
		}
	}
}

// lag is by how many of a span's periods some cycles go back. It is 0 for steps, which have none.
func (cycle Cycle) lag(span Span, cycles int) int64 {
	const weeksInYear = 365.2425 / 7
	weeks := int64(math.Round(float64(cycles) * weeksInYear))
	switch {
	case span.Grain == Step:
		return 0
	case span.months > 0:
		return int64(cycles) * 12 / span.months
	case span.Grain == Week:
		return weeks
	case cycle == SameSeason:
		return 7 * weeks
	case cycle == SameDate:
		return span.First - Of(Day, span.Start().AddDate(-cycles, 0, 0)).First
	}
	month := Of(Month, span.Start())
	days, earlier := month.Days(), month.Moved(-int64(cycles)).Days()
	if span.First == days.Last {
		return span.First - earlier.Last
	}
	return span.First - min(earlier.Last, earlier.First+span.First-days.First)
}

// Span returns a window as a span.
func (p Past) Span(window int) Span {
	grain, _ := ParseGrain(p.Unit)
	return Span{grain, p.Windows[window].First, p.Windows[window].Last}
}

// Read returns the periods that a past needs, in order, and the number of their rows.
func (c *Coverage) Read(p Past) (periods []int64, rows int64) {
	for _, w := range p.Windows {
		for period := w.First; period <= w.Last; period++ {
			periods = append(periods, period)
		}
	}
	slices.Sort(periods)
	periods = slices.Compact(periods)
	grain := p.Span(0).Grain
	for _, period := range periods {
		rows += c.Rows(Span{grain, period, period})
	}
	return periods, rows
}

// Among returns the SQL condition for some periods, which are in order.
func (c Calendar) Among(periods []int64) string {
	runs := c.Ranges(periods)
	const fewRuns = 8
	if c.Grain != Day || len(runs) <= fewRuns {
		return "(" + strings.Join(runs, " OR ") + ")"
	}
	// An engine looks a day up in a list far faster than it tries many ranges.
	days := make([]string, len(periods))
	for i, period := range periods {
		days[i] = "CAST('" + c.Start(period).String() + "' AS DATE)"
	}
	return "(" + c.Between(periods[0], periods[len(periods)-1]) +
		" AND CAST(" + c.Column + " AS DATE) IN (" + strings.Join(days, ", ") + "))"
}
