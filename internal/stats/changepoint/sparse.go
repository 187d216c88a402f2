package changepoint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// meanRun is the mean length of the runs of values between zeros.
func meanRun(values []float64) float64 {
	var present, runs float64
	for t, value := range values {
		if value == 0 {
			continue
		}
		present++
		if t == 0 || values[t-1] == 0 {
			runs++
		}
	}
	return present / runs
}

// isIntermittent reports whether values come and go, and so are far from normal noise.
func isIntermittent(values []float64) bool { return meanRun(values) < 4 }

// whileOpen drops from some positions the phases in which a regular series is always closed, such as weekends.
func whileOpen(s Series, positions []int) []int {
	const fewestRepeats = 4
	if len(s.Cycles) == 0 || float64(len(positions)) < fewestRepeats*s.Cycles[0].Length {
		return positions
	}
	phases := s.Cycles[0].Phases
	isOpen := make([]bool, slices.Max(phases)+1)
	for _, t := range positions {
		isOpen[phases[t]] = isOpen[phases[t]] || s.Values[t] != 0
	}
	if !slices.Contains(isOpen, false) {
		return positions
	}
	open := slices.DeleteFunc(slices.Clone(positions), func(t int) bool { return !isOpen[phases[t]] })
	if len(open) < Fewest || isIntermittent(pickOut(s.Values, open)) {
		return positions
	}
	return open
}

// inBlocks searches an intermittent series by the means of blocks of periods, as weeks in the place of days. They
// are the shortest of which few are empty. If there are none, it has too few events to show a step.
func inBlocks(s Series, limits Limits) (changes []Change) {
	const fewestBlocks = 12
	n, length := len(s.Values), 2
	if len(s.Cycles) > 0 && n >= fewestBlocks*int(s.Cycles[0].Length) {
		length = int(s.Cycles[0].Length)
	}
	means := blockMeans(s.Values, length)
	for len(means) >= 2*fewestBlocks && meanRun(means) < 1/fewOdd {
		length *= 2
		means = blockMeans(s.Values, length)
	}
	if len(means) < fewestBlocks || isIntermittent(means) {
		return nil
	}
	limits.Lasting = max(3, limits.Lasting/length)
	found := stepsAndSlides(s.coarsened(length), limits)
	for i, c := range found {
		from, to := 0, len(means)
		if i > 0 {
			from = min(found[i-1].Last, c.First-1)
		}
		if i+1 < len(found) {
			to = max(found[i+1].First, c.Last+1)
		}
		period := func(block int) int { return n%length + block*length }
		before, after := s.Values[period(from):period(c.First)], s.Values[period(c.Last):period(to)]
		if s.Adds {
			c.Evidence = min(c.Evidence, evidenceOfEvents(before, after)-math.Log(float64(len(means))/3))
		}
		c.First, c.Last = period(c.First), period(c.Last+1)-1
		if c.Kind == Step {
			c.First = dateStep(s.Values, c, max(1, c.First-length))
			c.Last = c.First
		}
		if c.Evidence >= limits.Evidence {
			changes = append(changes, c)
		}
	}
	return changes
}

// evidenceOfEvents is the log likelihood ratio for two Poisson rates against one. Amounts x count as (Σx)²/Σx²
// events. It bounds the evidence of a few events, whose blocks may be alike by chance.
func evidenceOfEvents(before, after []float64) float64 {
	a, b := floats.Norm(before, 1), floats.Norm(after, 1)
	events := (a + b) * (a + b) / (floats.Dot(before, before) + floats.Dot(after, after))
	expected := float64(len(before)) / float64(len(before)+len(after))
	return events * stat.KullbackLeibler([]float64{a / (a + b), b / (a + b)}, []float64{expected, 1 - expected})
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
