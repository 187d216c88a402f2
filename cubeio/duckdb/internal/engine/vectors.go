//go:build cgo

package engine

import (
	"unsafe"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

func elements[T any](vector mapping.Vector, rows int) []T {
	return unsafe.Slice((*T)(mapping.VectorGetData(vector)), rows)
}

// view borrows a vector of the dialect's type for a kind. Narrow values are widened into a buffer.
func view(vector mapping.Vector, kind cube.Kind, rows int, buffer *[]uint64) leaves.Vector {
	v := leaves.Vector{Valid: validity(mapping.VectorGetValidity(vector), rows)}
	switch kind {
	case cube.KindText:
		long := elements[longText](vector, rows)
		v.Texts = elements[[2]uint64](vector, rows)
		v.Long = func(row int) string { return unsafe.String(long[row].data, long[row].length) }
	case cube.KindBool:
		*buffer = widen(*buffer, elements[int8](vector, rows))
		v.Words = *buffer
	case cube.KindDate:
		*buffer = widen(*buffer, elements[int32](vector, rows))
		v.Words = *buffer
	default:
		v.Words = elements[uint64](vector, rows)
	}
	return v
}

// longText is duckdb_string_t for more than twelve bytes.
type longText struct {
	length uint32
	_      [4]byte
	data   *byte
}

// validity returns nil if no row is NULL.
func validity(mask unsafe.Pointer, rows int) []uint64 {
	if mask == nil {
		return nil
	}
	words := unsafe.Slice((*uint64)(mask), (rows+63)/64)
	for i, word := range words {
		if ^word<<(64-min(64, rows-64*i)) != 0 {
			return words
		}
	}
	return nil
}

func widen[T int8 | int32](words []uint64, values []T) []uint64 {
	words = words[:0]
	for _, value := range values {
		words = append(words, uint64(int64(value)))
	}
	return words
}
