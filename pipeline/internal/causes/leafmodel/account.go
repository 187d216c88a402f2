package leafmodel

import (
	"math"
	"slices"
)

// Part is what some rows did to the metric.
type Part struct {
	// Test and Control are the metric over these rows; NaN where a ratio is undefined.
	Test, Control float64
	// Attribution is their part of the change. For a ratio it is Rate + Mix.
	Attribution float64
	// Rate is what came of the leaves' own ratios changing, and Mix what came of their shares
	// of the denominator changing. Both are NaN for a sum.
	Rate, Mix float64
	// Unexpected is, for a sum, by how much Test exceeds Control moved as the remainder did.
	Unexpected float64
	Sums       Leaf
}

// Accounts split the change: the attributions of Causes and Remainder add up to that of Whole.
type Accounts struct {
	Causes           []Part
	Remainder, Whole Part
}

// Atoms are the sums of the leaves that lie in the same causes. The change can be split from them in
// any order of the causes.
type Atoms struct {
	data  *Data
	atoms []atom
}

type atom struct {
	holders []int
	sums    Leaf
	rate    float64
}

// Atoms adds up the leaves by the causes that hold them.
func (d *Data) Atoms(causes []Cause) Atoms {
	s, a := d.scale(), Atoms{data: &Data{Ratio: d.Ratio, Leaves: []Leaf{d.total()}}}
	numbers, key := map[string]int{}, make([]byte, len(causes))
	for leaf, sums := range d.Leaves {
		var holders []int
		for i, c := range causes {
			if key[i] = 0; d.holds(c.Region, leaf) {
				key[i], holders = 1, append(holders, i)
			}
		}
		number, known := numbers[string(key)]
		if !known {
			number, numbers[string(key)] = len(a.atoms), len(a.atoms)
			a.atoms = append(a.atoms, atom{holders: holders})
		}
		a.atoms[number].sums.add(sums)
		a.atoms[number].rate += s.rateEffect(sums)
	}
	return a
}

// Account gives each leaf to the first cause that holds it, and adds up.
func (d *Data) Account(causes []Cause) Accounts {
	order := make([]int, len(causes))
	for i := range order {
		order[i] = i
	}
	return d.Atoms(causes).Account(order)
}

// Account splits the change among some of the causes, given by their positions. Rows count towards the first.
func (a Atoms) Account(order []int) Accounts {
	d, rest := a.data, len(order)
	sums, rates, allRates := make([]Leaf, rest+1), make([]float64, rest+1), 0.0
	for _, atom := range a.atoms {
		owner := slices.IndexFunc(order, func(cause int) bool { return slices.Contains(atom.holders, cause) })
		if owner < 0 {
			owner = rest
		}
		sums[owner].add(atom.sums)
		rates[owner] += atom.rate
		allRates += atom.rate
	}
	trend := 1.0
	if n := sums[rest].Numerator; n[Control].Gross() > 0 {
		trend = n[Test].Gross() / n[Control].Gross()
	}
	part := func(sum Leaf, attribution, rate float64) Part {
		p := Part{d.metric(sum, Test), d.metric(sum, Control), attribution, rate, attribution - rate, math.NaN(), sum}
		if !d.Ratio {
			p.Rate, p.Mix, p.Unexpected = math.NaN(), math.NaN(), p.Test-trend*p.Control
		}
		return p
	}
	s, total := d.scale(), d.total()
	accounts := Accounts{Whole: part(total, d.metric(total, Test)-d.metric(total, Control), allRates)}
	explained := 0.0
	for i := range order {
		accounts.Causes = append(accounts.Causes, part(sums[i], s.attribution(sums[i]), rates[i]))
		explained += accounts.Causes[i].Attribution
	}
	accounts.Remainder = part(sums[rest], accounts.Whole.Attribution-explained, rates[rest])
	return accounts
}

// PartOf returns what some rows did to the metric, and what all did. Its rate and mix mean little.
func PartOf(some, all Leaf, ratio bool) (part, whole Part) {
	rest := all
	for side := range rest.Numerator {
		for _, sums := range [][2]*Sum{{&rest.Numerator[side], &some.Numerator[side]}, {&rest.Denominator[side], &some.Denominator[side]}} {
			sums[0].Gains, sums[0].Losses = sums[0].Gains-sums[1].Gains, sums[0].Losses-sums[1].Losses
		}
	}
	accounts := (&Data{Ratio: ratio, Leaves: []Leaf{some, rest}, Codes: [][]int32{{0, 1}}}).Account([]Cause{{Region: Region{{}}}})
	return accounts.Causes[0], accounts.Whole
}

func (d *Data) metric(sum Leaf, side int) float64 {
	switch {
	case !d.Ratio:
		return sum.Numerator[side].Net()
	case sum.Denominator[side].Net() == 0:
		return math.NaN()
	}
	return sum.Numerator[side].Net() / sum.Denominator[side].Net()
}

// scale turns sums into their effect on the metric. A ratio does not change when both its sums
// are scaled, so each side is scaled to a denominator of 1. The length of a period then drops
// out, and the Aumann-Shapley attribution has the weights 1 and -mean.
type scale struct {
	unit [2]float64 // each side's denominator, or 1 for a sum
	mean float64    // of the two sides' ratios, or 0 for a sum
}

func (d *Data) scale() scale {
	if !d.Ratio {
		return scale{unit: [2]float64{1, 1}}
	}
	total := d.total()
	return scale{
		unit: [2]float64{total.Denominator[Test].Net(), total.Denominator[Control].Net()},
		mean: (d.metric(total, Test) + d.metric(total, Control)) / 2,
	}
}

func (s scale) shares(sums [2]Sum) (test, control float64) {
	return sums[Test].Net() / s.unit[Test], sums[Control].Net() / s.unit[Control]
}

func (s scale) attribution(l Leaf) float64 {
	test, control := s.shares(l.Numerator)
	testWeight, controlWeight := s.shares(l.Denominator)
	return test - control - s.mean*(testWeight-controlWeight)
}

// rateEffect is the change of a leaf's ratio at its mean weight (Kitagawa, 1955). A leaf that
// is on one side only has no change of ratio: all that it does is mix.
func (s scale) rateEffect(l Leaf) float64 {
	test, control := s.shares(l.Numerator)
	testWeight, controlWeight := s.shares(l.Denominator)
	if testWeight == 0 || controlWeight == 0 {
		return 0
	}
	return (test/testWeight - control/controlWeight) * (testWeight + controlWeight) / 2
}
