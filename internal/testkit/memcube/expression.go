package memcube

import (
	"cmp"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// expression is SQL that is ready to be evaluated on a row.
type expression struct {
	kind cube.Kind
	of   func(row) cube.Value
}

func valuesOf(expressions []expression, r row) []cube.Value {
	values := make([]cube.Value, len(expressions))
	for i, e := range expressions {
		values[i] = e.of(r)
	}
	return values
}

func constant(value cube.Value) expression {
	return expression{value.Kind(), func(row) cube.Value { return value }}
}

func columnOf(schema cube.Schema, column cube.Column) expression {
	i := slices.Index(schema.Dimensions, column)
	return expression{column.Kind, func(r row) cube.Value { return r[i] }}
}

// strict applies a function, whose result is NULL if any operand is.
func strict(kind cube.Kind, f func(...cube.Value) cube.Value, operands ...expression) expression {
	return expression{kind, func(r row) cube.Value {
		values := valuesOf(operands, r)
		if slices.ContainsFunc(values, cube.Value.IsNull) {
			return cube.Value{}
		}
		return f(values...)
	}}
}

// commonKind is a float if any operand is one, and else the first one's kind.
func commonKind(operands ...expression) (kind cube.Kind) {
	for _, e := range operands {
		if kind == cube.KindNull || e.kind == cube.KindFloat {
			kind = e.kind
		}
	}
	return kind
}

func number(kind cube.Kind, x float64) cube.Value {
	if kind == cube.KindInt {
		return cube.Int(int64(x))
	}
	return cube.Float(x)
}

func arithmetic(operator string, a, b expression) expression {
	kind := commonKind(a, b)
	if operator == "/" {
		kind = cube.KindFloat
	}
	return strict(kind, func(v ...cube.Value) cube.Value {
		x, y := v[0].Float(), v[1].Float()
		switch operator {
		case "+":
			return number(kind, x+y)
		case "-":
			return number(kind, x-y)
		case "*":
			return number(kind, x*y)
		}
		return number(kind, x/y)
	}, a, b)
}

// comparisons lists the orders of two operands for which each holds.
var comparisons = map[string][]int{"=": {0}, "<>": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}

func comparison(operator string, a, b expression) expression {
	return strict(cube.KindBool, func(v ...cube.Value) cube.Value {
		order := cmp.Compare(v[0].String(), v[1].String()) // a date meets its literal as text
		if a.kind.Numeric() || b.kind.Numeric() {
			order = cmp.Compare(v[0].Float(), v[1].Float())
		}
		return cube.Bool(slices.Contains(comparisons[operator], order))
	}, a, b)
}

// logic is OR if true decides the result, and AND if false does.
func logic(deciding bool, a, b expression) expression {
	return expression{cube.KindBool, func(r row) cube.Value {
		x, y := a.of(r), b.of(r)
		switch {
		case x == cube.Bool(deciding) || y == cube.Bool(deciding):
			return cube.Bool(deciding)
		case x.IsNull() || y.IsNull():
			return cube.Value{}
		}
		return cube.Bool(!deciding)
	}}
}

func not(e expression) expression {
	return strict(cube.KindBool, func(v ...cube.Value) cube.Value { return cube.Bool(!v[0].Bool()) }, e)
}

func isNull(e expression) expression {
	return expression{cube.KindBool, func(r row) cube.Value { return cube.Bool(e.of(r).IsNull()) }}
}

func toFloat(e expression) expression {
	return strict(cube.KindFloat, func(v ...cube.Value) cube.Value { return cube.Float(v[0].Float()) }, e)
}

func absolute(e expression) expression {
	return strict(e.kind, func(v ...cube.Value) cube.Value { return number(e.kind, math.Abs(v[0].Float())) }, e)
}

func choice(condition, then, otherwise expression) expression {
	kind := commonKind(then, otherwise)
	if kind == cube.KindFloat {
		then, otherwise = toFloat(then), toFloat(otherwise)
	}
	return expression{kind, func(r row) cube.Value {
		if condition.of(r).Bool() {
			return then.of(r)
		}
		return otherwise.of(r)
	}}
}

func tuple(parts []expression) expression {
	return expression{cube.KindText, func(r row) cube.Value { return cube.Text(keyOf(valuesOf(parts, r))) }}
}
