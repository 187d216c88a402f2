package report

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

// method says how a result was made.
type method struct {
	Facts      []fact
	Signals    []fact
	Levels     []cubeio.Level
	Parameters string
}

type fact struct{ Name, Value string }

func (r *result) method() method {
	m := method{Levels: r.Levels}
	dimensions := results.Dimensions(r.Schema, r.Details).DimensionNames()
	control, test := r.sides()
	m.Facts = slices.DeleteFunc([]fact{
		{"Operator", r.Operator}, {"Source", r.Source}, {"Metric", r.setting("metric")},
		{"Test", test.definition()}, {"Control", control.definition()}, {"Time", r.setting("time")},
		{"Dimensions", strings.Join(dimensions, ", ")}, {"Ranked by", r.RankBy},
	}, func(f fact) bool { return f.Value == "" })
	for _, name := range r.MeasureNames() {
		if doc := r.Docs[name]; doc != "" {
			m.Signals = append(m.Signals, fact{name, doc})
		}
	}
	var indented bytes.Buffer
	if json.Indent(&indented, r.Parameters, "", "  ") == nil {
		// JSON may escape these three, which SQL conditions are full of.
		m.Parameters = strings.NewReplacer(`\\`, `\\`, `\u003c`, "<", `\u003e`, ">", `\u0026`, "&").Replace(indented.String())
	}
	return m
}

// setting finds a text parameter of the operator, or else of the last of its models that has it.
func (r *result) setting(name string) string {
	var parameters any
	if json.Unmarshal(r.Parameters, &parameters) != nil {
		return ""
	}
	for queue := []any{parameters}; len(queue) > 0; queue = queue[1:] {
		switch node := queue[0].(type) {
		case []any:
			slices.Reverse(node)
			queue = append(queue, node...)
		case map[string]any:
			if value, ok := node[name].(string); ok {
				return value
			}
			for _, key := range slices.Sorted(maps.Keys(node)) {
				queue = append(queue, node[key])
			}
		}
	}
	return ""
}
