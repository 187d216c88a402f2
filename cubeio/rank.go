package cubeio

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
)

// rank returns cells in the order of the ranking, with ties as [cube.Region.Compare] has them.
// It sorts small keys, since a result can have millions of cells and most may be tied.
func (a About) rank(schema cube.Schema, cells []cube.Cell) []cube.Cell {
	type key struct {
		score        float64
		degree, cell int32
	}
	measure, sign := slices.Index(schema.MeasureNames(), a.RankBy), 1.0
	if a.Ascending {
		sign = -1
	}
	keys := make([]key, len(cells))
	for i := range cells {
		if keys[i] = (key{degree: int32(len(cells[i].Region)), cell: int32(i)}); measure >= 0 {
			keys[i].score = sign * cells[i].Measures[measure].Float()
		}
		if !slices.IsSortedFunc(cells[i].Region, byName) {
			cells[i].Region = slices.SortedFunc(slices.Values(cells[i].Region), byName)
		}
	}
	slices.SortFunc(keys, func(x, y key) int {
		// NULL reads as NaN, which compares below every number whatever its sign.
		if order := cmp.Compare(y.score, x.score); order != 0 && (!a.PopulationFirst || min(x.degree, y.degree) > 0) {
			return order
		}
		if x.degree != y.degree {
			return int(x.degree - y.degree)
		}
		other := cells[y.cell].Region
		for i, b := range cells[x.cell].Region {
			if b != other[i] {
				return cmp.Or(byName(b, other[i]), b.Value.Compare(other[i].Value))
			}
		}
		return 0
	})
	ranked := make([]cube.Cell, len(cells))
	for i, k := range keys {
		ranked[i] = cells[k.cell]
	}
	return ranked
}

func byName(a, b cube.Binding) int { return strings.Compare(a.Dimension, b.Dimension) }
