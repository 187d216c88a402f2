// Package formula reads and evaluates arithmetic over SQL aggregates, such as
// sum(cost)/sum(clicks). What stands inside an aggregate is SQL, and is left to the engine.
package formula

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/num/dual"
)

// Op is the kind of an aggregate.
type Op uint8

// Sum, Count, Min and Max can be merged from parts; an average is read as a sum over a count.
const (
	Sum Op = iota
	Count
	Min
	Max
	CountDistinct
	// Other is any other SQL aggregate, such as a median.
	Other
	// Stored is the bare name of a measure that a cellset holds.
	Stored
)

// Aggregate is one operand of a formula.
type Aggregate struct {
	Op Op
	// Arg is the SQL inside the parentheses: "*" for count(*), the whole call for Other, and the
	// name for Stored.
	Arg string
	// Filter is the condition of a FILTER (WHERE ...) clause, if any.
	Filter string
	// Population marks an aggregate that stands inside population(...).
	Population bool
}

// Additive reports whether the aggregate of a union of disjoint rows is the sum of its parts'.
func (a Aggregate) Additive() bool { return a.Op == Sum || a.Op == Count }

// Magnitude returns the aggregate over absolute values, for an additive aggregate.
func (a Aggregate) Magnitude() Aggregate {
	if a.Op == Sum {
		a.Arg = magnitudeStart + a.Arg + magnitudeEnd
	}
	return a
}

// The cast lets abs take booleans, and the smallest integer.
const magnitudeStart, magnitudeEnd = "abs(CAST((", ") AS " + FloatType + "))"

// String returns the aggregate as a formula of its own, leaving out population(...).
func (a Aggregate) String() string {
	var call string
	switch a.Op {
	case Sum:
		call = "sum(" + a.Arg + ")"
	case Count:
		call = "count(" + a.Arg + ")"
	case Min:
		call = "min(" + a.Arg + ")"
	case Max:
		call = "max(" + a.Arg + ")"
	case CountDistinct:
		call = "count(DISTINCT " + a.Arg + ")"
	case Other:
		call = a.Arg
	case Stored:
		call = a.Arg // a measure's name needs no quotes where it stands alone
	}
	if a.Filter != "" {
		call += " FILTER (WHERE " + a.Filter + ")"
	}
	return call
}

// Operand returns what the aggregate takes from each row, which is NULL where its filter fails.
func (a Aggregate) Operand() string {
	value := "(" + a.Arg + ")"
	if a.Op == Count && a.Arg == "*" { // any other * is a mistake, for the engine to report
		value = "1"
	}
	if a.Filter != "" {
		return "CASE WHEN (" + a.Filter + ") THEN " + value + " END"
	}
	return value
}

// Readable returns the aggregate for messages: a magnitude as the sum that it was made from.
func (a Aggregate) Readable() string {
	if inner, ok := strings.CutSuffix(a.Arg, magnitudeEnd); ok {
		a.Arg = strings.TrimPrefix(inner, magnitudeStart)
	}
	return a.String()
}

// Formula is a parsed formula.
type Formula struct {
	// Aggregates are its distinct operands. Eval and Gradient take their values in this order.
	Aggregates []Aggregate
	root       *node
}

type node struct {
	op       string // "number", "aggregate", an operator or a function's name
	number   float64
	index    int
	operands []*node
}

// Single reports whether the formula is one aggregate and nothing else.
func (f *Formula) Single() bool { return f.root.op == "aggregate" }

// Additive reports whether every aggregate is a sum or a count.
func (f *Formula) Additive() bool {
	for _, a := range f.Aggregates {
		if !a.Additive() {
			return false
		}
	}
	return true
}

// Eval returns the formula's value, and NaN where it is undefined, as after a division by zero.
func (f *Formula) Eval(values []float64) float64 {
	if f.Single() {
		return values[f.root.index]
	}
	return f.root.eval(values, -1).Real
}

// Derivative returns the partial derivative by aggregate i, by automatic differentiation.
func (f *Formula) Derivative(values []float64, i int) float64 { return f.root.eval(values, i).Emag }

var undefined = dual.Number{Real: math.NaN(), Emag: math.NaN()}

func (n *node) eval(values []float64, by int) dual.Number {
	switch n.op {
	case "number":
		return dual.Number{Real: n.number}
	case "aggregate":
		if n.index == by {
			return dual.Number{Real: values[n.index], Emag: 1}
		}
		return dual.Number{Real: values[n.index]}
	}
	var x, y dual.Number
	x = n.operands[0].eval(values, by)
	if len(n.operands) > 1 {
		y = n.operands[1].eval(values, by)
	}
	result := apply(n.op, x, y)
	if math.IsInf(result.Real, 0) && !math.IsInf(x.Real, 0) && !math.IsInf(y.Real, 0) {
		return undefined
	}
	return result
}

// arities lists the functions that formulas know. Any other call is taken for a SQL aggregate.
var arities = map[string]int{"abs": 1, "sqrt": 1, "ln": 1, "exp": 1, "pow": 2, "power": 2, "nullif": 2}

func apply(op string, x, y dual.Number) dual.Number {
	switch op {
	case "+":
		return dual.Add(x, y)
	case "-":
		return dual.Sub(x, y)
	case "*":
		return dual.Mul(x, y)
	case "/":
		if y.Real == 0 {
			return undefined
		}
		quotient := x.Real / y.Real // one rounding, unlike a product with the inverse
		return dual.Number{Real: quotient, Emag: (x.Emag - quotient*y.Emag) / y.Real}
	case "abs":
		return dual.Abs(x)
	case "sqrt":
		return power(x, dual.Number{Real: 0.5})
	case "ln":
		return dual.Log(x)
	case "exp":
		return dual.Exp(x)
	case "nullif":
		if x.Real == y.Real {
			return undefined
		}
		return x
	default:
		return power(x, y)
	}
}

func power(x, y dual.Number) dual.Number {
	result := dual.Number{Real: math.Pow(x.Real, y.Real)}
	if x.Emag != 0 {
		result.Emag += x.Emag * y.Real * math.Pow(x.Real, y.Real-1)
	}
	if y.Emag != 0 {
		result.Emag += y.Emag * result.Real * math.Log(x.Real)
	}
	return result
}
