package mix

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// Charig et al. (1986): open surgery cured 81 of 87 small kidney stones and 192 of 263 large ones, and
// nephrolithotomy 234 of 270 and 55 of 80. It leads in both, and trails in all by 78% to 83%.
func TestSimpsonsParadoxOfKidneyStones(t *testing.T) {
	size := Column{Name: "size", Strata: []Stratum{
		{Value: cube.Text("small"), Amount: [2]float64{81, 234}, Volume: [2]float64{87, 270}},
		{Value: cube.Text("large"), Amount: [2]float64{192, 55}, Volume: [2]float64{263, 80}},
	}}
	effects := BeyondChance([]Column{size}, [2]float64{350, 350})
	if len(effects) != 1 {
		t.Fatalf("got %v", effects)
	}
	// The Mantel-Haenszel risk difference is Σ(ad - bc)/N over Σnm/N.
	want := ((81*270-234*87)/357.0 + (192*80-55*263)/343.0) / (87*270/357.0 + 263*80/343.0)
	e := effects[0]
	if math.Abs(e.LikeForLike-want) > 1e-12 || e.Share() < 1 || e.Shifted != cube.Text("large") ||
		e.Shares[test] != 263.0/350 {
		t.Errorf("got %+v, want %v like for like", e, want)
	}
}

func TestColumnsOfRandomSidesSeldomAccountForAChange(t *testing.T) {
	random, alarms := rand.New(rand.NewPCG(1, 2)), 0
	for range 400 {
		c := Column{Strata: make([]Stratum, 8)}
		var units [2]float64
		for range 500 {
			stratum, side := random.IntN(8), random.IntN(2)
			c.Strata[stratum].Amount[side] += float64(stratum) + random.NormFloat64() + 0.2*float64(side)
			c.Strata[stratum].Volume[side]++
			units[side]++
		}
		alarms += len(BeyondChance([]Column{c}, units))
	}
	if alarms < 8 || alarms > 33 { // 5% of 400, within three standard errors
		t.Errorf("%d of 400 do", alarms)
	}
}

func TestSidesWithoutLikeRowsAreNotCompared(t *testing.T) {
	c := Column{Strata: []Stratum{
		{Amount: [2]float64{90, 0}, Volume: [2]float64{90, 0}},
		{Amount: [2]float64{10, 10}, Volume: [2]float64{10, 10}},
		{Amount: [2]float64{0, 0}, Volume: [2]float64{0, 90}},
	}}
	if e, ok := c.Effect([2]float64{100, 100}); ok {
		t.Errorf("got %+v", e)
	}
}

func TestOutcomes(t *testing.T) {
	within := func(bounds ...float64) (c Column) {
		for i := 0; i < len(bounds); i += 2 {
			middle := (bounds[i] + bounds[i+1]) / 2
			c.Strata = append(c.Strata, Stratum{
				Value: cube.Int(int64(i)), Amount: [2]float64{50 * middle, 50 * middle}, Volume: [2]float64{50, 50},
				Rows: 100, Least: bounds[i], Most: bounds[i+1],
			})
		}
		return c
	}
	refunded := within(0, 0, 0, 0, 0, 1)
	refunded.Strata[2].Amount = [2]float64{48, 48}
	for name, c := range map[string]struct {
		column          Column
		restates, gates bool
	}{
		"bands":          {within(0, 9.9, 10, 19.9, 20, 50), true, false},
		"the same flag":  {within(0, 0, 1, 1), true, true},
		"a price list":   {within(5, 5, 9, 9, 20, 20), false, false},
		"a click":        {within(0, 0, 0, 40), false, true},
		"a rare failure": {within(0, 0, 0, 0, 0, 1), false, false},
		"a sure sign":    {refunded, true, false},
		"a free plan":    {within(0, 0, 5, 20, 10, 40), false, false},
		"a real driver":  {within(0, 12, 8, 25), false, false},
		"a paid feature": {within(0, 0, 20, 40), false, true},
	} {
		if c.column.Restates() != c.restates || c.column.Gates() != c.gates {
			t.Errorf("%s restates: %t, and gates: %t", name, c.column.Restates(), c.column.Gates())
		}
	}
}
