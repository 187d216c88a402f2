package leafmodel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// world makes tables with known causes.
type world struct {
	name    string
	widths  []int   // the number of values of each dimension
	events  float64 // of the mean leaf in one period
	periods float64 // on the control side; 0 means 1
	trend   float64 // of the whole; 0 means 1
	scatter float64 // of each leaf, on the log scale
	measure func(r *rand.Rand, events, level, lift float64) (numerator, denominator Sum)
	ratio   bool
	leastF1 float64
}

func poisson(r *rand.Rand, mean float64) float64 {
	if mean == 0 {
		return 0
	}
	return distuv.Poisson{Lambda: mean, Src: r}.Rand()
}

func counts(r *rand.Rand, events, _, lift float64) (_, _ Sum) {
	return Sum{Gains: poisson(r, events*lift)}, Sum{}
}

func revenue(r *rand.Rand, events, level, lift float64) (sum, _ Sum) {
	for range int(poisson(r, events*lift)) {
		sum.Gains += 20 * level * math.Exp(r.NormFloat64())
	}
	return sum, Sum{}
}

func profit(r *rand.Rand, events, _, lift float64) (sum, _ Sum) {
	for range int(poisson(r, events)) {
		x := 10*r.NormFloat64() + 1 + 10*math.Log(lift)
		sum.Gains, sum.Losses = sum.Gains+max(x, 0), sum.Losses+max(-x, 0)
	}
	return sum, Sum{}
}

func smooth(_ *rand.Rand, events, _, lift float64) (_, _ Sum) {
	return Sum{Gains: events * lift}, Sum{}
}

func failures(r *rand.Rand, events, level, lift float64) (_, _ Sum) {
	bad := poisson(r, events*0.05*level*lift)
	return Sum{Gains: bad}, Sum{Gains: bad + poisson(r, events*max(0.01, 1-0.05*level*lift))}
}

func successes(r *rand.Rand, events, level, lift float64) (_, _ Sum) {
	bad, all := failures(r, events, level, lift)
	return Sum{Gains: all.Gains - bad.Gains}, all
}

func price(r *rand.Rand, events, level, lift float64) (sum, n Sum) {
	n.Gains = poisson(r, events)
	for range int(n.Gains) {
		sum.Gains += 20 * level * lift * math.Exp(r.NormFloat64()/2)
	}
	return sum, n
}

// table draws the leaves. The test side of each cause is multiplied by its lift.
func (w world) table(r *rand.Rand, causes []Region, lifts []float64) *Data {
	d := &Data{Ratio: w.ratio, Codes: make([][]int32, len(w.widths)), Sets: setsUpTo(3, len(w.widths))}
	leaves := 1
	var sizes, levels [][]float64
	for _, width := range w.widths {
		leaves *= width
		size, level := make([]float64, width), make([]float64, width)
		for i := range size {
			size[i], level[i] = math.Exp(r.NormFloat64()/2), math.Exp(r.NormFloat64()/5)
		}
		sizes, levels = append(sizes, size), append(levels, level)
	}
	for leaf := range leaves {
		events, level, lift, rest := w.events, 1.0, math.Exp(w.scatter*r.NormFloat64()), leaf
		for dimension, width := range w.widths {
			d.Codes[dimension] = append(d.Codes[dimension], int32(rest%width))
			events, level, rest = events*sizes[dimension][rest%width], level*levels[dimension][rest%width], rest/width
		}
		if w.trend != 0 {
			lift *= w.trend
		}
		for i, cause := range causes {
			if d.holds(cause, leaf) {
				lift *= lifts[i]
			}
		}
		var l Leaf
		l.Numerator[Test], l.Denominator[Test] = w.measure(r, events, level, lift)
		l.Numerator[Control], l.Denominator[Control] = w.measure(r, events*max(1, w.periods), level, 1)
		d.Leaves, d.Rows = append(d.Leaves, l), d.Rows+events*(1+max(1, w.periods))
	}
	return d
}

// plant draws causes of which none lies in another.
func (w world) plant(r *rand.Rand, n int) (causes []Region, lifts []float64) {
	for len(causes) < n {
		var region Region
		for _, dimension := range slices.Sorted(slices.Values(r.Perm(len(w.widths))[:1+r.IntN(max(1, len(w.widths)-1))])) {
			region = append(region, Binding{dimension, int32(r.IntN(w.widths[dimension]))})
		}
		nested := func(other Region) bool { return region.within(other) || other.within(region) }
		if len(region) <= 3 && !slices.ContainsFunc(causes, nested) {
			causes, lifts = append(causes, region), append(lifts, []float64{0.3, 0.5, 2, 3}[r.IntN(4)])
		}
	}
	return causes, lifts
}
