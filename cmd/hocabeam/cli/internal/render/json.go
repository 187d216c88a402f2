package render

import (
	"bufio"
	"encoding/json"
	"maps"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

// encode is for values that always have a JSON form.
func encode(v any) []byte {
	data, _ := json.Marshal(v)
	return SafeJSON(data)
}

func appendValue(b []byte, value cube.Value) []byte {
	data, _ := value.MarshalJSON()
	if value.Kind() == cube.KindText {
		data = SafeJSON(data)
	}
	return append(b, data...)
}

// keys returns each name as the start of an object's member.
func keys(names []string) [][]byte {
	encoded := make([][]byte, len(names))
	for i, name := range names {
		encoded[i] = append(encode(name), ':', ' ')
	}
	return encoded
}

func appendObject(b []byte, keys [][]byte, values []cube.Value) []byte {
	b = append(b, '{')
	for i, value := range values {
		b = appendValue(append(comma(b, i), keys[i]...), value)
	}
	return append(b, '}')
}

func comma(b []byte, position int) []byte {
	if position > 0 {
		return append(b, ',', ' ')
	}
	return b
}

// JSON writes one object, with a region on each line.
func (l Listing) JSON(w *bufio.Writer) {
	signals, bindings := keys(l.Schema.MeasureNames()), map[cube.Binding][]byte{}
	appendRegion := func(b []byte, region cube.Region) []byte {
		b = append(b, '{')
		for j, binding := range region {
			encoded, ok := bindings[binding]
			if !ok {
				encoded = appendValue(append(encode(binding.Dimension), ':', ' '), binding.Value)
				bindings[binding] = encoded
			}
			b = append(comma(b, j), encoded...)
		}
		return append(b, '}')
	}
	writeArray(w, `{"regions": [`, len(l.Regions), func(b []byte, i int) []byte {
		b = appendRegion(append(b, `{"region": `...), l.Regions[i].Region)
		b = appendObject(append(b, `, "signals": `...), signals, l.Regions[i].Measures)
		if others := results.OtherNames(l.Schema, l.About.OtherNames, l.Regions[i].Region); others != nil {
			b = append(b, `, "other_names": [`...)
			for j, other := range others {
				b = appendRegion(comma(b, j), other)
			}
			b = append(b, ']')
		}
		return append(b, '}')
	})
	rest := map[string]any{"warnings": append([]string{}, l.About.Warnings...)}
	for name, total := range l.About.Totals {
		rest[name] = total
	}
	if l.About.Verdict != "" {
		parts := []json.RawMessage{}
		for _, part := range l.About.LargestParts {
			region, _ := cube.ParseRegion(part.Region, l.Schema)
			parts = append(parts, slices.Concat(appendRegion([]byte(`{"part": `), region), []byte(`, "signals": `), encode(part.Signals), []byte("}")))
		}
		rest["verdict"], rest["largest_parts"] = l.About.Verdict, parts
	}
	if l.Headline != "" {
		rest["summary"] = l.Headline
	}
	if l.About.Notes != nil {
		rest["notes"] = l.About.Notes
	}
	writeRest(w, rest)
}

// JSON writes one object, with the columns and an object for each row.
func (t Table) JSON(w *bufio.Writer) {
	names := keys(t.names())
	writeArray(w, `{"rows": [`, len(t.Rows), func(b []byte, i int) []byte { return appendObject(b, names, t.Rows[i]) })
	writeRest(w, map[string]any{"columns": t.Columns, "warnings": append([]string{}, t.Warnings...)})
}

func writeArray(w *bufio.Writer, start string, n int, element func(b []byte, i int) []byte) {
	_, _ = w.WriteString(start)
	var b []byte
	for i := range n {
		if b = b[:0]; i > 0 {
			b = append(b, ',')
		}
		b = element(append(b, "\n  "...), i)
		_, _ = w.Write(b)
	}
	_, _ = w.WriteString("\n]")
}

func writeRest(w *bufio.Writer, members map[string]any) {
	for _, name := range slices.Sorted(maps.Keys(members)) {
		_, _ = w.Write(slices.Concat([]byte(",\n"), encode(name), []byte(": "), encode(members[name])))
	}
	_, _ = w.WriteString("}\n")
}
