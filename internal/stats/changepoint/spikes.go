package changepoint

import (
	"math"
	"slices"
)

// smoothed is a series whose spikes are clipped.
type smoothed struct {
	values []float64
	// departures say how far each value lay from those round it.
	departures []float64
}

// clipSpikes is a Hampel filter. A running median follows steps and slides, and passes over any run of fewer
// than seen periods. Values are drawn in to three standard deviations from it, with the seasons set aside.
func clipSpikes(values []float64, seasons []season, seen int) smoothed {
	const deviations = 3
	n := len(values)
	moves := make([]float64, n)
	for t := 1; t < n; t++ {
		moves[t] = values[t] - values[t-1]
	}
	removeUsualMoves(moves, Cycle{Phases: make([]int, n)})
	for _, one := range seasons {
		removeUsualMoves(moves, one.Cycle)
	}
	reach := deviations * winsorizedScale(moves[1:], deviations) / math.Sqrt2
	level := moves
	for t := 1; t < n; t++ {
		level[t] += level[t-1]
	}
	s := smoothed{values: slices.Clone(values), departures: runningMedian(level, min(2*seen-1, n-1+n%2))}
	for t, median := range s.departures {
		departure := level[t] - median
		s.departures[t] = departure
		s.values[t] -= departure - max(-reach, min(departure, reach))
	}
	return s
}

// removeUsualMoves subtracts the median move into each phase that has enough moves to outvote a step or a spike.
func removeUsualMoves(moves []float64, c Cycle) {
	const enough = 3
	ends := make([]int, slices.Max(c.Phases)+2)
	for _, phase := range c.Phases[1:] {
		ends[phase+1]++
	}
	for phase := 1; phase < len(ends); phase++ {
		ends[phase] += ends[phase-1]
	}
	grouped := make([]float64, len(moves)-1)
	for t := 1; t < len(moves); t++ {
		grouped[ends[c.Phases[t]]] = moves[t]
		ends[c.Phases[t]]++
	}
	usual, begin := make([]float64, len(ends)), 0
	for phase, end := range ends {
		if end-begin >= enough {
			usual[phase] = median(grouped[begin:end])
		}
		begin = end
	}
	for t := 1; t < len(moves); t++ {
		moves[t] -= usual[c.Phases[t]]
	}
}

// median reorders its argument.
func median(values []float64) float64 {
	upper := len(values) / 2
	selectRank(values, upper)
	if len(values)%2 == 1 {
		return values[upper]
	}
	return (slices.Max(values[:upper]) + values[upper]) / 2
}

// selectRank puts in one place the value that sorting would, with none larger before it (Hoare's FIND).
func selectRank(values []float64, rank int) {
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, j := values[rank], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < rank {
			low = i
		}
		if rank < i {
			high = j
		}
	}
}

// winsorizedScale is a root mean square in which no value counts for more than so many times the result.
// Unlike a median it does not take a large minority, such as the weekends, for spikes.
func winsorizedScale(values []float64, deviations float64) float64 {
	const rounds = 8
	variance := math.Inf(1)
	for range rounds {
		var total float64
		for _, value := range values {
			total += min(value*value, deviations*deviations*variance)
		}
		earlier := variance
		if variance = total / float64(len(values)); variance > 0.95*earlier {
			break
		}
	}
	return math.Sqrt(variance)
}

// runningMedian takes an odd width.
func runningMedian(values []float64, width int) []float64 {
	window := slices.Clone(values[:width])
	slices.Sort(window)
	medians := make([]float64, len(values))
	for t := range medians {
		if entering := t + width/2; entering >= width && entering < len(values) {
			i := slices.Index(window, values[entering-width])
			for ; i > 0 && window[i-1] > values[entering]; i-- {
				window[i] = window[i-1]
			}
			for ; i < width-1 && window[i+1] < values[entering]; i++ {
				window[i] = window[i+1]
			}
			window[i] = values[entering]
		}
		medians[t] = window[width/2]
	}
	// After Tukey's end-point rule: an edge may stay level, or go on as the medians next to it do.
	half, last := width/2, len(values)-1
	for d := 1; d <= half && 2*half <= last; d++ {
		for _, edge := range [][3]int{{half - d, half, 2 * half}, {last - half + d, last - half, last - 2*half}} {
			t, level := edge[0], medians[edge[1]]
			onward := level + 2*float64(d)*(level-medians[edge[2]])/float64(half)
			medians[t] = max(min(level, onward), min(values[t], max(level, onward)))
		}
	}
	return medians
}
