// Package shares writes the pushdown terms of the models that compare test and control.
package shares

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
)

// OfSide returns terms that bound a region's share of a measure on one side. Rows on both sides
// get a term of their own: a share of a union never exceeds the largest of its parts'.
func OfSide(split sides.Split, measure string, side sides.Side) []ram.Term {
	term := func(bits int64) ram.Term {
		return ram.Term{Measure: measure, Rows: cube.Region{{Dimension: split.Attribute(), Value: cube.Int(bits)}}, Share: true}
	}
	terms := []ram.Term{term(1 << side)}
	if split.Control != "" {
		terms = append(terms, term(1<<sides.Test|1<<sides.Control))
	}
	return terms
}
