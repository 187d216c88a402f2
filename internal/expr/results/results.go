// Package results holds what the analyses, the terminal and the report must read alike in a result.
package results

import (
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// AlertRate is the false discovery rate of alerts.
const AlertRate = 0.05

// IsAlert is the one rule for what an alert is, unless a monitor's job has its own.
func IsAlert(qValue float64) bool { return qValue <= AlertRate }

// Signal returns a signal of a cell, or NULL if the result lacks it.
func Signal(schema cube.Schema, cell cube.Cell, name string) cube.Value {
	if i := slices.IndexFunc(schema.Measures, func(m cube.Measure) bool { return m.Name == name }); i >= 0 {
		return cell.Measures[i]
	}
	return cube.Value{}
}

// Dimensions leaves out of a result's dimensions its details, which only the regions' own tables fix.
func Dimensions(schema cube.Schema, details []string) cube.Schema {
	schema.Dimensions = slices.DeleteFunc(slices.Clone(schema.Dimensions), func(c cube.Column) bool { return slices.Contains(details, c.Name) })
	return schema
}

// Short returns a region for people to read, with any very long value shortened.
func Short(region cube.Region) cube.Region {
	short := slices.Clone(region)
	for i, b := range short {
		if b.Value.Kind() == cube.KindText {
			short[i].Value = cube.Text(figure.Short(b.Value.String()))
		}
	}
	return short
}

// Label writes dimension=value for people.
func Label(b cube.Binding) string { return Short(cube.Region{b}).String() }

// Labeller returns the function that names a region for people, with its dimensions in the
// schema's order. The population is called whole.
func Labeller(schema cube.Schema, whole string) func(cube.Region) string {
	positions := make(map[string]int, len(schema.Dimensions))
	for i, d := range schema.Dimensions {
		positions[d.Name] = i
	}
	return func(region cube.Region) string {
		if len(region) == 0 {
			return whole
		}
		parts := make([]string, len(region))
		for i, b := range slices.SortedFunc(slices.Values(region), func(a, b cube.Binding) int { return positions[a.Dimension] - positions[b.Dimension] }) {
			parts[i] = Label(b)
		}
		return strings.Join(parts, ", ")
	}
}
