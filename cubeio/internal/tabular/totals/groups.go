package totals

import (
	"math"
	"slices"
)

// matchGroups holds each row against the parts that have the same labels wherever it has any, and
// the same numbers in some measures. This is the total of a pivot table or of SQL's ROLLUP.
// It returns how many of the rows are about as large as their parts together.
func (t *trial) matchGroups(numeric []int) (large int) {
	keys := t.keys(numeric)
	groups, width := map[uint64]int{}, len(t.Measures)
	for _, row := range t.family.rows {
		if _, known := groups[keys[row]]; !known {
			groups[keys[row]] = len(groups)
		}
	}
	sums := make([]sum, len(groups)*width)
	for row, isPart := range t.isPart {
		if g, wanted := groups[keys[row]]; isPart && wanted {
			for m, measure := range t.Measures {
				sums[g*width+m].add(measure.Values[row], t.weight(row))
			}
		}
	}
	for i, row := range t.family.rows {
		isLarge := false
		for m, measure := range t.Measures {
			if s := sums[groups[keys[row]]*width+m]; !slices.Contains(numeric, m) {
				t.record(i, m, compare(measure.Values[row], s, measure.Unit, t.family.class))
				size, whole := math.Abs(measure.Values[row]), math.Abs(s.value)
				isNear := size >= 0.45*whole && size <= 4*whole
				isLarge = isLarge || s.parts > 1 && !s.cancels() && size > s.most && isNear
			}
		}
		if isLarge {
			large++
		}
	}
	return large
}

// keys hashes what a total and its parts must agree in. Two of 64 bits do not collide in a table that fits in memory.
func (t *trial) keys(numeric []int) []uint64 {
	keys, f := make([]uint64, t.Rows), t.family
	mix := func(row int, value uint64) {
		key := (keys[row] + value + 1) * 0x9e3779b97f4a7c15
		keys[row] = key ^ key>>32
	}
	for l, label := range t.Labels {
		if l != f.pinned && f.open>>l&1 == 1 {
			continue
		}
		if l != f.pinned && !t.sharedWithParts(label) {
			t.ownLabel = true
			continue
		}
		for row, code := range label.Codes {
			if l == f.pinned && !t.isPart[row] {
				code = f.pins[row]
			}
			mix(row, uint64(code))
		}
	}
	for _, m := range numeric {
		for row, value := range t.Measures[m].Values {
			mix(row, math.Float64bits(value))
		}
	}
	return keys
}

// sharedWithParts is false for a label that is another name of the total, as WLD is of World.
func (t *trial) sharedWithParts(label Label) bool {
	inParts, shared := make([]bool, len(label.Values)), 0
	for row, code := range label.Codes {
		inParts[code] = inParts[code] || t.isPart[row]
	}
	for _, row := range t.family.rows {
		if inParts[label.Codes[row]] {
			shared++
		}
	}
	return 2*shared >= len(t.family.rows)
}

// numericKeys lists the sets of measures that may really be labels, such as an age: whole numbers
// of which the parts have each one that the family has, and no others.
func (t *trial) numericKeys() (sets [][]int) {
	var all []int
	for m, measure := range t.Measures {
		if measure.Unit == 1 && len(t.Measures) > 1 && len(t.family.rows) > 1 && len(all) < 4 && t.sameValues(measure) {
			all, sets = append(all, m), append(sets, []int{m})
		}
	}
	if len(all) > 1 {
		sets = append(sets, all)
	}
	return sets
}

func (t *trial) sameValues(measure Measure) bool {
	inFamily, inParts := map[float64]bool{}, map[float64]bool{}
	for _, row := range t.family.rows {
		inFamily[measure.Values[row]] = true
	}
	for row, value := range measure.Values {
		if !t.isPart[row] {
			continue
		}
		if inParts[value] = true; !inFamily[value] {
			return false
		}
	}
	return len(inParts) == len(inFamily) && len(inParts) > 1
}
