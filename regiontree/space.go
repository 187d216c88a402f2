// Package regiontree describes region spaces, and finds the grouping sets that a crawl visits
// level by level.
package regiontree

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Space is a set of regions, given by the combinations of dimensions that they may fix.
type Space struct {
	// Dimensions span the space: without GroupingSets, every combination of them is in it, the
	// empty one included.
	Dimensions []string `json:"dimensions,omitempty"`
	// MaxDegree limits the number of dimensions in a region; 0 sets no limit.
	MaxDegree int `json:"max_degree,omitempty"`
	// GroupingSets, if any, are the only combinations. An empty set stands for the population.
	GroupingSets [][]string `json:"grouping_sets,omitempty"`
	// Hierarchies list dimensions from coarse to fine, such as country, state, city. A region
	// that fixes one of them also fixes those before it.
	Hierarchies [][]string `json:"hierarchies,omitempty"`
	// Dependencies remove the combinations that hold both a dimension and what determines it.
	Dependencies []Dependency `json:"dependencies,omitempty"`
}

// Dependency declares that the values of From determine those of To. It is not checked.
type Dependency struct {
	From []string `json:"from"`
	To   []string `json:"to"`
}

// Tree resolves the space's names on a schema. Dimensions that only a grouping set or a
// hierarchy names are part of the space too.
func (s Space) Tree(schema cube.Schema) (*Tree, error) {
	if s.MaxDegree < 0 {
		return nil, fault.Inputf("the maximum degree is %d; it must be at least 1, or 0 for no limit", s.MaxDegree)
	}
	r := resolver{schema: schema, columns: map[string]cube.Column{}, positions: map[string]int{}, tree: &Tree{}}
	for _, column := range schema.Dimensions {
		r.columns[column.Name] = column
	}
	t := r.tree
	r.set(s.Dimensions)
	for _, names := range s.GroupingSets {
		set := r.set(names)
		t.sets, t.maxDegree = append(t.sets, set), max(t.maxDegree, len(set))
	}
	for _, names := range s.Hierarchies {
		t.hierarchies = append(t.hierarchies, r.set(names))
	}
	if t.sets == nil {
		t.maxDegree = len(t.dimensions)
	}
	if s.MaxDegree > 0 {
		t.maxDegree = min(t.maxDegree, s.MaxDegree)
	}
	for _, d := range s.Dependencies {
		r.addDependency(d)
	}
	return t, r.err
}

type resolver struct {
	schema    cube.Schema
	columns   map[string]cube.Column
	positions map[string]int
	tree      *Tree
	err       error
}

func (r *resolver) column(name string) (cube.Column, bool) {
	column, ok := r.columns[name]
	if !ok && r.err == nil {
		column, r.err = r.schema.Dimension(name)
	}
	return column, r.err == nil
}

// set returns the positions of the names, adding to the tree the dimensions that are new.
func (r *resolver) set(names []string) []int {
	set, seen := []int{}, map[string]bool{}
	for _, name := range names {
		column, ok := r.column(name)
		if !ok || seen[column.Name] {
			continue
		}
		seen[column.Name] = true
		if _, known := r.positions[column.Name]; !known {
			r.positions[column.Name] = len(r.tree.dimensions)
			r.tree.dimensions = append(r.tree.dimensions, column)
		}
		set = append(set, r.positions[column.Name])
	}
	return set
}

func (r *resolver) addDependency(d Dependency) {
	if (len(d.From) == 0 || len(d.To) == 0) && r.err == nil {
		r.err = fault.Inputf("a dependency needs dimensions on both sides, from and to")
	}
	position := func(name string) int {
		column, _ := r.column(name)
		if i, ok := r.positions[column.Name]; ok {
			return i
		}
		return -1 // no set of this space holds it
	}
	var from []int
	for _, name := range d.From {
		from = append(from, position(name))
	}
	for _, name := range d.To {
		to := position(name)
		if to < 0 || slices.Contains(from, -1) || slices.Contains(from, to) {
			continue
		}
		if slices.Contains(r.tree.complete(from), to) && r.err == nil {
			r.err = fault.Inputf("a hierarchy keeps %q beside %v and a dependency removes it; declare only one of the two", name, d.From)
		}
		r.tree.redundant = append(r.tree.redundant, append(slices.Clone(from), to))
	}
}
