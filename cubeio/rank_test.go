package cubeio_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
)

// The regions are long and much alike, and their names end alike, which defeats every short cut.
func TestRegionsAreRankedByScoreAndThenAsTheyCompare(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	scores := []float64{math.NaN(), math.Inf(-1), -1.5, 0, 2, math.Inf(1)}
	values := []cube.Value{{}, cube.Int(0), cube.Text("a long text"), cube.Text("b long text")}
	cells := []cube.Cell{{Measures: []cube.Value{{}}}}
	for i := range 600 {
		region := cube.Region{{Dimension: "z", Value: cube.Int(int64(i))}}
		for d := range 12 * r.IntN(2) {
			region = append(region, cube.Binding{Dimension: fmt.Sprintf("%02d dimension", d), Value: values[r.IntN(1+d/3)]})
		}
		cells = append(cells, cube.Cell{Region: region, Measures: []cube.Value{cube.Float(scores[r.IntN(len(scores))])}})
	}
	for _, about := range []cubeio.About{{RankBy: "score"}, {RankBy: "score", Ascending: true, PopulationFirst: true}} {
		got, err := cubeio.New(cube.Schema{Measures: []cube.Measure{{Name: "score"}}}, cells, about).Regions(t.Context())
		if err != nil || len(got) != len(cells) || (len(got[0].Region) == 0) != about.PopulationFirst {
			t.Fatalf("%+v: got %d cells, %v", about, len(got), err)
		}
		sign := map[bool]float64{false: 1, true: -1}[about.Ascending]
		if !slices.IsSortedFunc(got[1:], func(a, b cube.Cell) int {
			return cmp.Or(cmp.Compare(sign*b.Measures[0].Float(), sign*a.Measures[0].Float()), a.Region.Compare(b.Region))
		}) {
			t.Errorf("%+v: the cells are out of order", about)
		}
		if slices.ContainsFunc(got, func(c cube.Cell) bool { return len(c.Region) > 1 && c.Region[0].Dimension == "z" }) {
			t.Errorf("%+v: a region is not sorted by name", about)
		}
	}
}
