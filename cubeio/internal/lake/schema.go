package lake

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"
)

// Delta and Iceberg write their schemas in much the same JSON, so one set of types reads both.

type jsonField struct {
	Name string
	Type jsonType
	// Iceberg's.
	ID      int
	Default json.RawMessage `json:"initial-default"`
	// Delta's.
	Metadata struct {
		ID           int    `json:"delta.columnMapping.id"`
		PhysicalName string `json:"delta.columnMapping.physicalName"`
	}
}

// jsonType is the name of a type, or an object for a nested one.
type jsonType struct {
	Type   string
	Fields []jsonField
	// Iceberg's.
	SchemaID            int `json:"schema-id"`
	Element, Key, Value *jsonType
	// Delta's.
	ElementType, KeyType, ValueType *jsonType
}

func (t *jsonType) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		return json.Unmarshal(text, &t.Type)
	}
	type object jsonType
	return json.Unmarshal(text, (*object)(t))
}

// sqlTypes has the types that mean the same in both formats.
var sqlTypes = map[string]string{
	"boolean": "BOOLEAN", "byte": "TINYINT", "short": "SMALLINT", "int": "INTEGER", "integer": "INTEGER",
	"long": "BIGINT", "float": "FLOAT", "double": "DOUBLE", "string": "VARCHAR", "binary": "BLOB", "uuid": "UUID",
	"date": "DATE", "time": "TIME", "timestamp_ntz": "TIMESTAMP", "timestamp_ns": "TIMESTAMP_NS",
	"timestamptz": "TIMESTAMPTZ", "timestamptz_ns": "TIMESTAMPTZ", "void": "VARCHAR", "unknown": "VARCHAR",
}

var decimalType = regexp.MustCompile(`^decimal\( *\d{1,2} *, *\d{1,2} *\)$`)

// dialect is what differs between the formats' schemas.
type dialect struct {
	// timestamp is the SQL type of the type of that name.
	timestamp string
	// identify says how a field is found in a file.
	identify func(jsonField) (id int, storedAs []string)
}

func (d dialect) fields(written []jsonField) []Field {
	fields := make([]Field, len(written))
	for i, w := range written {
		f := d.field(&w.Type)
		f.Name = w.Name
		f.ID, f.StoredAs = d.identify(w)
		if len(w.Default) > 0 && string(w.Default) != "null" {
			f.setDefault(w.Default)
		}
		fields[i] = f
	}
	return fields
}

func (d dialect) field(t *jsonType) Field {
	switch {
	case t == nil:
		return Field{}
	case t.Type == "struct" && len(t.Fields) > 0:
		return Field{Type: Struct, Fields: d.fields(t.Fields)}
	case t.Type == "list", t.Type == "array":
		return Field{Type: List, Fields: []Field{d.field(cmp.Or(t.Element, t.ElementType))}}
	case t.Type == "map":
		key, value := d.field(cmp.Or(t.Key, t.KeyType)), d.field(cmp.Or(t.Value, t.ValueType))
		return Field{Type: Map, Fields: []Field{key, value}}
	case t.Type == "timestamp":
		return Field{Type: d.timestamp}
	case strings.HasPrefix(t.Type, "fixed["):
		return Field{Type: "BLOB"}
	case decimalType.MatchString(t.Type):
		return Field{Type: strings.ToUpper(t.Type)}
	}
	return Field{Type: sqlTypes[t.Type]}
}

// setDefault makes the field unreadable if SQL would misread the JSON of its default.
func (f *Field) setDefault(written json.RawMessage) {
	if f.Fields != nil || f.Type == "BLOB" {
		f.Type = ""
		return
	}
	var text string
	if json.Unmarshal(written, &text) != nil { // a number or a boolean
		text = string(written)
	}
	f.Default = &text
}
