package timemeta

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"iter"

	flatbuffers "github.com/google/flatbuffers/go"
)

// The places of fields in their tables, from Arrow's Message.fbs and Schema.fbs.
const (
	messageHeader = 2
	schemaFields  = 1
	fieldName     = 0
	fieldTypeID   = 2
	fieldType     = 3
	fieldChildren = 5
	fieldMetadata = 6
	timestampZone = 1
	entryKey      = 0
	entryValue    = 1
)

// The members of the union Type that matter here.
const (
	timestampType = 10
	structType    = 13
)

// readArrow walks the schema itself. Arrow's reader allocates by the lengths that it finds, so
// that one damaged byte can exhaust the memory.
func readArrow(value string) (meanings map[string]Meaning) {
	message, err := base64.StdEncoding.DecodeString(value)
	if err != nil {
		return nil
	}
	defer func() {
		if recover() != nil { // an offset points outside the message
			meanings = nil
		}
	}()
	const lengthPrefix = 4
	message = bytes.TrimPrefix(message, []byte("\xff\xff\xff\xff"))[lengthPrefix:]
	root := table{flatbuffers.Table{Bytes: message, Pos: flatbuffers.GetUOffsetT(message)}}
	const workPerByte = 64 // leaves room for long names of structs, which each of their fields repeats
	w := walk{meanings: map[string]Meaning{}, budget: workPerByte * len(message)}
	w.fields("", root.child(messageHeader).children(schemaFields))
	return w.meanings
}

type walk struct {
	meanings map[string]Meaning
	// budget ends the walk of a damaged schema whose tables are shared, or hold themselves.
	budget int
}

func (w *walk) spend(size int) bool {
	w.budget -= size + 1
	return w.budget > 0
}

func (w *walk) fields(prefix string, fields iter.Seq[table]) {
	for field := range fields {
		name := prefix + string(field.text(fieldName))
		if !w.spend(len(name)) {
			return
		}
		switch field.GetByteSlot(slot(fieldTypeID), 0) {
		case structType:
			w.fields(name+".", field.children(fieldChildren))
		case timestampType:
			zone := field.child(fieldType).text(timestampZone)
			if len(zone) > 0 && w.spend(len(zone)) {
				w.meanings[name] = Meaning{Zone: string(zone)}
			}
		default:
			if frequency := w.frequency(field); frequency != "" {
				w.meanings[name] = Meaning{Frequency: frequency}
			}
		}
	}
}

// frequency returns "" unless the field has the extension type of pandas' periods.
func (w *walk) frequency(field table) string {
	var extension, settings []byte
	for entry := range field.children(fieldMetadata) {
		value := entry.text(entryValue)
		if !w.spend(len(value)) {
			return ""
		}
		switch string(entry.text(entryKey)) {
		case "ARROW:extension:name":
			extension = value
		case "ARROW:extension:metadata":
			settings = value
		}
	}
	var period struct{ Freq string }
	if string(extension) != "pandas.period" || json.Unmarshal(settings, &period) != nil {
		return ""
	}
	return period.Freq
}

type table struct{ flatbuffers.Table }

// slot returns where a table's vtable has a field, after its two sizes.
func slot(field int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*field) }

// offset is 0 for a field that is absent.
func (t table) offset(field int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(slot(field)))
}

func (t table) at(pointer flatbuffers.UOffsetT) table {
	return table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(pointer)}}
}

func (t table) child(field int) table { return t.at(t.Pos + t.offset(field)) }

func (t table) text(field int) []byte {
	if t.offset(field) == 0 {
		return nil
	}
	return t.ByteVector(t.Pos + t.offset(field))
}

func (t table) children(field int) iter.Seq[table] {
	return func(yield func(table) bool) {
		offset := t.offset(field)
		if offset == 0 {
			return
		}
		for i := range t.VectorLen(offset) {
			if !yield(t.at(t.Vector(offset) + flatbuffers.UOffsetT(i*flatbuffers.SizeUOffsetT))) {
				return
			}
		}
	}
}
