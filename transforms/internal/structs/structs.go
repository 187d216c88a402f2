// Package structs turns the fields of a user's struct into cube values, and back.
package structs

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// The options that a tag may have after its comma.
const (
	// Date makes a time its calendar day.
	Date = "date"
	// Any is a bool that says whether a region leaves the named dimension open.
	Any = "any"
	// Region is a string that takes a whole region.
	Region = "region"
)

// Field is a struct's field as a column.
type Field struct {
	cube.Column
	Option string
	index  int
}

// Fields returns the exported fields of a struct, but for those tagged "-".
func Fields(t reflect.Type) ([]Field, error) {
	if t.Kind() != reflect.Struct {
		return nil, fault.Inputf("%s is not a struct; put the values into one", t)
	}
	var fields []Field
	for i := range t.NumField() {
		f := t.Field(i)
		name, option, _ := strings.Cut(f.Tag.Get("hocabeam"), ",")
		if !f.IsExported() || name == "-" {
			continue
		}
		field := Field{cube.Column{Name: cmp.Or(name, f.Name), Kind: kindOf(f.Type)}, option, i}
		needed, known := map[string]cube.Kind{"": field.Kind, Date: cube.KindTimestamp, Any: cube.KindBool, Region: cube.KindText}[option]
		switch {
		case field.Kind == cube.KindNull:
			return nil, fault.Inputf("the field %s of %s is no bool, number, string or time.Time; tag it `hocabeam:\"-\"` to leave it out", f.Name, t)
		case !known:
			return nil, fault.Unknown("tag option", option, []string{Date, Any, Region})
		case needed != field.Kind:
			return nil, fault.Inputf("the field %s of %s has the option %s, which is for a %s", f.Name, t, option, needed)
		case option == Date:
			field.Kind = cube.KindDate
		}
		fields = append(fields, field)
	}
	if len(fields) == 0 {
		return nil, fault.Inputf("%s has no exported field", t)
	}
	return fields, nil
}

// kindOf returns KindNull for a type that no column has.
func kindOf(t reflect.Type) cube.Kind {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		return cube.KindTimestamp
	case t.Kind() == reflect.Bool:
		return cube.KindBool
	case t.Kind() == reflect.String:
		return cube.KindText
	case zero.CanInt() || zero.CanUint():
		return cube.KindInt
	case zero.CanFloat():
		return cube.KindFloat
	}
	return cube.KindNull
}

// Get returns the field's value in a struct: NULL for a nil pointer and for NaN.
func (f Field) Get(row reflect.Value) (cube.Value, error) {
	switch v := reflect.Indirect(row.Field(f.index)); {
	case !v.IsValid():
		return cube.Value{}, nil
	case f.Kind == cube.KindDate:
		return cube.Date(v.Interface().(time.Time)), nil
	case f.Kind == cube.KindTimestamp:
		return cube.Timestamp(v.Interface().(time.Time)), nil
	case f.Kind == cube.KindBool:
		return cube.Bool(v.Bool()), nil
	case f.Kind == cube.KindText:
		return cube.Text(v.String()), nil
	case f.Kind == cube.KindFloat:
		return cube.Float(v.Float()), nil
	case v.CanInt():
		return cube.Int(v.Int()), nil
	case v.Uint() > math.MaxInt64:
		return cube.Value{}, fault.Inputf("%s holds %d, which is beyond a 64-bit integer; make the field a string", f.Name, v.Uint())
	default:
		return cube.Int(int64(v.Uint())), nil
	}
}

// Holds reports whether the field can take the values of a column. A string takes any.
func (f Field) Holds(kind cube.Kind) bool {
	times := []cube.Kind{cube.KindDate, cube.KindTimestamp}
	return f.Kind == kind || f.Kind == cube.KindText || kind == cube.KindNull ||
		f.Kind == cube.KindFloat && kind == cube.KindInt || slices.Contains(times, f.Kind) && slices.Contains(times, kind)
}

// Set gives the field of a struct a value of a kind that it holds. NULL leaves a pointer nil and
// makes a float NaN. No other field can tell it from zero, so for those it is an error.
func (f Field) Set(row reflect.Value, value cube.Value) error {
	v := row.Field(f.index)
	if v.Kind() == reflect.Pointer {
		if value.IsNull() {
			return nil
		}
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	switch n := value.Int(); {
	case f.Kind == cube.KindFloat:
		v.SetFloat(value.Float())
	case value.IsNull():
		return fault.Inputf("%s is NULL, which a %s cannot hold; make the field a pointer", f.Name, v.Type())
	case f.Kind == cube.KindText:
		v.SetString(value.String())
	case f.Kind == cube.KindBool:
		v.SetBool(value.Bool())
	case f.Kind != cube.KindInt:
		v.Set(reflect.ValueOf(value.Time()))
	case v.CanInt() && !v.OverflowInt(n):
		v.SetInt(n)
	case v.CanUint() && n >= 0 && !v.OverflowUint(uint64(n)):
		v.SetUint(uint64(n))
	default:
		return fault.Inputf("%s is %d, which a %s cannot hold; make the field an int64", f.Name, n, v.Type())
	}
	return nil
}
