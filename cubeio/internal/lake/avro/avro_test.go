package avro

import (
	"encoding/binary"
	"reflect"
	"strings"
	"testing"
)

func withLength(text string) string { return string(binary.AppendVarint(nil, int64(len(text)))) + text }

// container returns an uncompressed file with one record.
func container(schema, record string) []byte {
	marker := strings.Repeat("#", syncSize)
	header := magic + "\x02" + withLength("avro.schema") + withLength(schema) + "\x00" + marker
	return []byte(header + "\x02" + withLength(record) + marker)
}

func holding(kind string) string {
	return `{"type":"record","name":"r","fields":[{"name":"v","type":` + kind + `},{"name":"end","type":"int"}]}`
}

// The bytes follow the examples of Avro's specification.
var examples = []struct {
	kind, bytes string
	want        any
}{
	{`"long"`, "\x7f", int64(-64)},
	{`"long"`, "\x80\x01", int64(64)},
	{`"string"`, "\x06foo", "foo"},
	{`"float"`, "\x00\x00\xc0\x3f", 1.5},
	{`"double"`, "\x00\x00\x00\x00\x00\x00\xf8\xbf", -1.5},
	{`["null","string"]`, "\x00", nil},
	{`["null","string"]`, "\x02\x02a", "a"},
	{`{"type":"array","items":"long"}`, "\x04\x06\x36\x00", nil},
	{`{"type":"map","values":"long"}`, "\x01\x06\x02k\x06\x00", nil},
	{`[{"type":"fixed","name":"a.f","size":2},"f"]`, "\x02ab", []byte("ab")},
	{`{"type":"int","logicalType":"date"}`, "\x02", Logical{Type: "date", Value: int64(1)}},
}

func TestValues(t *testing.T) {
	for _, c := range examples {
		var got []any
		err := Read(container(holding(c.kind), c.bytes+"\x0e"), func(r Record) error {
			got = append(got, r.Get("v"), r.Get("end"))
			return nil
		})
		if want := []any{c.want, int64(7)}; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %v and %v, not %v", c.kind, got, err, want)
		}
	}
}

func TestDamageIsAnError(t *testing.T) {
	const huge = "\xfe\xff\xff\xff\xff\xff\xff\xff\x7f"
	for _, c := range [][2]string{
		{`"string"`, huge},
		{`{"type":"array","items":"null"}`, huge + "\x00"},
		{`["null"]`, "\x02"},
		{`"r"`, ""},
		{`"int"`, "\x00\x00"},
	} {
		if Read(container(holding(c[0]), c[1]+"\x0e"), func(Record) error { return nil }) == nil {
			t.Errorf("%q is read", c)
		}
	}
}

func FuzzRecord(f *testing.F) {
	for _, c := range examples {
		f.Add(holding(c.kind), c.bytes+"\x0e")
	}
	f.Fuzz(func(t *testing.T, schema, record string) {
		records := 0
		err := Read(container(schema, record), func(Record) error { records++; return nil })
		if err == nil && records != 1 {
			t.Errorf("one record became %d", records)
		}
	})
}
