package render

import (
	"bufio"
	"encoding/json"
	"maps"
	"runtime"
	"slices"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/store/wire"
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

func appendBinding(b []byte, binding cube.Binding) []byte {
	return appendValue(append(append(b, encode(binding.Dimension)...), ':', ' '), binding.Value)
}

func appendRegion(b []byte, region cube.Region) []byte {
	b = append(b, '{')
	for j, binding := range region {
		b = appendBinding(comma(b, j), binding)
	}
	return append(b, '}')
}

// regionElement encodes each binding once, since a long listing repeats a few of them.
func (l Listing) regionElement() element {
	signals, bindings, encoded := keys(l.Schema.MeasureNames()), &wire.Bindings{}, [][]byte{}
	return func(b []byte, i int) []byte {
		b = append(b, `{"region": {`...)
		for j, binding := range l.Regions[i].Region {
			number := bindings.Number(binding)
			if number == len(encoded) {
				encoded = append(encoded, appendBinding(nil, binding))
			}
			b = append(comma(b, j), encoded[number]...)
		}
		b = appendObject(append(b, `}, "signals": `...), signals, l.Regions[i].Measures)
		if condition := l.condition(l.Regions[i].Region); condition != "" {
			b = append(append(b, `, "condition": `...), encode(condition)...)
		}
		if others := results.OtherNames(l.Schema, l.About.OtherNames, l.Regions[i].Region); others != nil {
			b = append(b, `, "other_names": [`...)
			for j, other := range others {
				b = appendRegion(comma(b, j), other)
			}
			b = append(b, ']')
		}
		return append(b, '}')
	}
}

// condition is empty where the result does not know how its input's columns were cut.
func (l Listing) condition(region cube.Region) string {
	switch {
	case l.About.Conditions != nil:
		return l.About.Conditions[region.String()]
	case l.About.Ranges != nil:
		return results.Condition(region, l.About.Ranges)
	}
	return ""
}

// JSON writes one object, with a region on each line.
func (l Listing) JSON(w *bufio.Writer) {
	writeArray(w, `{"regions": [`, len(l.Regions), l.regionElement)
	rest := map[string]any{"warnings": append([]string{}, l.About.Warnings...)}
	// JSON alone does not tell a date from a text, nor the columns of a result without regions.
	signals := []cube.Column{}
	for _, measure := range l.Schema.Measures {
		signals = append(signals, cube.Column{Name: measure.Name, Kind: measure.Kind})
	}
	rest["dimensions"], rest["signals"] = append([]cube.Column{}, l.dimensionColumns()...), signals
	if l.About.Verdict != "" { // where the data gives no interval
		rest["change_lower"], rest["change_upper"] = nil, nil
	}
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
	if l.About.MixByDimension != nil {
		rest["mix_by_dimension"] = l.About.MixByDimension
	}
	if l.About.FactorCauses != nil {
		rest["factor_causes"] = l.factorCauses()
	}
	if results.LayoutOf(l.About.Operator).ByMetric {
		rest["metrics"] = l.metrics()
	}
	if results.LayoutOf(l.About.Operator).ByStart {
		rest["changes"] = l.changes()
	}
	if l.About.Incidents != nil {
		rest["incidents"] = l.About.Incidents
	}
	if l.Headline != "" {
		rest["summary"] = l.Headline
	}
	if l.About.Notes != nil {
		rest["notes"] = l.About.Notes
	}
	writeRest(w, rest)
}

func (l Listing) factorCauses() []json.RawMessage {
	causes := []json.RawMessage{}
	for _, c := range l.About.FactorCauses {
		region, _ := cube.ParseRegion(c.Region, l.Schema)
		causes = append(causes, slices.Concat(
			[]byte(`{"factor": `), encode(c.Factor),
			appendRegion([]byte(`, "region": `), region),
			[]byte(`, "condition": `), encode(results.Condition(region, l.About.Ranges)),
			[]byte(`, "signals": `), encode(c.Signals), []byte("}")))
	}
	return causes
}

// JSON writes one object, with the columns and an object for each row.
func (t Table) JSON(w *bufio.Writer) {
	names := keys(t.names())
	writeArray(w, `{"rows": [`, len(t.Rows), func() element {
		return func(b []byte, i int) []byte { return appendObject(b, names, t.Rows[i]) }
	})
	writeRest(w, map[string]any{"columns": t.Columns, "warnings": append([]string{}, t.Warnings...)})
}

// element appends the element of an array at a position.
type element func(b []byte, i int) []byte

// writeArray has each core encode a run of elements in turn, with a function of its own.
func writeArray(w *bufio.Writer, start string, n int, newElement func() element) {
	const run = 8192
	_, _ = w.WriteString(start)
	cores := min(runtime.GOMAXPROCS(0), n/run+1)
	elements, texts := make([]element, cores), make([][]byte, cores)
	for core := range elements {
		elements[core] = newElement()
	}
	for first := 0; first < n; first += cores * run {
		var encoding sync.WaitGroup
		for core := range cores {
			encoding.Go(func() {
				b := texts[core][:0]
				for i := first + core*run; i < min(n, first+(core+1)*run); i++ {
					if i > 0 {
						b = append(b, ',')
					}
					b = elements[core](append(b, "\n  "...), i)
				}
				texts[core] = b
			})
		}
		encoding.Wait()
		for _, text := range texts {
			_, _ = w.Write(text)
		}
	}
	_, _ = w.WriteString("\n]")
}

func writeRest(w *bufio.Writer, members map[string]any) {
	for _, name := range slices.Sorted(maps.Keys(members)) {
		_, _ = w.Write(slices.Concat([]byte(",\n"), encode(name), []byte(": "), encode(members[name])))
	}
	_, _ = w.WriteString("}\n")
}
