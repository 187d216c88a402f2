package cube

import (
	"cmp"
	"slices"
	"strings"
)

// Binding fixes one dimension to one value.
type Binding struct {
	Dimension string
	Value     Value
}

// Region is a slice of a cube: the rows that have the given value in each of its dimensions.
// A dimension that it does not name is open, which the paper calls the generic value. The
// empty region is the population. The order of the bindings carries no meaning.
type Region []Binding

// Degree returns the number of dimensions that the region fixes.
func (r Region) Degree() int { return len(r) }

// Get returns the value of a dimension, and false if the region leaves it open.
func (r Region) Get(dimension string) (Value, bool) {
	for _, b := range r {
		if b.Dimension == dimension {
			return b.Value, true
		}
	}
	return Value{}, false
}

// With returns a copy of the region in which the dimension has the given value.
func (r Region) With(dimension string, value Value) Region {
	return append(r.Without(dimension), Binding{dimension, value}).sorted()
}

// Without returns a copy of the region that leaves the dimension open.
func (r Region) Without(dimension string) Region {
	return slices.DeleteFunc(slices.Clone(r), func(b Binding) bool { return b.Dimension == dimension })
}

// Within reports whether r is the same as coarser, or finer.
func (r Region) Within(coarser Region) bool {
	for _, b := range coarser {
		if value, ok := r.Get(b.Dimension); !ok || value != b.Value {
			return false
		}
	}
	return true
}

// Compare orders regions by degree, then by the names and values of their dimensions. This is
// the order that breaks ties in a ranking.
func (r Region) Compare(other Region) int {
	if len(r) != len(other) {
		return cmp.Compare(len(r), len(other))
	}
	return slices.CompareFunc(r.sorted(), other.sorted(), func(a, b Binding) int {
		return cmp.Or(byDimension(a, b), a.Value.Compare(b.Value))
	})
}

// String returns the form that [ParseRegion] reads, such as dest=EWR,origin="a,b". Two regions
// of one cube are equal exactly if their strings are.
func (r Region) String() string {
	parts := make([]string, len(r))
	for i, b := range r.sorted() {
		value := b.Value.String()
		if b.Value.Kind() == KindText {
			value = quoteIfNeeded(value)
		}
		parts[i] = quoteIfNeeded(b.Dimension) + "=" + value
	}
	return strings.Join(parts, ",")
}

func quoteIfNeeded(s string) string {
	if s == "" || s == nullWord || s != strings.TrimSpace(s) || strings.ContainsAny(s, `,="`) {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

func byDimension(a, b Binding) int { return strings.Compare(a.Dimension, b.Dimension) }

func (r Region) sorted() Region {
	if slices.IsSortedFunc(r, byDimension) {
		return r
	}
	return slices.SortedFunc(slices.Values(r), byDimension)
}
