package results

import (
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// OtherNames returns the regions that have the same rows as a listed one, given what the result's About holds.
func OtherNames(schema cube.Schema, stored map[string][]string, region cube.Region) (others []cube.Region) {
	if len(stored) == 0 {
		return nil
	}
	for _, name := range stored[region.String()] {
		if other, err := cube.ParseRegion(name, schema); err == nil {
			others = append(others, other)
		}
	}
	return others
}

// AlsoCalled writes the first few of a region's [OtherNames] for people, and how many more there are.
func AlsoCalled(schema cube.Schema, stored map[string][]string, region cube.Region, most int) string {
	others := OtherNames(schema, stored, region)
	var names []string
	for _, other := range others[:min(len(others), most)] {
		names = append(names, Labeller(schema, "")(other))
	}
	if more := len(others) - len(names); more > 0 {
		names = append(names, figure.Number(float64(more))+" more")
	}
	return strings.Join(names, "; ")
}
