package search

import (
	"slices"
	"testing"
)

func TestHighestDegree(t *testing.T) {
	series := Load{Rows: 31}
	for name, c := range map[string]struct {
		load         Load
		dimensions   int
		values, rows float64
		want         int
	}{
		"85,280 series of triples fit":          {series, 41, 2, 20_000, 3},
		"156,800 do not":                        {series, 50, 2, 20_000, 2},
		"nor do 125,500 of pairs":               {series, 251, 2, 20_000, 1},
		"no set has more regions than rows":     {series, 50, 100, 4, 3},
		"a support prunes pairs of 1% each":     {Load{Rows: 2, MinSupport: 0.05}, 100, 10, 20_000, 3},
		"but not those of 25%":                  {Load{Rows: 2, MinSupport: 0.2}, 251, 2, 20_000, 2},
		"117,480 sets are too many to list":     {Load{Rows: 2, EverySet: true}, 90, 2, 400, 2},
		"and no trouble where they need not be": {Load{Rows: 2}, 90, 2, 400, 3},
	} {
		if got := c.load.highestDegree(slices.Repeat([]float64{c.values}, c.dimensions), c.rows, 3); got != c.want {
			t.Errorf("%s: got degree %d, want %d", name, got, c.want)
		}
	}
}
