package timeseries

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// A period without rows can mean three things: nothing was sold, which is a zero; the shop was
// closed, which says nothing of the open days; or the rows are lost. Taken for zeros, the last
// two make every interval wrong, so they are told from the first by the population's habits.

// absences is what the population's periods without rows mean.
type absences struct {
	// unknown marks the points that no region learns from.
	unknown []bool
	// strays are those of them that have no rows, and that no cycle or schedule explains.
	strays []int
	// closed says that the tested periods have no rows and never do; empty, that they have none and should.
	closed, empty bool
}

func (f *frame) findAbsences() absences {
	a := absences{unknown: make([]bool, len(f.Y))}
	gaps, present := make([]bool, len(f.Y)), []int{}
	for t := f.begins; t < len(f.Y); t++ {
		if gaps[t] = !f.hasRows(f.cells, t); !gaps[t] && t < f.window {
			present = append(present, t)
		}
		a.unknown[t] = t < f.window && f.ignores(f.period(t))
	}
	if len(present) == 0 {
		return a
	}
	habitual := f.closedPoints(gaps, a.unknown, f.begins)
	scheduled := isScheduled(present)
	var strays []int
	habit := 0 // the strays that rows have followed; an outage that goes on is no habit
	for t := f.begins; t < f.window; t++ {
		if gaps[t] && !habitual[t] && !a.unknown[t] && !scheduled {
			strays = append(strays, t)
		} else if !gaps[t] {
			habit = len(strays)
		}
	}
	if !scheduled && !f.zeroIsFarOut(present, habit) {
		return a
	}
	if f.firstSeen(f.window) == len(f.Y) {
		a.closed = scheduled && !isOverdue(present, f.window) || !scheduled && !slices.Contains(habitual[f.window:], false)
		a.empty = !a.closed && habit <= len(present)/8 && len(present) >= minWindow
	}
	if f.missing == "" {
		for t := f.begins; t < f.Past; t++ {
			a.unknown[t] = a.unknown[t] || gaps[t]
		}
		a.strays = strays
	}
	return a
}

// zeroIsFarOut reports whether the periods that have rows are too large for an empty one to be chance.
func (f *frame) zeroIsFarOut(present []int, strays int) bool {
	const manyRows, manyThings = 6, 8 // a Poisson count with such a mean is 0 less than once in 400 times
	deciles := func(value func(t int) float64) (low, middle, high float64) {
		values := make([]float64, len(present))
		for i, t := range present {
			values[i] = math.Abs(value(t))
		}
		slices.Sort(values)
		tenth := len(values) / 10
		return values[tenth], values[len(values)/2], values[len(values)-1-tenth]
	}
	if f.rows >= 0 { // rows that come in the same number each time may be totals, and then their values decide
		low, _, high := deciles(func(t int) float64 { return f.row(f.cells, t)[f.rows] })
		if low >= manyRows || low < high {
			return low >= manyRows
		}
	}
	if !f.metric.zeroed {
		return true
	}
	low, middle, high := deciles(func(t int) float64 { return f.Y[t] })
	switch {
	case middle < manyThings*f.countingUnit():
		return low == high && strays == 0
	case strays > len(present)/8:
		return low >= 0.6*middle
	}
	return strays == 0 || low >= 0.2*middle
}

func gapsBetween[T int | int64](points []T) (gaps []T) {
	for i := 1; i < len(points); i++ {
		gaps = append(gaps, points[i]-points[i-1])
	}
	slices.Sort(gaps)
	return gaps
}

// isScheduled reports whether rows come every so many periods, give or take a few, as a
// twice-monthly report does. The gaps between chance events vary far more.
func isScheduled[T int | int64](points []T) bool {
	gaps := gapsBetween(points)
	if len(gaps) < minWindow-1 {
		return false
	}
	usual, tenth := gaps[len(gaps)/2], len(gaps)/10
	return usual >= 3 && 3*gaps[tenth] >= 2*usual && 2*gaps[len(gaps)-1-tenth] <= 3*usual
}

// isOverdue reports whether scheduled rows have never been so long in coming.
func isOverdue(points []int, now int) bool {
	return now-points[len(points)-1] > slices.Max(gapsBetween(points))
}

// closedPoints marks the phases of a cycle, such as Sundays, that are idle every time from a point
// on, in a series that is seldom idle otherwise.
func (f *frame) closedPoints(idle, unknown []bool, from int) []bool {
	closed := make([]bool, len(idle))
	for _, cycle := range f.Seasons() {
		if f.window-from < 2*cycle {
			continue
		}
		f.open = append(f.open[:0], make([]bool, cycle)...)
		for t := from; t < len(idle); t++ {
			f.open[f.phaseIn(t, cycle)] = f.open[f.phaseIn(t, cycle)] || !idle[t]
		}
		for t := f.begins; t < len(idle); t++ {
			closed[t] = closed[t] || !f.open[f.phaseIn(t, cycle)]
		}
	}
	var others, idleOthers int
	for t := from; t < f.window; t++ {
		if !closed[t] && !unknown[t] {
			if others++; idle[t] {
				idleOthers++
			}
		}
	}
	if others < fewestOpen || 7*idleOthers > others { // then it is a sparse series, whose zeros fall anywhere
		clear(closed)
	}
	return closed
}

func (f *frame) phaseIn(t, cycle int) int {
	return int((f.phases[t]%int64(cycle) + int64(cycle)) % int64(cycle))
}

// leaveOutAbsences makes unknown the points that the population lacks, that are ignored, and at
// which the region is always closed. It reports whether the region is closed in the tested periods.
func (f *frame) leaveOutAbsences() (closed bool) {
	idle := false
	for t, unknown := range f.absences.unknown {
		f.idle[t] = f.Y[t] == 0 || math.IsNaN(f.Y[t])
		if idle = idle || f.Y[t] == 0; unknown {
			f.Y[t] = math.NaN()
		}
	}
	if f.hasClosed = false; !idle || !f.metric.zeroed || f.missing != "" {
		return f.absences.closed
	}
	f.closed = f.closedPoints(f.idle, f.absences.unknown, f.firstSeen(0))
	for t, closed := range f.closed {
		if closed {
			f.Y[t], f.hasClosed = math.NaN(), true
		}
	}
	return f.absences.closed || !slices.Contains(f.closed[f.window:], false)
}

// leaveOutMasked makes unknown the past points at which the region may hold rows that are known to be off.
func (f *frame) leaveOutMasked(region cube.Region) {
	if f.facts == nil {
		return
	}
	for _, masked := range f.facts.Spoilt {
		apart := slices.ContainsFunc(region, func(b cube.Binding) bool {
			other, fixed := masked.Bindings[b.Dimension]
			return fixed && other != cube.Region{b}.String()
		})
		for t := max(0, masked.First-f.period(0)); !apart && t < int64(f.window) && f.period(int(t)) <= masked.Last; t++ {
			f.Y[t] = math.NaN()
		}
	}
}
