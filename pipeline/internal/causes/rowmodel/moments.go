package rowmodel

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

const test, control = sides.Test, sides.Control

// Each row brings an amount to the metric's numerator, and a volume to its denominator. For a sum
// the volume is 1. An amount is a gain or a loss, and the two are kept apart, because either has a
// meaningful relative change, which a total near zero has not.
const (
	rows = iota
	volume
	volumeSquares
	gains
	gainSquares
	gainsByVolume
	losses
	lossSquares
	lossesByVolume
	// Width is the number of moments of one side.
	Width
)

// Moments are totals over the rows of one side, or over its units.
type Moments [Width]float64

// Sums are the moments of some rows, by side.
type Sums [2]Moments

// Plus returns the sums of both sets of rows.
func (s Sums) Plus(other Sums) Sums {
	s.add(&other)
	return s
}

func (s *Sums) add(other *Sums) {
	for side := range s {
		for i := range s[side] {
			s[side][i] += other[side][i]
		}
	}
}

// Minus returns the sums without some of their rows. What rounding leaves of a whole less itself is nothing.
func (s Sums) Minus(part Sums) Sums {
	for side := range s {
		for i, all := range s[side] {
			if s[side][i] -= part[side][i]; s[side][i] <= 1e-12*all {
				s[side][i] = 0
			}
		}
	}
	return s
}

// Rows returns the number of rows on the two sides together.
func (s Sums) Rows() float64 { return s[test][rows] + s[control][rows] }

// Totals returns the plain sums of one side.
func (m Moments) Totals() (count, gained, lost, volumes float64) {
	return m[rows], m[gains], m[losses], m[volume]
}

func (m *Moments) net() float64   { return m[gains] - m[losses] }
func (m *Moments) gross() float64 { return m[gains] + m[losses] }

// Metric is what is known of the rows' amounts and volumes.
type Metric struct {
	// Amount and Volume are SQL that is never NULL. A sum has no Volume.
	Amount string `json:"amount"`
	Volume string `json:"volume,omitempty"`
	// Losses says that some amounts are negative.
	Losses bool `json:"losses,omitempty"`
	// Hits says that each amount counts the part of its row's volume in which something happened.
	Hits bool `json:"hits,omitempty"`
	// Spread says that amounts are shares of something larger, so that their mean says nothing.
	Spread bool `json:"spread,omitempty"`
}

// Ratio reports whether the metric has a denominator.
func (m Metric) Ratio() bool { return m.Volume != "" }

// Parts returns the SQL of a row's volume, gain and loss. The first and the last may be empty.
func (m Metric) Parts() []string {
	if m.Losses {
		return []string{m.Volume, "greatest(" + m.Amount + ", 0e0)", "greatest(-" + m.Amount + ", 0e0)"}
	}
	return []string{m.Volume, m.Amount, ""}
}

// Aggregates returns the SQL of the moments of these [Metric.Parts], but for those that go without saying.
func Aggregates(parts []string) []string {
	aggregates := []string{"count(*)"}
	for i, part := range parts {
		if part != "" {
			aggregates = append(aggregates, "sum("+part+")", "sum("+part+" * "+part+")")
		}
		if part != "" && i > 0 && parts[0] != "" {
			aggregates = append(aggregates, "sum("+part+" * "+parts[0]+")")
		}
	}
	return aggregates
}

// Add adds the values of the metric's [Aggregates] to the sides that a [sides.Split.Attribute] names.
func (m Metric) Add(to *Sums, side cube.Value, values []cube.Value) {
	next := func() float64 {
		x := values[0].Float()
		values = values[1:]
		return x
	}
	var read Moments
	read[rows] = next()
	if read[volume], read[volumeSquares] = read[rows], read[rows]; m.Ratio() {
		read[volume], read[volumeSquares] = next(), next()
	}
	for at := gains; at == gains || at == losses && m.Losses; at += losses - gains {
		read[at], read[at+1] = next(), next()
		if read[at+2] = read[at]; m.Ratio() {
			read[at+2] = next()
		}
	}
	for _, s := range sides.Both {
		for i := 0; i < Width && side.Int()>>s&1 == 1; i++ {
			to[s][i] += read[i]
		}
	}
}

// Change returns how far the metric moved, the standard error of that if the rows are
// independent, and the level of which it is a part.
func (m Metric) Change(s Sums) (change, standardError, level float64) {
	variance := 0.0
	for side, sign := range [2]float64{test: 1, control: -1} {
		of := &s[side]
		mean, unit := 0.0, 1.0
		if m.Ratio() {
			mean, unit = of.net()/of[volume], of[volume]
		}
		squares := of[gainSquares] + of[lossSquares] - 2*mean*(of[gainsByVolume]-of[lossesByVolume]) + mean*mean*of[volumeSquares]
		change, variance, level = change+sign*of.net()/unit, variance+max(0, squares)/unit/unit, level+of.gross()/unit/2
	}
	return change, math.Sqrt(variance), level
}
