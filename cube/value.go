package cube

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"
)

// Kind is the type of a [Value] or of a column.
type Kind uint8

// The kinds of value. Timestamps count microseconds in UTC.
const (
	KindNull Kind = iota
	KindBool
	KindInt
	KindFloat
	KindText
	KindDate
	KindTimestamp
)

var kindNames = []string{"null", "bool", "int", "float", "text", "date", "timestamp"}

// String returns the kind's name, as manifests spell it.
func (k Kind) String() string {
	if int(k) < len(kindNames) {
		return kindNames[k]
	}
	return "kind " + strconv.Itoa(int(k))
}

// Numeric reports whether values of this kind are numbers.
func (k Kind) Numeric() bool { return k == KindInt || k == KindFloat }

// Value is the value of a dimension, a measure or a signal. The zero Value is NULL, which is
// an ordinary value that equals itself. Values can be compared with == and used as map keys.
type Value struct {
	kind Kind
	bits uint64
	text string
}

const secondsPerDay = 24 * 60 * 60

// Bool returns a boolean value.
func Bool(b bool) Value {
	if b {
		return Value{kind: KindBool, bits: 1}
	}
	return Value{kind: KindBool}
}

// Int returns an integer value.
func Int(n int64) Value { return Value{kind: KindInt, bits: uint64(n)} }

// Float returns a floating-point value, or NULL for NaN.
func Float(f float64) Value {
	switch {
	case math.IsNaN(f):
		return Value{}
	case f == 0: // -0 and 0 must be equal under ==
		return Value{kind: KindFloat}
	}
	return Value{kind: KindFloat, bits: math.Float64bits(f)}
}

// Text returns a text value.
func Text(s string) Value { return Value{kind: KindText, text: s} }

// Date returns the calendar day of t in t's own location.
func Date(t time.Time) Value {
	year, month, day := t.Date()
	days := time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay
	return Value{kind: KindDate, bits: uint64(days)}
}

// Timestamp returns the instant t, cut to microseconds.
func Timestamp(t time.Time) Value { return Value{kind: KindTimestamp, bits: uint64(t.UnixMicro())} }

// Kind returns the value's kind.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether v is NULL.
func (v Value) IsNull() bool { return v.kind == KindNull }

// Bool reports whether v is true or a number other than zero.
func (v Value) Bool() bool { return (v.kind == KindBool || v.kind.Numeric()) && v.bits != 0 }

// Int returns an integer as it is, a float truncated, a boolean as 0 or 1, a date as days and
// a timestamp as microseconds since 1970, and 0 for anything else.
func (v Value) Int() int64 {
	if v.kind == KindFloat {
		return int64(math.Float64frombits(v.bits))
	}
	return int64(v.bits)
}

// Float returns a number or boolean as a float, and NaN for anything else, NULL included.
func (v Value) Float() float64 {
	switch v.kind {
	case KindFloat:
		return math.Float64frombits(v.bits)
	case KindInt, KindBool:
		return float64(int64(v.bits))
	default:
		return math.NaN()
	}
}

// Time returns a date or timestamp in UTC, and the zero time for anything else.
func (v Value) Time() time.Time {
	switch v.kind {
	case KindDate:
		return time.Unix(int64(v.bits)*secondsPerDay, 0).UTC()
	case KindTimestamp:
		return time.UnixMicro(int64(v.bits)).UTC()
	default:
		return time.Time{}
	}
}

const timestampLayout = "2006-01-02 15:04:05.999999"

// String returns text as it is, NULL as "NULL", and anything else in the form that
// [ParseValue] reads.
func (v Value) String() string {
	switch v.kind {
	case KindBool:
		return strconv.FormatBool(v.Bool())
	case KindInt:
		return strconv.FormatInt(v.Int(), 10)
	case KindFloat:
		return formatFloat(v.Float())
	case KindText:
		return v.text
	case KindDate:
		return v.Time().Format(time.DateOnly)
	case KindTimestamp:
		return v.Time().Format(timestampLayout)
	default:
		return "NULL"
	}
}

func formatFloat(f float64) string {
	switch size := math.Abs(f); {
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return strconv.FormatFloat(f, 'e', -1, 64)
	}
	return strconv.FormatFloat(f, 'f', -1, 64)
}

// Compare orders values: NULL first, numbers by size, text by its bytes, other kinds apart.
func (v Value) Compare(other Value) int {
	switch {
	case v.kind != other.kind && v.kind.Numeric() && other.kind.Numeric():
		return cmp.Or(cmp.Compare(v.Float(), other.Float()), cmp.Compare(v.kind, other.kind))
	case v.kind != other.kind:
		return cmp.Compare(v.kind, other.kind)
	case v.kind == KindFloat:
		return cmp.Compare(v.Float(), other.Float())
	case v.kind == KindText:
		return strings.Compare(v.text, other.text)
	}
	return cmp.Compare(int64(v.bits), int64(other.bits))
}
