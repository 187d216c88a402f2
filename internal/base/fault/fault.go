// Package fault marks the errors that a user can cure by changing their input.
package fault

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// ErrInput matches, through [errors.Is], every error made by this package.
var ErrInput = errors.New("wrong usage or input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// Inputf formats an input error. The text should name the cause and the cure.
func Inputf(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// Input marks err as an input error. It leaves nil alone.
func Input(err error) error {
	if err == nil || errors.Is(err, ErrInput) {
		return err
	}
	return inputError{err}
}

// OwnPrefix begins the names of the columns that an analysis adds. They mean nothing to a user.
const OwnPrefix = "hocabeam_"

// Unknown reports a name that is not among the known ones, and suggests the nearest.
func Unknown(what, name string, known []string) error {
	known = slices.DeleteFunc(slices.Clone(known), func(name string) bool { return strings.HasPrefix(name, OwnPrefix) })
	if nearest, ok := Nearest(name, known); ok {
		return Inputf("there is no %s %q; did you mean %q?", what, name, nearest)
	}
	if len(known) == 0 {
		return Inputf("there is no %s %q, nor any other", what, name)
	}
	return Inputf("there is no %s %q; choose from %s", what, name, figure.List(known, 30))
}

// Nearest returns the known name that name most likely misspells.
func Nearest(name string, known []string) (string, bool) {
	const longest = 200 // the distance takes quadratic time
	if len(name) > longest {
		return "", false
	}
	best, bestDistance := "", max(2, len(name)/3)+1
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if distance < bestDistance && distance < max(len(name), len(candidate)) {
			best, bestDistance = candidate, distance
		}
	}
	return best, best != ""
}

// Find returns the position of name among the known names. An exact match wins; otherwise
// case is ignored where that leaves one match.
func Find(what, name string, known []string) (int, error) {
	var matches []int
	for i, candidate := range known {
		if candidate == name {
			return i, nil
		}
		if strings.EqualFold(candidate, name) {
			matches = append(matches, i)
		}
	}
	switch len(matches) {
	case 0:
		return -1, Unknown(what, name, known)
	case 1:
		return matches[0], nil
	default:
		return -1, Inputf("%s %q could mean %q or %q; write it in the same case", what, name, known[matches[0]], known[matches[1]])
	}
}
