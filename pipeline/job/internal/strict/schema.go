package strict

import (
	"reflect"

	"github.com/hocabeam/hocabeam/internal/base/settings"
)

// Schema is a JSON Schema.
type Schema = map[string]any

// SchemaOf describes what [Decoder.Decode] accepts for a type.
func SchemaOf(t reflect.Type) Schema {
	if custom, ok := reflect.TypeAssert[Custom](reflect.New(t)); ok {
		return custom.JSONSchema()
	}
	switch name := settings.TypeName(t); {
	case t.Kind() == reflect.Pointer:
		return SchemaOf(t.Elem())
	case name == "string": // YAML needs no quotes round text that looks like a number
		return Schema{"type": []string{"string", "number", "boolean"}}
	case name == "array":
		item := SchemaOf(t.Elem())
		return Schema{"anyOf": []Schema{{"type": "array", "items": item}, item}}
	case t.Kind() == reflect.Map:
		return Schema{"type": "object", "additionalProperties": SchemaOf(t.Elem())}
	case t.Kind() == reflect.Struct:
		return structSchema(t)
	default:
		return Schema{"type": []string{name, "string"}, "pattern": `\$\{`}
	}
}

func structSchema(t reflect.Type) Schema {
	properties, required := Schema{}, []string{}
	for _, field := range settings.Fields(t) {
		property := SchemaOf(field.Type)
		if properties[field.Name] = property; field.Doc != "" {
			property["description"] = field.Doc
		}
		if field.Required {
			required = append(required, field.Name)
		}
	}
	schema := Schema{"type": "object", "properties": properties, "additionalProperties": false}
	if len(required) > 0 {
		schema["required"] = required
	}
	return schema
}
