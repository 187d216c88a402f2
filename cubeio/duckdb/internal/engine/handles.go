//go:build cgo

package engine

import (
	"context"
	"database/sql"
	"reflect"
	"slices"
	"sync"

	duckdb "github.com/duckdb/duckdb-go/v2"
	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/hocabeam/hocabeam/cube"
)

// The driver offers vectors value by value only, which takes longer than all the rest of a crawl.
// Its private handles to the C objects are all that is needed to read and write them in place.
// Another version of the driver may keep them elsewhere, so they are checked before they are used.

// handles are the paths of fields from the driver's chunk and vector to DuckDB's.
type handles struct{ chunk, vector []int }

// findHandles returns nil unless both are where they are expected, and of the expected types.
func findHandles(chunk, vector reflect.Type) *handles {
	h := &handles{
		chunk:  fieldPath(chunk, reflect.TypeFor[mapping.DataChunk](), "chunk"),
		vector: fieldPath(vector, reflect.TypeFor[mapping.Vector](), "v", "vec"),
	}
	if h.chunk == nil || h.vector == nil {
		return nil
	}
	return h
}

// fieldPath follows names through structs and pointers, to the pointer inside a handle.
func fieldPath(t, handle reflect.Type, names ...string) (path []int) {
	for i, name := range append(names, "Ptr") {
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if t.Kind() != reflect.Struct || (i == len(names) && t != handle) {
			return nil
		}
		field, found := t.FieldByName(name)
		if !found {
			return nil
		}
		t, path = field.Type, append(path, field.Index...)
	}
	return path
}

func (h *handles) input(state *duckdb.ChunkIteratorState, column int) mapping.Vector {
	chunk := mapping.DataChunk{Ptr: reflect.ValueOf(state.GetInputChunk()).Elem().FieldByIndex(h.chunk).UnsafePointer()}
	return mapping.DataChunkGetVector(chunk, mapping.IdxT(column))
}

func (h *handles) result(state *duckdb.ChunkIteratorState) mapping.Vector {
	return mapping.Vector{Ptr: reflect.ValueOf(state.GetResultVector()).FieldByIndex(h.vector).UnsafePointer()}
}

// checkedHandles keeps what the first scan of an instance found.
type checkedHandles struct {
	once  sync.Once
	found *handles
}

// get returns nil if vectors have to be read through the driver's public methods.
func (c *checkedHandles) get(ctx context.Context, conn *sql.Conn) *handles {
	c.once.Do(func() {
		h := findHandles(reflect.TypeFor[duckdb.DataChunk](), reflect.TypeFor[duckdb.Vector]())
		if h != nil && h.work(context.WithoutCancel(ctx), conn) {
			c.found = h
		}
	})
	return c.found
}

// work passes known values through the handles: a short text, a NULL, a long text and a constant.
func (h *handles) work(ctx context.Context, conn *sql.Conn) bool {
	const rows, long = 3, "more than twelve bytes"
	echo := func(state *duckdb.ChunkIteratorState, n int) error {
		if n != rows {
			return nil
		}
		texts, numbers := view(h.input(state, 0), cube.KindText, n, nil), elements[uint32](h.input(state, 1), n)
		right := texts.Texts[0] == [2]uint64{'a'<<32 | 1} && texts.Valid != nil && texts.Valid[0]&7 == 5 &&
			uint32(texts.Texts[2][0]) == uint32(len(long)) && texts.Long(2) == long
		if out := elements[uint32](h.result(state), n); right && slices.Equal(numbers, []uint32{7, 7, 7}) {
			copy(out, []uint32{100, 20, 3})
		} else {
			clear(out)
		}
		return nil
	}
	if duckdb.RegisterScalarUDF(conn, "hocabeam_echo", &callback{&scan{}, echo, duckdb.TYPE_UINTEGER}) != nil {
		return false
	}
	var total int64
	err := conn.QueryRowContext(ctx, "SELECT sum(hocabeam_echo(t, 7::UINTEGER))::BIGINT FROM unnest(['a', NULL, '"+long+"']) u(t)").Scan(&total)
	return err == nil && total == 123
}
