// Package pick selects a few regions that do not repeat one another: take the best, try its
// parents and children, remove its rows, and repeat. What "best" means is the scorer's business.
package pick

import "math"

// Scorer judges candidates on the rows that the picks so far have left.
type Scorer[C comparable] interface {
	// Score ranks a candidate, the larger the better. It is [Out] for one that may not be picked now.
	Score(C) float64
	// Rival returns a candidate that tells the same finding better, or else the candidate itself.
	Rival(C) C
	// Take accounts for a candidate's rows, after which it must be [Out]. It reports whether to go on.
	Take(C) (more bool)
}

// Out is the score of a candidate that may not be picked.
var Out = math.Inf(-1)

// Greedy has the scorer take candidates until none is left that may be picked. Of equals, the first wins.
func Greedy[C comparable](candidates []C, s Scorer[C]) {
	for {
		best, found := bestOf(candidates, s)
		if !found || !s.Take(unrivalled(best, s)) {
			return
		}
	}
}

func bestOf[C comparable](candidates []C, s Scorer[C]) (best C, found bool) {
	highest := Out
	for _, c := range candidates {
		if score := s.Score(c); score > highest {
			best, highest = c, score
		}
	}
	return best, highest > Out
}

// unrivalled follows the rivals until they come round, as contests between regions need not be transitive.
func unrivalled[C comparable](c C, s Scorer[C]) C {
	for seen := map[C]bool{}; !seen[c]; c = s.Rival(c) {
		seen[c] = true
	}
	return c
}

// Shift is how some rows moved beside the others.
type Shift struct {
	Rose bool
	// Clear says that they did so beyond chance.
	Clear bool
}

// Widens reports whether a region should take the place of the picks within it: if there are
// several, they all moved one way, and so did whatever is left of it, which may be nothing. Its
// parts may differ in strength, but it is where things changed.
func Widens(within []Shift, left *Shift) bool {
	if len(within) < 2 {
		return false
	}
	for _, part := range within {
		if part.Rose != within[0].Rose {
			return false
		}
	}
	return left == nil || left.Clear && left.Rose == within[0].Rose
}
