// Package strict decodes YAML into structs by their json tags. It refuses what it does not know,
// and collects every problem with its line instead of stopping at the first.
package strict

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/settings"
)

// Custom is a type that decodes and describes itself.
type Custom interface {
	DecodeNode(d *Decoder, n *yaml.Node)
	JSONSchema() Schema
}

// Problem is a mistake at a line.
type Problem struct {
	Line int
	Err  error
}

// Decoder decodes one document.
type Decoder struct {
	// Parameters are put in place of ${name}. While they are nil, that is plain text.
	Parameters map[string]string
	Problems   []Problem

	nodes, depth int
	exhausted    bool
}

// Limits on a document with its aliases expanded.
const (
	mostNodes = 200_000
	mostDepth = 50
)

// Failf notes a problem at a node.
func (d *Decoder) Failf(n *yaml.Node, format string, args ...any) {
	if !d.exhausted {
		d.Problems = append(d.Problems, Problem{n.Line, fmt.Errorf(format, args...)})
	}
}

// enter follows an alias and counts the node. It returns nil once a limit is reached.
func (d *Decoder) enter(n *yaml.Node) *yaml.Node {
	if d.nodes += 1 + len(n.Value)/100; d.nodes > mostNodes || d.depth > mostDepth {
		d.Failf(n, "with its aliases expanded the file has more than %d values, or nests deeper than %d; use fewer aliases", mostNodes, mostDepth)
		d.exhausted = true
	}
	if d.exhausted {
		return nil
	}
	if n.Kind == yaml.AliasNode {
		return d.enter(n.Alias)
	}
	return n
}

// Pair is an entry of a mapping.
type Pair struct{ Key, Value *yaml.Node }

// Pairs returns the entries of a mapping, with those that << merges in.
func (d *Decoder) Pairs(n *yaml.Node) []Pair {
	if n = d.enter(n); n == nil || n.Tag == "!!null" {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		d.Failf(n, "expected keys with values here")
		return nil
	}
	d.depth++
	defer func() { d.depth-- }()
	var own, merged []Pair
	seen := map[string]bool{}
	for i := 0; i+1 < len(n.Content); i += 2 {
		key, value := d.enter(n.Content[i]), n.Content[i+1]
		switch {
		case key == nil:
		case key.Tag == "!!merge":
			for _, source := range d.Items(value) {
				merged = append(merged, d.Pairs(source)...)
			}
		case seen[key.Value]:
			d.Failf(key, "the key %q is there twice", key.Value)
		default:
			own, seen[key.Value] = append(own, Pair{key, value}), true
		}
	}
	return append(own, slices.DeleteFunc(merged, func(p Pair) bool {
		overridden := seen[p.Key.Value]
		seen[p.Key.Value] = true
		return overridden
	})...)
}

// Items returns the items of a sequence. Anything else is a list of one.
func (d *Decoder) Items(n *yaml.Node) []*yaml.Node {
	switch n = d.enter(n); {
	case n == nil || n.Tag == "!!null":
		return nil
	case n.Kind == yaml.SequenceNode:
		return n.Content
	}
	return []*yaml.Node{n}
}

// Decode fills what target points to.
func (d *Decoder) Decode(n *yaml.Node, target any) { d.decode(n, reflect.ValueOf(target).Elem()) }

func (d *Decoder) decode(n *yaml.Node, v reflect.Value) {
	if n = d.enter(n); n == nil {
		return
	}
	d.depth++
	defer func() { d.depth-- }()
	custom, isCustom := reflect.TypeAssert[Custom](v.Addr())
	switch {
	case isCustom:
		custom.DecodeNode(d, n)
	case v.Kind() == reflect.Struct && !settings.IsText(v.Type()):
		d.Fields(n, d.Pairs(n), v.Addr().Interface())
	case n.Tag == "!!null":
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.decode(n, v.Elem())
	case v.Kind() == reflect.Slice:
		items := d.Items(n)
		v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
		for i, item := range items {
			d.decode(item, v.Index(i))
		}
	case v.Kind() == reflect.Map && v.Type().Key() == reflect.TypeFor[string]():
		v.Set(reflect.MakeMap(v.Type()))
		for _, pair := range d.Pairs(n) {
			element := reflect.New(v.Type().Elem()).Elem()
			d.decode(pair.Value, element)
			v.SetMapIndex(reflect.ValueOf(pair.Key.Value), element)
		}
	default:
		if text, ok := d.Scalar(n, true); ok {
			if err := setScalar(v, text); err != nil {
				d.Failf(n, "%w", err)
			}
		}
	}
}

// Fields fills a struct from the entries of a mapping.
func (d *Decoder) Fields(n *yaml.Node, pairs []Pair, target any) {
	v := reflect.ValueOf(target).Elem()
	fields := settings.Fields(v.Type())
	names, given := make([]string, len(fields)), map[string]bool{}
	for i, field := range fields {
		names[i] = field.Name
	}
	for _, pair := range pairs {
		i := slices.Index(names, pair.Key.Value)
		if i < 0 {
			d.Failf(pair.Key, "%w", fault.Unknown("key", pair.Key.Value, names))
			meant, _ := fault.Nearest(pair.Key.Value, names)
			given[meant] = true // one mistake, one message
			continue
		}
		given[names[i]] = pair.Value.Tag != "!!null"
		field := v.FieldByIndex(fields[i].Index)
		if v.Type().FieldByIndex(fields[i].Index).Tag.Get("text") == "plain" { // a path, in which nothing is quoted
			text, _ := d.Scalar(pair.Value, false)
			field.SetString(text)
			continue
		}
		d.decode(pair.Value, field)
	}
	for _, field := range fields {
		if field.Required && !given[field.Name] {
			d.Failf(n, "the key %q is missing: %s", field.Name, field.Doc)
		}
	}
}

func setScalar(v reflect.Value, text string) error {
	if unmarshaler, ok := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr()); ok {
		return unmarshaler.UnmarshalText([]byte(text))
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		if v.SetBool(strings.EqualFold(text, "true")); !v.Bool() && !strings.EqualFold(text, "false") {
			return fmt.Errorf("%q is neither true nor false", text)
		}
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, v.Type().Bits())
		if v.SetInt(n); err != nil {
			return fmt.Errorf("%q is not a whole number", text)
		}
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, v.Type().Bits())
		if v.SetUint(n); err != nil {
			return fmt.Errorf("%q is not a whole number of 0 or more", text)
		}
	case v.CanFloat():
		x, err := strconv.ParseFloat(text, 64)
		if v.SetFloat(x); err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("%q is not a number", text)
		}
	default:
		return fmt.Errorf("a job file cannot give a setting of the type %s", v.Type())
	}
	return nil
}
