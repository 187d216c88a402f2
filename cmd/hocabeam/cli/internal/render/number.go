package render

import (
	"math"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// Style is how a table writes a number.
type Style int

// The styles.
const (
	Plain Style = iota
	Signed
	Percent
	SignedPercent
)

// undefined stands for NULL among numbers.
const undefined = "-"

// Format writes a number, rounded for reading.
func (s Style) Format(x float64) string {
	text := Number(x)
	if (s == Percent || s == SignedPercent) && !math.IsNaN(x) && !math.IsInf(x, 0) {
		if text = figure.Grouped(x*100, 1) + "%"; x != 0 && math.Abs(x) < 0.001 {
			text = strconv.FormatFloat(x*100, 'g', 2, 64) + "%"
		}
	}
	if (s == Signed || s == SignedPercent) && x > 0 {
		return "+" + text
	}
	return text
}

// Number rounds to four significant digits, but never into the whole part.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return undefined
	case math.IsInf(x, 0):
		return cube.Float(x).String()
	case size > 0 && size < 1e-4:
		return strconv.FormatFloat(x, 'g', 3, 64)
	}
	return figure.Number(x)
}
