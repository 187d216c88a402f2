package mirror

import (
	"encoding/json"
	"strconv"

	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

// expression is one of a plan.
type expression struct {
	Type       string
	ReturnType struct{ ID string } `json:"return_type"`
	// Index is the position of a column among those that the operator gets.
	Index               int
	Child, Left, Right  *expression
	Input, Lower, Upper *expression
	Children            []*expression
	Value               *struct {
		Type  struct{ ID string }
		Value json.RawMessage
	}
}

// clock is a value that tells the time of one of the relation's columns.
type clock struct {
	column int
	// wholeDays says that it tells only the day.
	wholeDays bool
}

// microseconds has the unit of each type of time. The databases' zone is UTC, so a cast between them moves nothing.
var microseconds = map[string]int64{"DATE": dbserver.Day, "TIMESTAMP": 1, "TIMESTAMP WITH TIME ZONE": 1}

// clock returns nil unless the expression is one of the given clocks, or a cast of one.
func (x *expression) clock(given []*clock) *clock {
	switch {
	case x == nil:
	case x.Type == "BOUND_REF" && x.Index < len(given):
		return given[x.Index]
	case x.Type == "OPERATOR_CAST" && microseconds[x.ReturnType.ID] > 0:
		if c := x.Child.clock(given); c != nil {
			return &clock{c.column, c.wholeDays || x.ReturnType.ID == "DATE"}
		}
	}
	return nil
}

// constant reports false for anything but a time within some thousands of years, as infinity is not.
func (x *expression) constant() (int64, bool) {
	const farthest = 4_000_000 * dbserver.Day
	if x == nil || x.Type != "VALUE_CONSTANT" || x.Value == nil {
		return 0, false
	}
	unit := microseconds[x.Value.Type.ID]
	n, err := strconv.ParseInt(string(x.Value.Value), 10, 64)
	return n * unit, err == nil && unit > 0 && n > -farthest/unit && n < farthest/unit
}

// times returns a column's times at which a condition can hold. What it does not understand can always hold.
func (x *expression) times(column int, clocks []*clock) dbserver.Times {
	times := dbserver.Always()
	switch x.Type {
	case "CONJUNCTION_AND":
		for _, child := range x.Children {
			times = times.And(child.times(column, clocks))
		}
	case "CONJUNCTION_OR":
		times = nil
		for _, child := range x.Children {
			times = times.Or(child.times(column, clocks))
		}
	case "COMPARE_IN":
		times = nil
		for _, child := range x.Children[1:] {
			times = times.Or(compare(x.Children[0], "COMPARE_EQUAL", child, column, clocks))
		}
	case "COMPARE_BETWEEN":
		times = compare(x.Input, "COMPARE_GREATERTHANOREQUALTO", x.Lower, column, clocks).And(compare(x.Input, "COMPARE_LESSTHANOREQUALTO", x.Upper, column, clocks))
	default:
		times = compare(x.Left, x.Type, x.Right, column, clocks).And(compare(x.Right, mirrored[x.Type], x.Left, column, clocks))
	}
	return times
}

var mirrored = map[string]string{
	"COMPARE_EQUAL": "COMPARE_EQUAL", "COMPARE_LESSTHAN": "COMPARE_GREATERTHAN", "COMPARE_GREATERTHAN": "COMPARE_LESSTHAN",
	"COMPARE_LESSTHANOREQUALTO": "COMPARE_GREATERTHANOREQUALTO", "COMPARE_GREATERTHANOREQUALTO": "COMPARE_LESSTHANOREQUALTO",
}

func compare(left *expression, comparison string, right *expression, column int, clocks []*clock) dbserver.Times {
	c := left.clock(clocks)
	t, isConstant := right.constant()
	span, known := map[string]dbserver.Span{
		"COMPARE_EQUAL":                {From: t, To: t + 1},
		"COMPARE_LESSTHAN":             {From: dbserver.Earliest, To: t},
		"COMPARE_LESSTHANOREQUALTO":    {From: dbserver.Earliest, To: t + 1},
		"COMPARE_GREATERTHAN":          {From: t + 1, To: dbserver.Latest},
		"COMPARE_GREATERTHANOREQUALTO": {From: t, To: dbserver.Latest},
	}[comparison]
	switch {
	case c == nil || c.column != column || !isConstant || !known:
		return dbserver.Always()
	case c.wholeDays:
		return dbserver.Times{span}.WholeDays()
	}
	return dbserver.Times{span}
}
