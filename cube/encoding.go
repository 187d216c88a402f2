package cube

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// MarshalText writes the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name.
func (k *Kind) UnmarshalText(name []byte) error {
	i, err := fault.Find("type", string(name), kindNames)
	if err == nil {
		*k = Kind(i)
	}
	return err
}

var timeLayouts = []string{
	time.DateOnly, timestampLayout, "2006-01-02T15:04:05.999999", "2006-01-02 15:04", "2006-01-02T15:04",
	time.RFC3339Nano, "2006-01-02 15:04:05.999999Z07:00",
}

// ParseValue reads text as a value of the given kind. Dates and timestamps are in ISO form.
func ParseValue(text string, kind Kind) (Value, error) {
	switch kind {
	case KindBool:
		if b, err := strconv.ParseBool(text); err == nil {
			return Bool(b), nil
		}
		return Value{}, fault.Inputf("%q is neither true nor false", text)
	case KindInt:
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return Int(n), nil
		}
		return Value{}, fault.Inputf("%q is not a whole number", text)
	case KindFloat:
		if f, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(f) {
			return Float(f), nil
		}
		return Value{}, fault.Inputf("%q is not a number", text)
	case KindDate:
		if t, err := time.Parse(time.DateOnly, text); err == nil {
			return Date(t), nil
		}
		return Value{}, fault.Inputf("%q is not a date; write it as 2025-01-31", text)
	case KindTimestamp:
		for _, layout := range timeLayouts {
			if t, err := time.Parse(layout, text); err == nil {
				return Timestamp(t), nil
			}
		}
		return Value{}, fault.Inputf("%q is not a time; write it as 2025-01-31 13:45:00", text)
	default:
		return Text(text), nil
	}
}

// MarshalJSON writes NULL, booleans and finite numbers as themselves, and the rest as strings.
func (v Value) MarshalJSON() ([]byte, error) {
	switch {
	case v.kind == KindNull:
		return []byte("null"), nil
	case v.kind == KindBool, v.kind.Numeric() && !math.IsInf(v.Float(), 0):
		return []byte(v.String()), nil
	}
	return json.Marshal(v.String())
}

// AppendBinary appends a form that, unlike JSON, keeps the kind.
func (v Value) AppendBinary(b []byte) ([]byte, error) {
	b = append(b, byte(v.kind))
	switch v.kind {
	case KindNull:
		return b, nil
	case KindText:
		return append(b, v.text...), nil
	default:
		return binary.LittleEndian.AppendUint64(b, v.bits), nil
	}
}

// MarshalBinary returns what [Value.AppendBinary] appends.
func (v Value) MarshalBinary() ([]byte, error) { return v.AppendBinary(nil) }

// UnmarshalBinary reads what [Value.MarshalBinary] wrote.
func (v *Value) UnmarshalBinary(b []byte) error {
	switch {
	case len(b) == 1 && Kind(b[0]) == KindNull:
		*v = Value{}
	case len(b) >= 1 && Kind(b[0]) == KindText:
		*v = Text(string(b[1:]))
	case len(b) == 9 && Kind(b[0]) != KindNull && Kind(b[0]) <= KindTimestamp:
		*v = Value{kind: Kind(b[0]), bits: binary.LittleEndian.Uint64(b[1:])}
	default:
		return errors.New("cube: damaged value")
	}
	return nil
}
