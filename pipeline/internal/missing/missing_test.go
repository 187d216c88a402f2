package missing

import (
	"math/rand/v2"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// gapsOf returns the test side's gaps in a dimension whose values have these counts.
func gapsOf(regions []counts) []cube.Region {
	var whole counts
	var blank []blankRegion
	for i, c := range regions {
		for _, side := range sides.Both {
			whole.rows[side] += c.rows[side]
			whole.blanks[side] += c.blanks[side]
		}
		blank = append(blank, blankRegion{cube.Region{{Dimension: "shop", Value: cube.Int(int64(i))}}, c})
	}
	return gapsAmong(blank, whole, sides.Test)
}

// scattered returns regions of 1 to 20 rows a side, each of which is blank with a chance of 5%.
func scattered(seed uint64) []counts {
	random, regions := rand.New(rand.NewPCG(seed, 1)), make([]counts, 300)
	for i := range regions {
		for _, side := range sides.Both {
			for range 1 + random.IntN(20) {
				regions[i].rows[side]++
				if random.Float64() < 0.05 {
					regions[i].blanks[side]++
				}
			}
		}
	}
	return regions
}

func TestScatteredBlanksAreNoGapButOneAmongThemIsFound(t *testing.T) {
	falseGaps := 0
	for seed := range uint64(200) {
		regions := scattered(seed)
		falseGaps += len(gapsOf(regions))
		regions[0] = counts{rows: [2]float64{8, 8}, blanks: [2]float64{sides.Test: 8}}
		if gaps := gapsOf(regions); len(gaps) == 0 || gaps[0][0].Value.Int() != 0 {
			t.Fatalf("seed %d gives %v", seed, gaps)
		}
	}
	if falseGaps > 200*chance {
		t.Errorf("%d false gaps in 200 tables", falseGaps)
	}
}

func TestEveryBlankOfATableOfTotalsIsAGap(t *testing.T) {
	one, none := [2]float64{1, 1}, [2]float64{}
	regions := []counts{
		{one, [2]float64{sides.Test: 1}},
		{one, [2]float64{sides.Control: 1}},
		{one, one}, // never has a value
		{[2]float64{sides.Test: 1}, none},
		{one, none},
	}
	if gaps := gapsOf(regions); len(gaps) != 1 || gaps[0][0].Value.Int() != 0 {
		t.Errorf("got %v", gaps)
	}
}

func TestUnevenBlanksNeedSizeAndEvidence(t *testing.T) {
	for c, want := range map[counts]bool{
		{[2]float64{1000, 1000}, [2]float64{100, 10}}:  true,
		{[2]float64{20, 20}, [2]float64{2, 0}}:         false,
		{[2]float64{1e6, 1e6}, [2]float64{2000, 1000}}: false,
	} {
		if c.uneven() != want {
			t.Errorf("%v is uneven: %t", c, !want)
		}
	}
}
