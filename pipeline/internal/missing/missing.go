// Package missing finds the regions that have rows but no values. A sum takes them for 0, and an
// analysis would report a collapse where a feed has failed.
package missing

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

// Gap is a region in which every row of one side is blank, though most rows of the other are not.
type Gap struct {
	Region cube.Region
	Side   sides.Side
	// Operand is what the metric adds up, as it was written.
	Operand string
}

// counts are those of some rows, by side.
type counts struct{ rows, blanks [2]float64 }

func (c counts) allBlank(side sides.Side) bool {
	return c.rows[side] > 0 && c.blanks[side] == c.rows[side]
}

// filled reports whether a side has a value in at least a share of its rows.
func (c counts) filled(side sides.Side, share float64) bool {
	return c.rows[side] > 0 && c.rows[side]-c.blanks[side] >= share*c.rows[side]
}

func other(side sides.Side) sides.Side { return sides.Test + sides.Control - side }

const (
	// usuallyFilled tells a column in which a blank is a fault from one in which it means "none", as with refunds.
	usuallyFilled = 0.8
	// regional is the share of a side's blanks that must fill whole regions for them not to be scattered.
	regional = 0.8
	// chance is the probability below which scattered blanks are not believed to fill a region.
	chance = 0.01
)

// blankRegion is one in which all the rows of a side are blank.
type blankRegion struct {
	region cube.Region
	counts
}

// gapsAmong returns the gaps of one side among the blank regions of one grouping set. Blanks that are
// scattered over the rows fill a few small regions too, and those are no gaps.
func gapsAmong(blank []blankRegion, whole counts, side sides.Side) (gaps []cube.Region) {
	blank = slices.DeleteFunc(slices.Clone(blank), func(b blankRegion) bool {
		return !b.allBlank(side) || b.rows[other(side)] == 0
	})
	var held float64
	for _, b := range blank {
		held += b.blanks[side]
	}
	for _, b := range blank {
		if b.filled(other(side), 0.5) && (held >= regional*whole.blanks[side] || beyondChance(b.rows[side], whole)) {
			gaps = append(gaps, b.region)
		}
	}
	return gaps
}

// beyondChance bounds the chance that k rows, in any of the n/k regions of that size, are all blank.
// Each is so with the frequency of blanks among the other rows, by Laplace's rule of succession.
func beyondChance(k float64, whole counts) bool {
	n := whole.rows[sides.Test] + whole.rows[sides.Control]
	blank := (whole.blanks[sides.Test] + whole.blanks[sides.Control] - k + 1) / (n - k + 2)
	return math.Pow(blank, k)*n/k < chance
}

// uneven reports whether the sides' shares of blanks differ by a point and by three standard errors.
func (c counts) uneven() bool {
	const test, control = sides.Test, sides.Control
	pooled := (c.blanks[test] + c.blanks[control]) / (c.rows[test] + c.rows[control])
	standardError := math.Sqrt(pooled * (1 - pooled) * (1/c.rows[test] + 1/c.rows[control]))
	difference := math.Abs(c.blanks[test]/c.rows[test] - c.blanks[control]/c.rows[control])
	return difference >= max(0.01, 3*standardError)
}

// coarsest drops the gaps that lie within another, and sorts the rest.
func coarsest(gaps []Gap) (kept []Gap) {
	slices.SortStableFunc(gaps, func(a, b Gap) int { return a.Region.Compare(b.Region) })
	for _, group := range pick.Coarsest(Found{Gaps: gaps}.Regions()) {
		kept = append(kept, gaps[group.Position])
	}
	return kept
}

// Found is what the blanks of a metric's operands are like.
type Found struct {
	Gaps []Gap
	// Gappy are the operands that usually have a value, but not always.
	Gappy []string
	// Warnings tell of blanks that fill no region, but that one side has more of.
	Warnings []string
}

// Find reads the summed columns once, and the dimensions too only if those have blanks.
func Find(ctx context.Context, r Request) (found Found, err error) {
	operands := r.operands()
	if len(operands) == 0 {
		return found, nil
	}
	wholes, err := r.countAll(ctx, operands)
	if errors.Is(err, cube.ErrInput) { // the analysis meets the same mistake, and reports it in the user's words
		return found, nil
	}
	if err != nil {
		return found, err
	}
	for i, operand := range operands {
		whole := wholes[i]
		faulty := slices.DeleteFunc(slices.Clone(r.Faulty), func(side sides.Side) bool {
			return whole.blanks[side] == 0 || !whole.filled(other(side), usuallyFilled)
		})
		if whole.blanks != [2]float64{} && whole.filled(sides.Control, usuallyFilled) {
			found.Gappy = append(found.Gappy, operand.Arg)
		}
		gaps, err := r.gapsOf(ctx, operand, whole, faulty)
		if err != nil {
			return found, err
		}
		found.Gaps = append(found.Gaps, gaps...)
		if len(gaps) == 0 && len(faulty) > 0 && whole.uneven() {
			found.Warnings = append(found.Warnings, r.unevenWarning(operand.Arg, whole))
		}
	}
	found.Gaps = coarsest(found.Gaps)
	return found, nil
}
