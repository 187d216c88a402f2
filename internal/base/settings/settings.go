// Package settings describes the structs that users fill in, from their json and doc tags.
package settings

import (
	"encoding"
	"reflect"
	"strings"
)

// Field is one setting.
type Field struct {
	Name, Doc string
	Type      reflect.Type
	// Index leads to the field, also through embedded structs.
	Index []int
	// Required says that the field has a json tag without omitempty.
	Required bool
}

// Fields lists the settings of a struct type. A field whose doc is "-" is not for users to set.
func Fields(t reflect.Type) []Field {
	var fields []Field
	for _, f := range reflect.VisibleFields(t) {
		tag, tagged := f.Tag.Lookup("json")
		name, options, _ := strings.Cut(tag, ",")
		if !f.IsExported() || tag == "-" || f.Tag.Get("doc") == "-" || (f.Anonymous && name == "") {
			continue
		}
		if name == "" {
			name = f.Name
		}
		fields = append(fields, Field{name, f.Tag.Get("doc"), f.Type, f.Index, tagged && !strings.Contains(options, "omit")})
	}
	return fields
}

// IsText reports whether values of the type are written as text.
func IsText(t reflect.Type) bool {
	return t.Kind() == reflect.String || reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// TypeName returns the JSON Schema's name for a type.
func TypeName(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case IsText(t):
		return "string"
	case t.Kind() == reflect.Pointer:
		return TypeName(t.Elem())
	case t.Kind() == reflect.Bool:
		return "boolean"
	case zero.CanInt() || zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "number"
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Array:
		return "array"
	}
	return "object"
}
