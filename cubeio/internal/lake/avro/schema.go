package avro

import (
	"encoding/json"
	"errors"
	"strings"
)

var errSchema = errors.New("its Avro schema is damaged")

type schema struct {
	kind string
	// logical and scale say what the values stand for.
	logical string
	scale   int
	// size is that of a fixed.
	size   int
	fields []field
	// parts are a union's branches, or the one type of an array's or a map's items.
	parts []*schema
}

type field struct {
	name   string
	id     int
	schema *schema
}

// named holds the types that have been defined. A type is entered once it is complete, so none can hold itself.
type named map[string]*schema

func parseSchema(text []byte) (*schema, error) {
	var tree any
	if json.Unmarshal(text, &tree) != nil {
		return nil, errSchema
	}
	return named{}.parse(tree)
}

func (n named) parse(tree any) (*schema, error) {
	switch tree := tree.(type) {
	case string:
		switch tree {
		case "null", "boolean", "int", "long", "float", "double", "bytes", "string":
			return &schema{kind: tree}, nil
		}
		if known := n[shortName(tree)]; known != nil {
			return known, nil
		}
	case []any:
		return n.compound("union", tree...)
	case map[string]any:
		return n.parseObject(tree)
	}
	return nil, errSchema
}

func (n named) compound(kind string, parts ...any) (*schema, error) {
	s := &schema{kind: kind}
	for _, part := range parts {
		parsed, err := n.parse(part)
		if err != nil {
			return nil, err
		}
		s.parts = append(s.parts, parsed)
	}
	return s, nil
}

func (n named) parseObject(object map[string]any) (s *schema, err error) {
	switch kind, _ := object["type"].(string); kind {
	case "array":
		return n.compound(kind, object["items"])
	case "map":
		return n.compound(kind, object["values"])
	case "record":
		s, err = n.parseRecord(object)
	case "enum":
		s = &schema{kind: "int"}
	case "fixed":
		s = &schema{kind: kind, size: number(object["size"])}
	default:
		s, err = n.parse(object["type"])
	}
	if err != nil {
		return nil, err
	}
	if logical, ok := object["logicalType"].(string); ok {
		annotated := *s
		annotated.logical, annotated.scale = logical, number(object["scale"])
		s = &annotated
	}
	if name, ok := object["name"].(string); ok {
		n[shortName(name)] = s
	}
	return s, nil
}

func (n named) parseRecord(object map[string]any) (*schema, error) {
	s := &schema{kind: "record"}
	fields, _ := object["fields"].([]any)
	for _, entry := range fields {
		about, _ := entry.(map[string]any)
		parsed, err := n.parse(about["type"])
		if err != nil {
			return nil, err
		}
		name, _ := about["name"].(string)
		s.fields = append(s.fields, field{name, number(about["field-id"]), parsed})
	}
	return s, nil
}

func shortName(name string) string { return name[strings.LastIndex(name, ".")+1:] }

func number(value any) int {
	n, _ := value.(float64)
	return int(n)
}
