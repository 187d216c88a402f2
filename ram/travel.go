package ram

import (
	"encoding"
	"encoding/json"
	"reflect"
)

// lostField names an unexported field that is set, and that JSON would drop in silence.
func lostField(v reflect.Value) string { return searchLost(v, 0) }

func searchLost(v reflect.Value, depth int) string {
	const deepest = 100 // a cycle is for JSON to report
	if !v.IsValid() || depth > deepest || encodesItself(v.Type()) {
		return ""
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return searchLost(v.Elem(), depth+1)
	case reflect.Slice, reflect.Array, reflect.Map:
		for _, element := range v.Seq2() {
			if name := searchLost(element, depth+1); name != "" {
				return name
			}
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if name := lostIn(field, value, depth); name != "" {
				return name
			}
		}
	}
	return ""
}

func lostIn(field reflect.StructField, value reflect.Value, depth int) string {
	switch {
	case field.Tag.Get("json") == "-" || value.IsZero():
		return ""
	case field.Anonymous && reflect.Indirect(value).Kind() == reflect.Struct: // its fields count as the outer struct's
		return searchLost(value, depth+1)
	case !field.IsExported():
		return field.Name
	}
	if inner := searchLost(value, depth+1); inner != "" {
		return field.Name + "." + inner
	}
	return ""
}

func encodesItself(t reflect.Type) bool {
	pointer := reflect.PointerTo(t)
	return pointer.Implements(reflect.TypeFor[json.Marshaler]()) || pointer.Implements(reflect.TypeFor[encoding.TextMarshaler]())
}
