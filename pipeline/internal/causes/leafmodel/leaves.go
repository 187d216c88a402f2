package leafmodel

import (
	"cmp"
	"math"
	"slices"
)

// The two sides, as indexes of pairs.
const (
	Test = iota
	Control
)

// Sum is a signed total, kept as the sum of its positive terms and the size of its negative
// terms. Either part has a meaningful relative change, which a total near zero has not.
type Sum struct{ Gains, Losses float64 }

// Net returns the total.
func (s Sum) Net() float64 { return s.Gains - s.Losses }

// Gross returns the total of the absolute values.
func (s Sum) Gross() float64 { return s.Gains + s.Losses }

// Leaf holds the sums of one combination of dimension values, by side.
type Leaf struct {
	Numerator, Denominator [2]Sum
	Rows                   [2]float64
}

// Plus returns the sums of both.
func (l Leaf) Plus(other Leaf) Leaf {
	l.add(other)
	return l
}

// Size is the mass of both sides: of the denominator if there is one, and else of the numerator.
func (l Leaf) Size() float64 {
	return cmp.Or(volumes(l).Size(), l.Numerator[Test].Gross()+l.Numerator[Control].Gross())
}

func (l *Leaf) add(other Leaf) {
	for side := range l.Numerator {
		l.Numerator[side].Gains += other.Numerator[side].Gains
		l.Numerator[side].Losses += other.Numerator[side].Losses
		l.Denominator[side].Gains += other.Denominator[side].Gains
		l.Denominator[side].Losses += other.Denominator[side].Losses
		l.Rows[side] += other.Rows[side]
	}
}

// Data is the input of a method.
type Data struct {
	Leaves []Leaf
	// Codes[d][i] is the value of dimension d in leaf i, as a number counted from 0.
	// It may be nil for a dimension that no set holds.
	Codes [][]int32
	// Sets are the grouping sets that a cause may have, each in ascending order.
	Sets [][]int
	// Passed counts, by degree, the grouping sets that were looked at and are not in Sets.
	// Having chosen among them is charged to the causes.
	Passed map[int]int
	// Ratio says that the metric has a denominator.
	Ratio bool
	// Rows is the number of rows behind the leaves.
	Rows float64

	supported map[string]bool // nil if every region is
}

// Binding fixes a dimension to a code.
type Binding struct {
	Dimension int
	Code      int32
}

// Region is a list of bindings, ascending by dimension.
type Region []Binding

func (r Region) compare(other Region) int {
	return cmp.Or(cmp.Compare(len(r), len(other)), slices.CompareFunc(r, other, func(a, b Binding) int {
		return cmp.Or(cmp.Compare(a.Dimension, b.Dimension), cmp.Compare(a.Code, b.Code))
	}))
}

func (r Region) within(coarser Region) bool {
	return !slices.ContainsFunc(coarser, func(b Binding) bool { return !slices.Contains(r, b) })
}

func (r Region) set() []int {
	set := make([]int, len(r))
	for i, b := range r {
		set[i] = b.Dimension
	}
	return set
}

func (r Region) without(i int) Region { return slices.Delete(slices.Clone(r), i, i+1) }

func (d *Data) total() (total Leaf) {
	for _, leaf := range d.Leaves {
		total.add(leaf)
	}
	return total
}

// AddsUpTo reports whether the leaves have these totals, up to rounding.
func (d *Data) AddsUpTo(want Leaf) bool {
	got := d.total()
	for side := range got.Numerator {
		for _, sums := range [][2]Sum{{got.Numerator[side], want.Numerator[side]}, {got.Denominator[side], want.Denominator[side]}} {
			if math.Abs(sums[0].Net()-sums[1].Net()) > 1e-6*max(sums[0].Gross(), sums[1].Gross()) {
				return false
			}
		}
	}
	return len(d.Leaves) > 0
}

func (d *Data) holds(r Region, leaf int) bool {
	for _, b := range r {
		if d.Codes[b.Dimension][leaf] != b.Code {
			return false
		}
	}
	return true
}

// regionOf returns the region of a grouping set that holds the leaf.
func (d *Data) regionOf(set []int, leaf int) Region {
	region := make(Region, len(set))
	for i, dimension := range set {
		region[i] = Binding{dimension, d.Codes[dimension][leaf]}
	}
	return region
}

// owners returns, for each leaf, the first of the regions that holds it, or len(regions).
func (d *Data) owners(regions []Region) []int {
	owners := make([]int, len(d.Leaves))
	for leaf := range owners {
		for owners[leaf] < len(regions) && !d.holds(regions[owners[leaf]], leaf) {
			owners[leaf]++
		}
	}
	return owners
}

// apart returns the sums inside and outside some regions.
func (d *Data) apart(regions ...Region) (inside, outside Leaf) {
	for leaf, owner := range d.owners(regions) {
		if owner < len(regions) {
			inside.add(d.Leaves[leaf])
		} else {
			outside.add(d.Leaves[leaf])
		}
	}
	return inside, outside
}

// subset returns the data of some leaves.
func (d *Data) subset(leaves []int) *Data {
	part := &Data{Sets: d.Sets, Passed: d.Passed, Ratio: d.Ratio, Rows: d.Rows, supported: d.supported, Leaves: at(d.Leaves, leaves)}
	for _, codes := range d.Codes {
		if codes != nil {
			codes = at(codes, leaves)
		}
		part.Codes = append(part.Codes, codes)
	}
	return part
}

func at[T any](all []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for i, index := range indexes {
		picked[i] = all[index]
	}
	return picked
}
