// Package mix compares the two sides of a ratio like for like: at equal values of one column. What
// that takes from the change is the column's mix effect. It is pure arithmetic on sums.
package mix

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

const test, control = sides.Test, sides.Control

// Stratum is the rows with one value of a column, or one range.
type Stratum struct {
	Value cube.Value
	// Amount and Volume add up the numerator and the denominator, by side.
	Amount, Volume [2]float64
	// Rows counts those with a volume, and Least and Most bound their own ratios.
	Rows, Least, Most float64
}

func (s Stratum) level() float64 {
	return (s.Amount[test] + s.Amount[control]) / (s.Volume[test] + s.Volume[control])
}

func (s Stratum) partsOf(all Stratum) [2]float64 {
	return [2]float64{s.Volume[test] / all.Volume[test], s.Volume[control] / all.Volume[control]}
}

// Column has a stratum for each value. Numeric says that they are ranges.
type Column struct {
	Name    string
	Numeric bool
	Strata  []Stratum
}

func (c Column) whole() (all Stratum) {
	for _, s := range c.Strata {
		for _, side := range sides.Both {
			all.Amount[side] += s.Amount[side]
			all.Volume[side] += s.Volume[side]
		}
		all.Rows += s.Rows
	}
	return all
}

// Effect is what a column's mix does to the change.
type Effect struct {
	Column string
	// LikeForLike is the change at equal values of the column, and Mix the rest of it.
	LikeForLike, Mix float64
	// Shifted is the value whose share does most of that, and Shares are its parts of each side's volume.
	Shifted cube.Value
	Shares  [2]float64
	// z is the mix in standard errors.
	z float64
}

// Share is the part of the change that is mix. Above 1, the change reverses: Simpson's paradox.
func (e Effect) Share() float64 { return e.Mix / (e.Mix + e.LikeForLike) }

// Effect weighs each stratum's difference by nm/(n+m), for the volumes n and m of its sides. That is
// Cochran's, Mantel's and Haenszel's estimate, and also the coefficient of the side in a regression on
// the strata. It is not ok if under half of a side has its like on the other.
//
// Each side is worth so many independent units. Were they dealt to the sides at random, the mix would
// have the variance between the strata's levels, times 1/n + 1/m for those numbers.
func (c Column) Effect(units [2]float64) (e Effect, ok bool) {
	all := c.whole()
	var weights float64
	var matched [2]float64
	for _, s := range c.Strata {
		if s.Volume[test] > 0 && s.Volume[control] > 0 {
			weight := s.Volume[test] * s.Volume[control] / (s.Volume[test] + s.Volume[control])
			e.LikeForLike += weight * change(s)
			weights += weight
			matched[test] += s.Volume[test] / all.Volume[test]
			matched[control] += s.Volume[control] / all.Volume[control]
		}
	}
	if !(max(matched[test], matched[control]) >= 0.5) {
		return e, false
	}
	e.Column, e.LikeForLike = c.Name, e.LikeForLike/weights
	e.Mix = change(all) - e.LikeForLike

	// Levels are those of the control side, so that a stratum does not differ for holding more test rows.
	level := func(s Stratum) float64 {
		return s.level() - e.LikeForLike*s.Volume[test]/(s.Volume[test]+s.Volume[control])
	}
	between, largest := 0.0, math.Inf(-1)
	for _, s := range c.Strata {
		volume := s.Volume[test] + s.Volume[control]
		if volume == 0 {
			continue
		}
		deviation := level(s) - level(all)
		between += deviation * deviation * volume / (all.Volume[test] + all.Volume[control])
		shares := s.partsOf(all)
		part := (shares[test] - shares[control]) * deviation / e.Mix
		if shares[test] > shares[control] { // a value that grew reads better than one that shrank
			part *= 2
		}
		if part > largest {
			largest, e.Shifted, e.Shares = part, s.Value, shares
		}
	}
	e.z = math.Abs(e.Mix) / math.Sqrt(between*(1/units[test]+1/units[control]))
	return e, true
}

func change(s Stratum) float64 {
	return s.Amount[test]/s.Volume[test] - s.Amount[control]/s.Volume[control]
}

// BeyondChance returns the effects that make a tenth of the change and pass a test at 5%, with
// Bonferroni's correction for the columns tried. The largest share comes first.
func BeyondChance(columns []Column, units [2]float64) (effects []Effect) {
	const level, material = 0.05, 0.1
	needed := distuv.UnitNormal.Quantile(1 - level/2/float64(max(1, len(columns))))
	for _, c := range columns {
		e, ok := c.Effect(units)
		if share := math.Abs(e.Share()); ok && e.z >= needed && share >= material && share < 1e6 {
			effects = append(effects, e)
		}
	}
	rounded := func(e Effect) float64 { return math.Round(1e9 * e.Share()) } // twins differ in the last digits
	slices.SortStableFunc(effects, func(a, b Effect) int { return cmp.Compare(rounded(b), rounded(a)) })
	return effects
}
