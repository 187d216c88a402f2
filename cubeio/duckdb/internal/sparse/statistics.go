package sparse

import (
	"encoding/binary"
	"encoding/json"
	"slices"

	"github.com/apache/arrow-go/v18/parquet/schema"
)

// extent is the least and the greatest value of a chunk, as DuckDB counts those of its type.
type extent struct {
	sqlType     string
	least, most int64
}

// extentOf reads the statistics of a column of dates, timestamps or signed whole numbers. These order the same
// for every writer, which text and floats do not.
func extentOf(column *schema.Column, least, most []byte) (e extent, ok bool) {
	unit := int64(1)
	switch logical := column.LogicalType().(type) {
	case schema.DateLogicalType:
		e.sqlType = "DATE"
	case schema.TimestampLogicalType:
		if e.sqlType = "TIMESTAMP"; logical.IsAdjustedToUTC() {
			e.sqlType = "TIMESTAMP WITH TIME ZONE"
		}
		switch logical.TimeUnit() {
		case schema.TimeUnitMillis:
			unit = 1000
		case schema.TimeUnitMicros:
		default:
			return e, false
		}
	case schema.IntLogicalType:
		if !logical.IsSigned() {
			return e, false
		}
		e.sqlType = wholeNumbers
	case schema.NoLogicalType:
		e.sqlType = wholeNumbers
	default:
		return e, false
	}
	switch physical := column.PhysicalType().String(); {
	case physical == "INT32" && len(least) == 4 && len(most) == 4:
		e.least, e.most = int64(int32(binary.LittleEndian.Uint32(least))), int64(int32(binary.LittleEndian.Uint32(most)))
	case physical == "INT64" && len(least) == 8 && len(most) == 8:
		e.least, e.most = int64(binary.LittleEndian.Uint64(least)), int64(binary.LittleEndian.Uint64(most))
	default:
		return e, false
	}
	scaled := extent{e.sqlType, e.least * unit, e.most * unit}
	return scaled, scaled.least/unit == e.least && scaled.most/unit == e.most
}

const wholeNumbers = "BIGINT"

// filter is a condition on one column that DuckDB has pushed into a scan, or a part of one.
type filter struct {
	Kind string `json:"filter_type"`
	// A filter has one of these, by its kind.
	Comparison string   `json:"comparison_type"`
	Constant   constant `json:"constant"`
	Values     []constant
	Child      *filter  `json:"child_filter"`
	Parts      []filter `json:"child_filters"`
	Expr       *expression
}

// expression is how DuckDB writes the conditions that are no simple filters.
type expression struct {
	Type        string
	Children    []expression
	Left, Right *expression
	Value       constant
}

type constant struct {
	Type  struct{ ID string }
	Value json.RawMessage
}

// rulesOut reports whether no row within an extent can pass. What it does not understand may let any pass.
func (f filter) rulesOut(e extent) bool {
	rulesOut := func(part filter) bool { return part.rulesOut(e) }
	switch f.Kind {
	case "CONSTANT_COMPARISON":
		return e.fails(f.Comparison, f.Constant)
	case "IN_FILTER":
		return all(f.Values, func(c constant) bool { return e.fails("COMPARE_EQUAL", c) })
	case "CONJUNCTION_AND":
		return slices.ContainsFunc(f.Parts, rulesOut)
	case "CONJUNCTION_OR":
		return all(f.Parts, rulesOut)
	case "OPTIONAL_FILTER":
		return f.Child != nil && f.Child.rulesOut(e)
	case "EXPRESSION_FILTER":
		return f.Expr != nil && f.Expr.filter().rulesOut(e)
	}
	return false
}

func (x expression) filter() filter {
	if x.Left != nil && x.Left.Type == "BOUND_REF" && x.Right != nil && x.Right.Type == "VALUE_CONSTANT" {
		return filter{Kind: "CONSTANT_COMPARISON", Comparison: x.Type, Constant: x.Right.Value}
	}
	f := filter{Kind: x.Type}
	for _, child := range x.Children {
		f.Parts = append(f.Parts, child.filter())
	}
	return f
}

func all[T any](items []T, holds func(T) bool) bool {
	return len(items) > 0 && !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

// fails reports whether all values of the extent fail a comparison with a constant.
func (e extent) fails(comparison string, c constant) bool {
	sqlType := c.Type.ID
	if slices.Contains([]string{"TINYINT", "SMALLINT", "INTEGER"}, sqlType) {
		sqlType = wholeNumbers
	}
	var value *int64
	if json.Unmarshal(c.Value, &value) != nil || value == nil || sqlType != e.sqlType {
		return false
	}
	switch comparison {
	case "COMPARE_EQUAL":
		return *value < e.least || *value > e.most
	case "COMPARE_LESSTHAN":
		return e.least >= *value
	case "COMPARE_LESSTHANOREQUALTO":
		return e.least > *value
	case "COMPARE_GREATERTHAN":
		return e.most <= *value
	case "COMPARE_GREATERTHANOREQUALTO":
		return e.most < *value
	}
	return false
}
