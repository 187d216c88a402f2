package changepoint

import "gonum.org/v1/gonum/floats"

// Finder is [Find] for series that differ only in their values, sizes and rests, as those of one table do. Where
// one dimension follows from another, many regions have the same rows, and it searches those once.
// It is for one thread, and its zero value is ready for use.
type Finder struct {
	// found holds the latest searches, and held counts their series' values.
	found map[outline]finding
	held  int
}

// outline tells most searches apart at little cost.
type outline struct {
	meanSize float64
	limits   Limits
}

type finding struct {
	series  Series
	changes []Change
}

// Find keeps the series and the changes, so the caller must alter neither.
func (f *Finder) Find(s Series, limits Limits) []Change {
	const mostHeld = 1 << 19
	if f.found == nil || f.held > mostHeld {
		*f = Finder{found: map[outline]finding{}}
	}
	key := outline{MeanSize(s.Values), limits}
	if known, ok := f.found[key]; ok && known.series.hasNumbersOf(s) {
		return known.changes
	}
	changes := Find(s, limits)
	f.found[key] = finding{s, changes}
	f.held += len(s.Values)
	return changes
}

func (s Series) hasNumbersOf(other Series) bool {
	return floats.Same(s.Values, other.Values) && floats.Same(s.Sizes, other.Sizes) && floats.Same(s.Rest, other.Rest)
}
