package avro

import (
	"encoding/binary"
	"math"
)

// valuesPerByte bounds the work on a block. Nulls and records take no bytes, so a damaged count
// of them would otherwise have no end.
const valuesPerByte = 8

// decoder reads Avro's binary encoding. Once it has failed, it gives only zero values.
type decoder struct {
	rest   []byte
	budget int
	failed bool
}

func (d *decoder) fail() { d.rest, d.failed = nil, true }

func (d *decoder) take(n int64) []byte {
	if n < 0 || n > int64(len(d.rest)) {
		d.fail()
		return nil
	}
	taken := d.rest[:n]
	d.rest = d.rest[n:]
	return taken
}

func (d *decoder) long() int64 {
	value, size := binary.Varint(d.rest)
	if size <= 0 {
		d.fail()
		return 0
	}
	d.rest = d.rest[size:]
	return value
}

func (d *decoder) bytes() []byte { return d.take(d.long()) }

func (d *decoder) littleEndian(size int64) uint64 {
	var word [8]byte
	copy(word[:], d.take(size))
	return binary.LittleEndian.Uint64(word[:])
}

// items calls read for each item of an array or a map.
func (d *decoder) items(read func()) {
	for count := d.long(); count != 0; count = d.long() {
		if count < 0 { // the size in bytes follows
			count = -count
			d.long()
		}
		for ; count > 0 && !d.failed; count-- {
			read()
		}
	}
}

func (d *decoder) value(s *schema) any {
	if d.budget--; d.budget < 0 || d.failed {
		d.fail()
		return nil
	}
	value := d.plain(s)
	if s.logical == "" || value == nil {
		return value
	}
	return Logical{s.logical, s.scale, value}
}

func (d *decoder) plain(s *schema) any {
	switch s.kind {
	case "boolean":
		return d.littleEndian(1) != 0
	case "int", "long":
		return d.long()
	case "float":
		return float64(math.Float32frombits(uint32(d.littleEndian(4))))
	case "double":
		return math.Float64frombits(d.littleEndian(8))
	case "bytes":
		return d.bytes()
	case "string":
		return string(d.bytes())
	case "fixed":
		return d.take(int64(s.size))
	case "record":
		values := make([]any, len(s.fields))
		for i, f := range s.fields {
			values[i] = d.value(f.schema)
		}
		return Record{s.fields, values}
	case "union":
		branch := d.long()
		if branch >= 0 && branch < int64(len(s.parts)) {
			return d.value(s.parts[branch])
		}
		d.fail()
	case "array", "map":
		d.items(func() {
			if s.kind == "map" {
				d.bytes()
			}
			d.value(s.parts[0])
		})
	}
	return nil
}
