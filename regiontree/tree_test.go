package regiontree_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/regiontree"
)

var schema = cube.Schema{Dimensions: []cube.Column{{Name: "a"}, {Name: "b"}, {Name: "c"}, {Name: "d"}}}

// walk lists the sets that a crawl without pruning visits, with those outside the space in brackets.
func walk(t *testing.T, space regiontree.Space) string {
	t.Helper()
	tree, err := space.Tree(schema)
	var visited []string
	for sets := [][]int{{}}; len(sets) > 0 && err == nil; sets, err = tree.Next(sets) {
		for _, set := range sets {
			name := "."
			for _, d := range set {
				name = strings.TrimPrefix(name, ".") + tree.Dimensions()[d].Name
			}
			if !tree.Contains(set) {
				name = "[" + name + "]"
			}
			visited = append(visited, name)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(visited, " ")
}

func TestSpaces(t *testing.T) {
	abc := []string{"a", "b", "c"}
	for want, space := range map[string]regiontree.Space{
		". a b c ab ac bc abc":                    {Dimensions: abc},
		". a b c ab ac bc":                        {Dimensions: []string{"A", "b", "c", "a"}, MaxDegree: 2},
		". a [b] [c] ab [ac] [bc] abc":            {Hierarchies: [][]string{abc}},
		". d a [b] da ab":                         {Dimensions: []string{"d"}, Hierarchies: [][]string{{"a", "b"}}, MaxDegree: 2},
		"[.] [a] [c] d ac":                        {GroupingSets: [][]string{{"a", "c"}, {"d"}}},
		". a b c ac bc":                           {Dimensions: abc, Dependencies: []regiontree.Dependency{{From: []string{"a"}, To: []string{"b", "d"}}}},
		". a b c d ab ac ad bc bd cd abd acd bcd": {Dimensions: append(abc, "d"), Dependencies: []regiontree.Dependency{{From: []string{"a", "b"}, To: []string{"c"}}}},
	} {
		if got := walk(t, space); got != want {
			t.Errorf("%+v:\ngot  %s\nwant %s", space, got, want)
		}
	}
}

func TestCandidateNeedsAllItsParents(t *testing.T) {
	tree, _ := regiontree.Space{Dimensions: schema.DimensionNames()}.Tree(schema)
	next, err := tree.Next([][]int{{0, 1}, {0, 2}, {0, 3}, {1, 2}})
	if err != nil || len(next) != 1 || !slices.Equal(next[0], []int{0, 1, 2}) {
		t.Errorf("got %v, %v", next, err)
	}
}

func TestOrderPutsManyValuesFirst(t *testing.T) {
	if got := regiontree.Order([]int{2, 900, 30, 2}); !slices.Equal(got, []int{1, 2, 0, 3}) {
		t.Errorf("got %v", got)
	}
}

func TestContradictionsAreRefused(t *testing.T) {
	for _, space := range []regiontree.Space{
		{MaxDegree: -1}, {Dimensions: []string{"e"}}, {Dependencies: []regiontree.Dependency{{From: []string{"a"}}}},
		{Hierarchies: [][]string{{"a", "b"}}, Dependencies: []regiontree.Dependency{{From: []string{"b"}, To: []string{"a"}}}},
	} {
		if _, err := space.Tree(schema); !errors.Is(err, cube.ErrInput) {
			t.Errorf("%+v: got %v", space, err)
		}
	}
}
