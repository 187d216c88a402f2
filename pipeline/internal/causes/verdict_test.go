package causes

import (
	"fmt"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/standin"
	"github.com/hocabeam/hocabeam/regiontree"
)

// queryOf resolves a metric on a table with some dimensions of text, and the numbers x and n.
func queryOf(t *testing.T, metric string, dimensions ...string) *query {
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "x", Kind: cube.KindFloat}, {Name: "n", Kind: cube.KindFloat}}}
	for _, name := range dimensions {
		schema.Dimensions = append(schema.Dimensions, cube.Column{Name: name, Kind: cube.KindText})
	}
	params := Params{Metric: metric, Test: "n > 0", Space: regiontree.Space{Dimensions: dimensions, MaxDegree: 3}}
	q, err := newQuery(params, standin.StandIn{}, schema)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func region(pairs ...string) (r cube.Region) {
	for pair := range slices.Chunk(pairs, 2) {
		r = r.With(pair[0], cube.Text(pair[1]))
	}
	return r
}

// amounts is a leaf of one row on each side.
func amounts(control, test float64) leafmodel.Leaf {
	return leafmodel.Leaf{Numerator: [2]leafmodel.Sum{{Gains: test}, {Gains: control}}, Rows: [2]float64{1, 1}}
}

func TestLargestPartsAreOfTheMostLopsidedDimension(t *testing.T) {
	a := &answer{whole: amounts(100, 60).Plus(amounts(100, 100)), margins: []margin{
		{region("shop", "a"), amounts(100, 80)}, {region("shop", "b"), amounts(100, 80)},
		{region("item", "jam"), amounts(100, 100)}, {region("item", "tea"), amounts(100, 60)},
	}}
	parts := queryOf(t, "sum(x)", "shop", "item").largestParts(a)
	if len(parts) != 2 || parts[0].region.String() != "item=tea" || parts[0].Attribution != -40 {
		t.Errorf("got %+v", parts)
	}
}

func TestEvenAndNoiseAreClaimsThatNeedEvidence(t *testing.T) {
	even, lopsided := []part{{surprise: 10}}, []part{{surprise: 60}}
	for i, c := range []struct {
		answer answer
		parts  []part
		heavy  float64
		want   string
	}{
		{answer{moved: true}, even, 0, verdictEven},
		{answer{moved: true}, lopsided, 0, verdictUnsure},
		{answer{moved: true}, even, 0.9, verdictUnsure},
		{answer{moved: true, thin: true}, even, 0, verdictUnsure},
		{answer{reach: 0.1}, even, 0, verdictNoise},
		{answer{reach: 0.5}, even, 0, verdictUnsure},
		{answer{reach: 0.1, partial: true}, even, 0, verdictUnsure},
		{answer{reach: 0.1, scant: true}, even, 0, verdictUnsure},
		{answer{reach: 0.1, closest: region("shop", "a")}, even, 0, verdictUnsure},
	} {
		if got, _ := c.answer.verdict(c.parts, 100, c.heavy); got != c.want {
			t.Errorf("case %d is %s, want %s", i, got, c.want)
		}
	}
}

func TestTheDegreeFallsUntilTheGroupingSetsAreFewEnough(t *testing.T) {
	for dimensions, sets := range map[int]int{10: 10 + 45 + 120, 90: 90 + 4005} {
		names := make([]string, dimensions)
		for i := range names {
			names[i] = fmt.Sprint("d", i)
		}
		if q := queryOf(t, "sum(x)", names...); len(q.sets) != sets || q.lowered != (dimensions == 90) {
			t.Errorf("%d dimensions have %d sets, want %d", dimensions, len(q.sets), sets)
		}
	}
}
