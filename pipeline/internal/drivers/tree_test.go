package drivers

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

func rowOf(x float64) moments { return moments{1, x, 1, x * x, x, 1, x * x} }

// splitOf draws rows with a category of some values, and returns the split that passes at 1%.
func splitOf(r *rand.Rand, values int, draw func(value int) float64) *split {
	bins, s := make([]bin, values), splitter{fewestRows: fewestRows, needed: -math.Log(firstLevel)}
	for range 1000 {
		value := r.IntN(values)
		row := rowOf(draw(value))
		bins[value].value, bins[value].moments = cube.Int(int64(value)), bins[value].with(row)
		s.node = s.node.with(row)
	}
	s.trySets(&column{name: "kind"}, bins)
	return s.best
}

func TestNoiseIsSeldomSplit(t *testing.T) {
	r := rand.New(rand.NewPCG(26, 2))
	for name, draw := range map[string]func(int) float64{
		"normal": func(int) float64 { return r.NormFloat64() },
		"heavy":  func(int) float64 { return math.Exp(2 * r.NormFloat64()) },
		"rare":   func(int) float64 { return math.Floor(r.Float64() + 0.01) },
	} {
		splits := 0
		for i := range 1000 {
			if splitOf(r, 2+i%30, draw) != nil {
				splits++
			}
		}
		if splits > 15 {
			t.Errorf("%s: %d of 1,000 tables were split", name, splits)
		}
	}
}

func TestASetOfValuesIsFound(t *testing.T) {
	r := rand.New(rand.NewPCG(26, 3))
	s := splitOf(r, 12, func(value int) float64 { return r.NormFloat64() + map[int]float64{3: 2, 7: 2}[value] })
	if got := s.tests[1].sql(); got != `"kind" IN (3, 7)` && got != `"kind" IN (7, 3)` || !s.tests[0].except {
		t.Errorf("got %s and %s", s.tests[0].sql(), got)
	}
}

// A segment of two conditions takes two splits, whose other leaves are both the rest.
func TestLeavesLikeTheRestAreNotListed(t *testing.T) {
	rows := func(n, mean float64) moments {
		return moments{n, n * mean, n, n*mean*mean + n, n * mean, n, n*mean*mean + n}
	}
	cut := func(n *node, name string, yes, no moments) {
		c := &column{name: name}
		tests := [2]test{{column: c, values: []cube.Value{cube.Bool(true)}},
			{column: c, values: []cube.Value{cube.Bool(false)}}}
		n.moments = yes.with(no)
		n.setSplit(&split{tests, [2]moments{yes, no}, gain(yes, no)})
	}
	root := &node{}
	cut(root, "a", rows(100, 5).with(rows(200, 0)), rows(700, 0))
	cut(root.children[0], "b", rows(100, 5), rows(200, 0))
	segments, rest := grow(root, 1, 3).segments()
	if len(segments) != 1 || allOf(segments[0].tests, test.sql) != `"a" = true AND "b" = true` || rest.rows != 900 {
		t.Errorf("got %+v, and a rest of %v rows", segments, rest.rows)
	}
}
