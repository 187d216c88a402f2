//go:build cgo

package engine

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"

	duckdb "github.com/duckdb/duckdb-go/v2"
	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/leaves"
)

var scans atomic.Int64

// Scan runs a query and hands its rows to use as vectors, from all of DuckDB's threads at once
// and without building a result. The columns have the types that the dialect gives their kinds.
func (db *DB) Scan(ctx context.Context, query string, kinds []cube.Kind, use func(rows int, columns []leaves.Vector) error) error {
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	s := &sink{kinds: kinds, use: use}
	defer func() { s.use = nil }() // the function lives as long as the database, and must not hold the work
	if s.config, err = sinkConfig(); err != nil {
		return err
	}
	name := fmt.Sprintf("hocabeam_sink_%d", scans.Add(1))
	if err := duckdb.RegisterScalarUDF(conn, name, s); err != nil {
		return err
	}
	_, err = conn.ExecContext(ctx, "SELECT max("+name+"(*COLUMNS(*))) FROM ("+query+")")
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	return translate(ctx, err)
}

// sink is a function that DuckDB calls for each chunk, only to show it to us.
type sink struct {
	config  duckdb.ScalarFuncConfig
	kinds   []cube.Kind
	use     func(int, []leaves.Vector) error
	failure atomic.Pointer[error]
	spare   sync.Pool
}

func sinkConfig() (duckdb.ScalarFuncConfig, error) {
	result, resultErr := duckdb.NewTypeInfo(duckdb.TYPE_BOOLEAN)
	anything, err := duckdb.NewTypeInfo(duckdb.TYPE_ANY)
	config := duckdb.ScalarFuncConfig{ResultTypeInfo: result, VariadicTypeInfo: anything, Volatile: true, SpecialNullHandling: true}
	return config, errors.Join(resultErr, err)
}

func (s *sink) Config() duckdb.ScalarFuncConfig { return s.config }

func (s *sink) Executor() duckdb.ScalarFuncExecutor {
	return duckdb.ScalarFuncExecutor{ChunkContextExecutor: func(_ context.Context, state *duckdb.ChunkIteratorState) (err error) {
		defer func() {
			if cause := recover(); cause != nil { // a panic must not unwind through C++
				err = fmt.Errorf("internal error while reading rows: %v", cause)
			}
			if err != nil {
				s.failure.CompareAndSwap(nil, &err)
			}
		}()
		return s.take(state.GetInputChunk())
	}}
}

type vectors struct {
	columns []leaves.Vector
	widened [][]uint64
}

func (s *sink) take(input *duckdb.DataChunk) error {
	// The driver offers vectors value by value only, which takes longer than all the rest of a
	// crawl. Its handle to the C chunk is all that is needed to read them in place.
	chunk := mapping.DataChunk{Ptr: reflect.ValueOf(input).Elem().FieldByName("chunk").FieldByName("Ptr").UnsafePointer()}
	rows := input.GetSize()
	if rows == 0 {
		return nil
	}
	v, ok := s.spare.Get().(*vectors)
	if !ok {
		v = &vectors{make([]leaves.Vector, len(s.kinds)), make([][]uint64, len(s.kinds))}
	}
	defer s.spare.Put(v)
	for c, kind := range s.kinds {
		vector := mapping.DataChunkGetVector(chunk, mapping.IdxT(c))
		data := mapping.VectorGetData(vector)
		column := leaves.Vector{Valid: validity(mapping.VectorGetValidity(vector), rows)}
		switch kind {
		case cube.KindText:
			column.Texts = unsafe.Slice((*[2]uint64)(data), rows)
			column.Long = func(row int) string {
				text := &unsafe.Slice((*longText)(data), rows)[row]
				return unsafe.String(text.data, text.length)
			}
		case cube.KindBool:
			v.widened[c] = widen(v.widened[c], unsafe.Slice((*int8)(data), rows))
			column.Words = v.widened[c]
		case cube.KindDate:
			v.widened[c] = widen(v.widened[c], unsafe.Slice((*int32)(data), rows))
			column.Words = v.widened[c]
		default:
			column.Words = unsafe.Slice((*uint64)(data), rows)
		}
		v.columns[c] = column
	}
	defer clear(v.columns)
	return s.use(rows, v.columns)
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
