package leaves

import "github.com/hocabeam/hocabeam/cube"

// Gates apply floors to a region's rolled-up words.
type Gates struct {
	gates    [][]Floor
	width    int
	decoders []func([]uint64) float64
	// floorsOf lists the floors, numbered across the gates, to which each group counts.
	floorsOf [][]int
	totals   []float64
}

// NewGates prepares gates for regions whose groups are among the given, in ascending order.
func (g Grouping) NewGates(layout *Layout, gates [][]Floor, groups []uint64) *Gates {
	prepared := &Gates{gates: gates, width: len(layout.Greatest)}
	if len(gates) == 0 || len(groups) == 0 {
		return prepared
	}
	prepared.floorsOf = make([][]int, groups[len(groups)-1]+1)
	for _, gate := range gates {
		for _, floor := range gate {
			for _, group := range groups {
				if g.matches(group, floor.Where) {
					prepared.floorsOf[group] = append(prepared.floorsOf[group], len(prepared.decoders))
				}
			}
			prepared.decoders = append(prepared.decoders, layout.Decoder(floor.Measure))
		}
	}
	prepared.totals = make([]float64, len(prepared.decoders))
	return prepared
}

func (g Grouping) matches(group uint64, where map[int]cube.Value) bool {
	for i, value := range g.Append(nil, group) {
		if wanted, fixed := where[g.Columns[i]]; fixed && wanted != value {
			return false
		}
	}
	return true
}

// Pass reports whether a region passes, given the words of each of its groups in turn.
func (g *Gates) Pass(groups, words []uint64) bool {
	if g.floorsOf == nil {
		return true
	}
	clear(g.totals)
	for i, group := range groups {
		for _, floor := range g.floorsOf[group] {
			g.totals[floor] += g.decoders[floor](words[i*g.width:])
		}
	}
	return passes(g.gates, g.totals)
}
