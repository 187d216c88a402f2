package cubeio

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

// rankKey stands for a cell while it is sorted. A result can have millions of cells, and most may
// be tied, so a comparison seldom has to look beyond the keys.
type rankKey struct {
	// score ascends as the ranking goes down, and prefix has as many of the region's first places as fit.
	score, prefix uint64
	degree, cell  int32
}

// rank returns the cells in the order of the ranking, with ties as [cube.Region.Compare] has them,
// and each region sorted by name.
func (a About) rank(schema cube.Schema, cells []cube.Cell) []cube.Cell {
	measure := slices.Index(schema.MeasureNames(), a.RankBy)
	places, starts, width := placeBindings(cells)
	keys, unsorted := make([]rankKey, len(cells)), map[int32]bool{}
	for i := range cells {
		region := places[starts[i]:starts[i+1]]
		if !slices.IsSorted(region) {
			slices.Sort(region)
			unsorted[int32(i)] = true
		}
		keys[i] = rankKey{degree: int32(len(region)), cell: int32(i)}
		if measure >= 0 && (len(region) > 0 || !a.PopulationFirst) {
			keys[i].score = a.scoreKey(cells[i].Measures[measure].Float())
		}
		for _, place := range region[:min(len(region), 64/width)] {
			keys[i].prefix = keys[i].prefix<<width | uint64(place)
		}
	}
	slices.SortFunc(keys, func(x, y rankKey) int {
		switch {
		case x.score != y.score:
			return cmp.Compare(x.score, y.score)
		case x.degree != y.degree:
			return int(x.degree - y.degree)
		case x.prefix != y.prefix:
			return cmp.Compare(x.prefix, y.prefix)
		}
		return slices.Compare(places[starts[x.cell]:starts[x.cell+1]], places[starts[y.cell]:starts[y.cell+1]])
	})
	ranked := make([]cube.Cell, len(cells))
	for i, k := range keys {
		if ranked[i] = cells[k.cell]; unsorted[k.cell] {
			ranked[i].Region = slices.SortedFunc(slices.Values(ranked[i].Region), byNameAndValue)
		}
	}
	return ranked
}

// scoreKey is never 0, which leaves room for the population, and is greatest for NULL.
func (a About) scoreKey(score float64) uint64 {
	if math.IsNaN(score) {
		return math.MaxUint64
	}
	if !a.Ascending {
		score = -score
	}
	b := math.Float64bits(score)
	return b ^ (uint64(int64(b)>>63) | 1<<63) // flipped so that they order as the floats do
}

// placeBindings gives each binding its place in the order of name and value. It returns those of
// all cells, where each cell's begin, and the bits that a place needs.
func placeBindings(cells []cube.Cell) (places []int32, starts []int, width int) {
	starts = make([]int, len(cells)+1)
	for i := range cells {
		starts[i+1] = starts[i] + len(cells[i].Region)
	}
	var known wire.Bindings
	places = make([]int32, 0, starts[len(cells)])
	for i := range cells {
		for _, b := range cells[i].Region {
			places = append(places, int32(known.Number(b)))
		}
	}
	sorted, placeOf := slices.SortedFunc(slices.Values(known.List), byNameAndValue), make([]int32, len(known.List))
	for place, b := range sorted {
		placeOf[known.Number(b)] = int32(place)
	}
	for i, number := range places {
		places[i] = placeOf[number]
	}
	return places, starts, max(1, bits.Len(uint(len(sorted))))
}

func byNameAndValue(a, b cube.Binding) int {
	return cmp.Or(strings.Compare(a.Dimension, b.Dimension), a.Value.Compare(b.Value))
}
