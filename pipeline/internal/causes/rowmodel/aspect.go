package rowmodel

import (
	"math"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// kind is a way in which rows can change.
type kind int

const (
	// amount is how much of a sum they hold.
	amount kind = iota
	// rate is their amount for each unit of volume.
	rate
	// mix is how much of a ratio's denominator they hold.
	mix
	// outbreak is their rate on the test side alone, for a rare event that surged. The control
	// side then has too few events to give a region a rate of its own.
	outbreak
	kinds
)

// misses stands beside gains and losses for the volume that was no hit.
const misses = -1

// Aspect is a kind of change in one part of the amounts.
type Aspect struct {
	kind kind
	part int // gains, losses or misses
}

// Mix reports whether the aspect is that of volumes.
func (a Aspect) Mix() bool { return a.kind == mix }

// part is one part of the amounts on one side.
type part struct{ sum, squares, byVolume, volume, volumeSquares float64 }

func (a Aspect) of(m *Moments) part {
	p := part{volume: m[volume], volumeSquares: m[volumeSquares]}
	switch {
	case a.kind == mix:
		p.sum, p.squares = p.volume, p.volumeSquares
	case a.part == misses:
		p.sum, p.squares, p.byVolume = max(0, p.volume-m[gains]), p.volumeSquares-2*m[gainsByVolume]+m[gainSquares], p.volumeSquares-m[gainsByVolume]
	default:
		p.sum, p.squares, p.byVolume = m[a.part], m[a.part+1], m[a.part+2]
	}
	return p
}

func (p part) plus(q part) part {
	return part{p.sum + q.sum, p.squares + q.squares, p.byVolume + q.byVolume, p.volume + q.volume, p.volumeSquares + q.volumeSquares}
}

// dispersion is the variance of the sum over the sum: 1 for a count, and large where a few rows
// hold most of it. For a rate it is that of what the volumes leave unexplained.
func (p part) dispersion(ofRate bool) float64 {
	if !ofRate {
		return p.squares / p.sum
	}
	const leastVariation = 1e-6 // so that rounding is no evidence
	mean := p.sum / p.volume
	return max(leastVariation*p.squares, p.squares-2*mean*p.byVolume+mean*mean*p.volumeSquares) / p.sum
}

// pair reads some rows in an aspect. The test side has the given share of all rows' volume.
func (a Aspect) pair(s *Sums, share float64) noise.Pair {
	amounts, dispersion := a.amounts(s, share)
	return amounts.Over(dispersion)
}

// amounts returns a pair before it is scaled, and by what to scale it.
func (a Aspect) amounts(s *Sums, share float64) (_ noise.Pair, dispersion float64) {
	t, c := a.of(&s[test]), a.of(&s[control])
	both := t.plus(c)
	switch {
	case a.kind == outbreak && t.volume > 0:
		hit := t.sum / t.volume
		if hit == 0 || hit >= 1 {
			return noise.Pair{t.sum, t.volume - t.sum}, t.volumeSquares / t.volume
		}
		return noise.Pair{t.sum, t.volume - t.sum}, max(1, t.dispersion(true)/(1-hit))
	case both.sum == 0 || a.kind == outbreak || a.kind == rate && min(t.volume, c.volume) == 0:
		return noise.Pair{}, 1
	}
	p, own := noise.Pair{t.sum, c.sum}, share
	if a.kind == rate {
		volumes := noise.Pair{t.volume, c.volume}
		p, own = noise.Standardized(p, volumes, share), volumes.Share()
	}
	// Pooling the sides underrates a heavy row on the smaller one, which Welch's variance does not;
	// but that one overrates the noise of rows that all grew. Their geometric mean gives a lone
	// heavy row about the evidence that dealing the rows at random does.
	pooled := both.dispersion(a.kind == rate)
	apart := pooled
	if t.sum > 0 && c.sum > 0 {
		apart = (1-own)*t.dispersion(a.kind == rate) + own*c.dispersion(a.kind == rate)
	}
	return p, math.Sqrt(pooled * max(pooled, apart))
}
