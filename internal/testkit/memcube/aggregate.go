package memcube

import (
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

type aggregate struct {
	kind    cube.Kind
	operand expression
	// reduce gets the operand's values that are not NULL, in ascending order.
	reduce func(values []cube.Value) cube.Value
}

func (a aggregate) over(rows []row) cube.Value {
	var values []cube.Value
	for _, r := range rows {
		if value := a.operand.of(r); !value.IsNull() {
			values = append(values, value)
		}
	}
	slices.SortFunc(values, cube.Value.Compare)
	return a.reduce(values)
}

func compileAggregate(a formula.Aggregate, schema cube.Schema) (_ aggregate, err error) {
	out := aggregate{kind: cube.KindFloat}
	switch a.Op {
	case formula.Sum:
		out.reduce = sum
	case formula.Count:
		out.kind, out.reduce = cube.KindInt, count
	case formula.CountDistinct:
		if formula.IsTuple(a.Arg) {
			a.Arg = formula.Key(a.Arg)
		}
		out.kind = cube.KindInt
		out.reduce = func(values []cube.Value) cube.Value { return count(slices.Compact(values)) }
	case formula.Min:
		out.reduce = percentile(formula.Percentile{Parts: 0, Whole: 1, Discrete: true})
	case formula.Max:
		out.reduce = percentile(formula.Percentile{Parts: 1, Whole: 1, Discrete: true})
	default:
		values, rank, ok := a.Percentile()
		if !ok {
			return out, fmt.Errorf("a table in memory has no aggregate %s", a)
		}
		a.Arg, out.reduce = values, percentile(rank)
	}
	out.operand, err = compile(a.Operand(), schema)
	if (a.Op == formula.Min || a.Op == formula.Max) && !out.operand.kind.Numeric() {
		out.kind = out.operand.kind
	}
	return out, err
}

func count(values []cube.Value) cube.Value { return cube.Int(int64(len(values))) }

// sum is 0 for no values, as the engines make it.
func sum(values []cube.Value) cube.Value {
	total := 0.0
	for _, value := range values {
		total += value.Float()
	}
	return cube.Float(total)
}

func percentile(rank formula.Percentile) func([]cube.Value) cube.Value {
	return func(values []cube.Value) cube.Value {
		if len(values) == 0 {
			return cube.Value{}
		}
		before, towardsNext := rank.Position(int64(len(values)))
		value := values[before]
		if !value.Kind().Numeric() {
			return value
		}
		number := value.Float()
		if towardsNext > 0 {
			number += towardsNext * (values[before+1].Float() - number)
		}
		return cube.Float(number)
	}
}
