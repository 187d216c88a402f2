package changepoint

import (
	"math"
	"slices"
)

// isIntermittent reports whether values come and go between zeros. Such a series is far from normal noise.
// One that is only closed at weekends is not, since a season covers that.
func isIntermittent(values []float64) bool {
	const shortestRun = 4
	var present, runs int
	for t, value := range values {
		if value == 0 {
			continue
		}
		present++
		if t == 0 || values[t-1] == 0 {
			runs++
		}
	}
	return present < shortestRun*runs
}

// inBlocks searches an intermittent series by the means of the shortest blocks of periods that are not so, as
// weeks in the place of days. If there are none, it has too few events to show a step.
func inBlocks(s Series, limits Limits) []Change {
	const fewestBlocks = 12
	n, length := len(s.Values), 2
	if len(s.Cycles) > 0 && n >= fewestBlocks*int(s.Cycles[0].Length) {
		length = int(s.Cycles[0].Length)
	}
	for n/length >= fewestBlocks && isIntermittent(blockMeans(s.Values, length)) {
		length *= 2
	}
	if n/length < fewestBlocks {
		return nil
	}
	limits.Lasting = max(3, limits.Lasting/length)
	changes := stepsAndSlides(s.coarsened(length), limits)
	for i, c := range changes {
		c.First, c.Last = n%length+c.First*length, n%length+(c.Last+1)*length-1
		if c.Kind == Step {
			c.First = dateStep(s.Values, c, max(1, c.First-length))
			c.Last = c.First
		}
		changes[i] = c
	}
	return changes
}

// blockMeans leaves out the oldest periods that do not fill a block.
func blockMeans(values []float64, length int) (means []float64) {
	for block := range slices.Chunk(values[len(values)%length:], length) {
		var total, known float64
		for _, value := range block {
			if !math.IsNaN(value) {
				total += value
				known++
			}
		}
		means = append(means, total/known)
	}
	return means
}

func (s Series) coarsened(length int) Series {
	coarse := Series{Values: blockMeans(s.Values, length), Rest: blockMeans(s.Rest, length), Adds: s.Adds}
	coarse.Sizes = blockMeans(s.Sizes, length)
	var middles []int
	for t := len(s.Values)%length + length/2; t < len(s.Values); t += length {
		middles = append(middles, t)
		coarse.Times = append(coarse.Times, s.Times[t]/float64(length))
	}
	for _, cycle := range s.Cycles {
		phases := float64(slices.Max(cycle.Phases) + 1)
		blocks := Cycle{Length: cycle.Length / float64(length), Phases: pickOut(cycle.Phases, middles)}
		for i, phase := range blocks.Phases {
			blocks.Phases[i] = int(float64(phase) * min(1, math.Floor(blocks.Length)/phases))
		}
		if blocks.Length >= 2 {
			coarse.Cycles = append(coarse.Cycles, blocks)
		}
	}
	return coarse
}

// dateStep returns the period, up to the step's last, from which the values are nearest to its new level.
func dateStep(values []float64, step Change, from int) int {
	best, lowest, sum := from, 0.0, 0.0
	for t := from; t < step.Last; t++ {
		sum += (values[t] - (step.Before+step.After)/2) * (step.After - step.Before)
		if sum <= lowest {
			best, lowest = t+1, sum
		}
	}
	return best
}
