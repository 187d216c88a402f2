// Package figure writes numbers and lists for sentences and charts.
package figure

import (
	"math"
	"strconv"
	"strings"
)

// Number writes x to four significant digits, or to the unit if it has more before the point.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "undefined"
	case math.IsInf(x, 0):
		return strings.Replace(strconv.FormatFloat(x, 'g', -1, 64), "Inf", "infinity", 1)
	case x == 0:
		return "0"
	case size < 1000 || size >= 1e15:
		return strconv.FormatFloat(x, 'g', 4, 64)
	}
	return Grouped(x, 0)
}

// Grouped writes x with that many decimals, and commas between the thousands.
func Grouped(x float64, decimals int) string {
	text := strconv.FormatFloat(math.Abs(x), 'f', decimals, 64)
	whole, _, _ := strings.Cut(text, ".")
	for at := len(whole) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	if x < 0 {
		return "-" + text
	}
	return text
}

// Signed writes a change, with its sign.
func Signed(x float64) string {
	if x > 0 && !math.IsInf(x, 1) {
		return "+" + Number(x)
	}
	return Number(x)
}

// Percent writes a fraction as a percentage, with a decimal if it is small.
func Percent(fraction float64) string {
	percent := 100 * fraction
	if math.Abs(percent) < 10 {
		return brief(percent, 2) + "%"
	}
	return Number(math.Round(percent)) + "%"
}

// Count writes a number of things, such as "1 region" or "1,200 regions".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return Number(float64(n)) + " " + thing + "s"
}

// List writes the first few names, and how many more there are.
func List(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:most], ", ") + " and " + Number(float64(len(names)-most)) + " more"
}
