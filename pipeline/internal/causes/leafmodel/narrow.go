package leafmodel

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Margin is a region with its sums, which a crawl can find where the leaves are too many.
type Margin struct {
	Region Region
	Sums   Leaf
}

// Standouts ranks the regions by how far each moved from the rest of the parent that it is most
// like. So a cause ranks high, and its children do not. The margins include the population.
func Standouts(margins []Margin, ratio bool) []Region {
	sums, ofDegree := make(map[string]Leaf, len(margins)), map[int]float64{}
	for _, m := range margins {
		sums[fmt.Sprint(m.Region)] = m.Sums
		ofDegree[len(m.Region)]++
	}
	margins = slices.DeleteFunc(slices.Clone(margins), func(m Margin) bool { return len(m.Region) == 0 })
	var deviances [3][]float64 // of gains, losses and volume
	for _, m := range margins {
		least := [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
		for i := range m.Region {
			parent, ok := sums[fmt.Sprint(m.Region.without(i))]
			if !ok {
				parent = sums[fmt.Sprint(Region{})]
			}
			for way, deviance := range contrasts(m.Sums, parent, ratio) {
				least[way] = min(least[way], deviance)
			}
		}
		for way := range least {
			deviances[way] = append(deviances[way], least[way])
		}
	}
	order, scores := make([]int, len(margins)), make([]float64, len(margins))
	for _, of := range deviances {
		dispersion := typicalDispersion(of)
		for i, deviance := range of {
			order[i], scores[i] = i, max(scores[i], deviance/dispersion/2)
		}
	}
	score := func(i int) float64 { return scores[i] - math.Log(ofDegree[len(margins[i].Region)]) }
	slices.SortFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(score(j), score(i)), margins[i].Region.compare(margins[j].Region))
	})
	regions := make([]Region, len(order))
	for rank, i := range order {
		regions[rank] = margins[i].Region
	}
	return regions
}

// typicalDispersion takes most regions to be no causes. It reads the scale off the upper
// quartile of their deviances, which is 1.32 for a chi-squared variable.
func typicalDispersion(deviances []float64) float64 {
	if len(deviances) == 0 {
		return 1
	}
	sorted := slices.Sorted(slices.Values(deviances))
	return max(sorted[(len(sorted)-1)*3/4]/1.32, 1e-9*sorted[len(sorted)-1], 1e-300)
}

// contrasts returns the deviance of a region against the rest of its parent, in each aspect.
func contrasts(region, parent Leaf, ratio bool) (deviances [3]float64) {
	for way, amounts := range []pair{gains, losses, volumes} {
		in, out := amounts(region), difference(amounts, parent, region)
		if ratio && way < 2 {
			still := testShare(volumes(parent))
			in, out = standardize(in, volumes(region), still), standardize(out, difference(volumes, parent, region), still)
		}
		apart := newTally(in[Test], in[Control])
		apart.add(newTally(out[Test], out[Control]))
		deviances[way] = max(0, 2*(apart.saturated-newTally(apart.test, apart.control).saturated))
	}
	return deviances
}

func difference(amounts pair, whole, part Leaf) [2]float64 {
	return [2]float64{max(0, amounts(whole)[Test]-amounts(part)[Test]), max(0, amounts(whole)[Control]-amounts(part)[Control])}
}

// Paired returns how much of a side lies in leaves that the other side has too, for the side
// on which that is more. Where it is low the leaves are too fine to be compared.
func (d *Data) Paired() float64 {
	var paired, all [2]float64
	for _, leaf := range d.Leaves {
		size := volumes(leaf)
		if !d.Ratio {
			size = [2]float64{leaf.Numerator[Test].Gross(), leaf.Numerator[Control].Gross()}
		}
		for side := range size {
			if all[side] += size[side]; size[1-side] > 0 {
				paired[side] += size[side]
			}
		}
	}
	if all[Test] == 0 || all[Control] == 0 {
		return 1 // coarser leaves would be no better
	}
	return max(paired[Test]/all[Test], paired[Control]/all[Control])
}
