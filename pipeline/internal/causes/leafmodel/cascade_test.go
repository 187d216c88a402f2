package leafmodel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// bestDisjoint tries every set of at most k regions that share no leaf.
func bestDisjoint(d *Data, regions []Region, k int, taken []Region) float64 {
	best := 0.0
	for i, r := range regions {
		apart := func(other Region) bool {
			return slices.ContainsFunc(r, func(b Binding) bool {
				return slices.Contains(other.set(), b.Dimension) && !slices.Contains(other, b)
			})
		}
		if k > 0 && !slices.ContainsFunc(taken, func(other Region) bool { return !apart(other) }) {
			weight := math.Abs(d.Account([]Cause{{Region: r}}).Causes[0].Attribution)
			best = max(best, weight+bestDisjoint(d, regions[i+1:], k-1, append(slices.Clip(taken), r)))
		}
	}
	return best
}

// In two dimensions every set of disjoint regions comes of a cascade, so the optimum is known.
func TestCascadeAgainstEnumeration(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for trial := range 60 {
		d := grid(3, 4, func(int, int) []float64 {
			return []float64{float64(r.IntN(20)), float64(r.IntN(20)), float64(20 + r.IntN(9)), float64(20 + r.IntN(9))}[:2+trial%2*2]
		})
		d.Sets = [][][]int{setsUpTo(2, 2), setsUpTo(1, 2), {{1}, {0, 1}}}[trial%3]
		var regions []Region
		for set, p := range d.partitions() {
			for _, leaf := range p.first {
				regions = append(regions, d.regionOf(set, int(leaf)))
			}
		}
		k := 1 + r.IntN(4)
		causes, err := Cascade(t.Context(), d, k)
		if err != nil || len(causes) > k {
			t.Fatalf("got %v and %v for k = %d", causes, err, k)
		}
		sum := 0.0
		for _, part := range d.Account(causes).Causes {
			sum += math.Abs(part.Attribution)
		}
		near(t, "the sum of the weights", sum, bestDisjoint(d, regions, k, nil))
	}
}

func TestCascadeNamesNoMoreThanItNeeds(t *testing.T) {
	d := grid(3, 3, func(r, c int) []float64 { return []float64{when(r == 1 && c == 2, 5, 10), 10} })
	if causes, _ := Cascade(t.Context(), d, 5); regionsOf(causes) != "[[{0 1} {1 2}]]" {
		t.Errorf("got %s", regionsOf(causes))
	}
}
