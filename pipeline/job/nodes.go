package job

import (
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/pipeline/job/internal/strict"
	"github.com/hocabeam/hocabeam/ram"
)

// The values of a job file that decode themselves.

// named is a mapping whose order matters.
type named[T any] []entry[T]

type entry[T any] struct {
	name  string
	line  int
	value T
}

func (m *named[T]) DecodeNode(d *strict.Decoder, n *yaml.Node) {
	for _, pair := range d.Pairs(n) {
		e := entry[T]{name: pair.Key.Value, line: pair.Key.Line}
		d.Decode(pair.Value, &e.value)
		*m = append(*m, e)
	}
}

func (*named[T]) JSONSchema() strict.Schema { return strict.SchemaOf(reflect.TypeFor[map[string]T]()) }

// parameters are read before everything else.
type parameters struct{}

func (*parameters) DecodeNode(*strict.Decoder, *yaml.Node) {}

func (*parameters) JSONSchema() strict.Schema {
	return strict.Schema{"type": "object", "additionalProperties": strict.Schema{"type": []string{"string", "number", "boolean", "null"}}}
}

// reference names a cube or an earlier step.
type reference struct {
	name string
	line int
}

func (r *reference) DecodeNode(d *strict.Decoder, n *yaml.Node) {
	r.name, _ = d.Scalar(n, false)
	r.line = n.Line
}

func (*reference) JSONSchema() strict.Schema { return strict.Schema{"type": "string"} }

// path takes its parameters as they are, unless it holds a query.
type path struct{ value string }

func (p *path) DecodeNode(d *strict.Decoder, n *yaml.Node) {
	isQuery := bigquery.IsPath(n.Value) && strings.ContainsAny(n.Value, " \n")
	p.value, _ = d.Scalar(n, isQuery)
}

func (*path) JSONSchema() strict.Schema { return strict.Schema{"type": "string"} }

// serverSQL is a statement for a database server.
type serverSQL struct{ text string }

func (s *serverSQL) DecodeNode(d *strict.Decoder, n *yaml.Node) { s.text = d.ServerSQL(n) }

func (*serverSQL) JSONSchema() strict.Schema { return strict.Schema{"type": "string"} }

// models is a mapping from names to settings, or a list of such mappings and bare names.
type models []ram.Model

const prefixKey = "prefix"

func (m *models) DecodeNode(d *strict.Decoder, n *yaml.Node) {
	for _, item := range d.Items(n) {
		pairs := []strict.Pair{{Key: item, Value: &yaml.Node{Tag: "!!null", Line: item.Line}}}
		if item.Kind != yaml.ScalarNode {
			pairs = d.Pairs(item)
		}
		for _, pair := range pairs {
			descriptor, err := ram.Lookup(pair.Key.Value)
			if err != nil {
				d.Failf(pair.Key, "%w", err)
				continue
			}
			var prefix string
			settings := slices.DeleteFunc(d.Pairs(pair.Value), func(p strict.Pair) bool {
				if p.Key.Value == prefixKey {
					prefix, _ = d.Scalar(p.Value, false)
				}
				return p.Key.Value == prefixKey
			})
			value := reflect.New(reflect.TypeOf(descriptor.Example))
			d.Fields(pair.Key, settings, value.Interface())
			model, _ := reflect.TypeAssert[ram.Model](value.Elem())
			if prefix != "" {
				model = ram.Prefixed{Prefix: prefix, Model: model}
			}
			*m = append(*m, model)
		}
	}
}

func (*models) JSONSchema() strict.Schema {
	one := strict.Schema{"$ref": "#/$defs/models"}
	return strict.Schema{"anyOf": []strict.Schema{one, {"type": "array", "items": one}}}
}

// modelsSchema describes the registered models.
func modelsSchema() strict.Schema {
	properties, names := strict.Schema{}, []string{}
	for _, d := range ram.Registered() {
		schema := strict.SchemaOf(reflect.TypeOf(d.Example))
		schema["description"], schema["type"] = d.Doc, []string{"object", "null"}
		if settings, ok := schema["properties"].(strict.Schema); ok {
			settings[prefixKey] = strict.Schema{"type": "string", "description": "put before the name of each of the model's signals"}
		}
		properties[d.Name], names = schema, append(names, d.Name)
	}
	return strict.Schema{"anyOf": []strict.Schema{{"type": "object", "properties": properties, "additionalProperties": false}, {"enum": names}}}
}

// step is one of the operators, told apart by the key that names its input.
type step struct{ operator }

var operators = []struct {
	key string
	new func() operator
}{
	{"crawl", func() operator { return &crawlSpec{} }},
	{"join", func() operator { return &joinSpec{} }},
	{"explain", func() operator { return &explainSpec{} }},
	{"causes", func() operator { return &causesSpec{} }},
	{"outliers", func() operator { return &outliersSpec{} }},
	{"changes", func() operator { return &changesSpec{} }},
	{"experiment", func() operator { return &experimentSpec{} }},
	{"drivers", func() operator { return &driversSpec{} }},
	{"diff", func() operator { return &diffSpec{} }},
	{"itemsets", func() operator { return &itemsetsSpec{} }},
	{"sql", func() operator { return &sqlSpec{} }},
	{"transactions", func() operator { return &transactionsSpec{} }},
}

func (s *step) DecodeNode(d *strict.Decoder, n *yaml.Node) {
	pairs := d.Pairs(n)
	var keys []string
	for _, o := range operators {
		if slices.ContainsFunc(pairs, func(p strict.Pair) bool { return p.Key.Value == o.key }) {
			s.operator = o.new()
			d.Fields(n, pairs, s.operator)
			return
		}
		keys = append(keys, o.key)
	}
	d.Failf(n, "a step needs one of the keys %s", strings.Join(keys, ", "))
}

func (*step) JSONSchema() strict.Schema {
	var kinds []strict.Schema
	for _, o := range operators {
		kinds = append(kinds, strict.SchemaOf(reflect.TypeOf(o.new())))
	}
	return strict.Schema{"anyOf": kinds}
}
