package drivers

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

// node is a part of the rows in a regression tree.
type node struct {
	moments
	// path are the tests that lead to it.
	path []test
	// crawled says that its best split is known. It has children if there is one.
	crawled  bool
	split    *split
	children []*node
}

func (n *node) setSplit(s *split) {
	n.crawled, n.split = true, s
	for i := 0; s != nil && i < len(s.parts); i++ {
		n.children = append(n.children, &node{moments: s.parts[i], path: append(slices.Clip(n.path), s.tests[i])})
	}
}

func (n *node) withDescendants() []*node {
	all := []*node{n}
	for _, child := range n.children {
		all = append(all, child.withDescendants()...)
	}
	return all
}

// tree is the [pick.Scorer] that takes the best split again and again (Friedman, Hastie and Tibshirani,
// 2000), for as long as the leaves can be told in a few short segments.
type tree struct {
	root                         *node
	mostSegments, mostConditions int
	taken, refused               map[*node]bool
}

func grow(root *node, mostSegments, mostConditions int) *tree {
	t := &tree{root, mostSegments, mostConditions, map[*node]bool{}, map[*node]bool{}}
	pick.Greedy(root.withDescendants(), t)
	return t
}

func (t *tree) leavesOf(n *node) []*node {
	if !t.taken[n] {
		return []*node{n}
	}
	return append(t.leavesOf(n.children[0]), t.leavesOf(n.children[1])...)
}

// Score is the worth of a leaf's split.
func (t *tree) Score(n *node) float64 {
	if n.split == nil || t.refused[n] || !slices.Contains(t.leavesOf(t.root), n) {
		return pick.Out
	}
	return n.split.worth
}

// Rival is always the node itself, as leaves do not overlap.
func (t *tree) Rival(n *node) *node { return n }

// Take splits a leaf, unless that makes too many segments, or one of too many conditions.
func (t *tree) Take(n *node) bool {
	t.taken[n] = true
	segments, _ := t.segments()
	tooLong := func(s segment) bool { return len(s.tests) > t.mostConditions }
	if len(segments) > t.mostSegments || slices.ContainsFunc(segments, tooLong) {
		t.taken[n], t.refused[n] = false, true
	}
	return true
}

// segment is a leaf as an entry of a list, in which a row counts towards the first that holds it.
type segment struct {
	moments
	tests []test
	// overlaps says that the tests also hold rows of earlier segments.
	overlaps bool
}

// distinctFromRest is the χ² from which a leaf is more than a part of the rest.
const distinctFromRest = 6

// segments lists the leaves, but for the largest and those that are like it. These are the rest.
func (t *tree) segments() (list []segment, rest moments) {
	leaves := t.leavesOf(t.root)
	largest := leaves[0]
	for _, leaf := range leaves {
		if leaf.b > largest.b {
			largest = leaf
		}
	}
	isRest := func(leaf *node) bool {
		return leaf == largest || !(chiSquare(leaf.moments, largest.moments) >= distinctFromRest)
	}
	allListed := func(n *node) bool { return !slices.ContainsFunc(t.leavesOf(n), isRest) }
	var visit func(n *node, tests []test, overlaps bool)
	visit = func(n *node, tests []test, overlaps bool) {
		switch {
		case !t.taken[n] && isRest(n):
			rest = rest.with(n.moments)
		case !t.taken[n]:
			list = append(list, segment{n.moments, merged(tests), overlaps})
		default:
			first := t.firstChild(n, allListed)
			visit(n.children[first], append(slices.Clip(tests), n.split.tests[first]), overlaps)
			// Once all of one child is listed, the other needs no test.
			if allListed(n.children[first]) {
				visit(n.children[1-first], tests, true)
			} else {
				visit(n.children[1-first], append(slices.Clip(tests), n.split.tests[1-first]), overlaps)
			}
		}
	}
	visit(t.root, nil, false)
	return list, rest
}

// firstChild is the one that spares the other a test. Of two that would, it is the one that departs more from the
// whole.
func (t *tree) firstChild(n *node, allListed func(*node) bool) int {
	x, y := n.children[0], n.children[1]
	departure := func(n *node) float64 { return max(n.value()-t.root.value(), t.root.value()-n.value()) }
	if allListed(x) == allListed(y) && departure(x) >= departure(y) || allListed(x) && !allListed(y) {
		return 0
	}
	return 1
}
