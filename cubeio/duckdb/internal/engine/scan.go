//go:build cgo

package engine

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	duckdb "github.com/duckdb/duckdb-go/v2"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

var scans atomic.Int64

// Scan runs a query and packs its rows, on all of DuckDB's threads and without building a result.
// Its columns are named as those of plain leaves: the coded ones, which have the given kinds, and
// the measures from 1 on.
//
// Texts are coded by a function in the query. DuckDB applies such a function to a file's
// dictionary, and so never spells out the text of each row.
func (db *DB) Scan(ctx context.Context, query string, coded []cube.Kind, measures int, into *leaves.Packing) error {
	if err := db.Input.Fill(ctx, query); err != nil {
		return err
	}
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	s := &scan{kinds: coded, measures: measures, packing: into, add: func(chunk *leaves.Chunk) error { return into.Add(ctx, chunk) }}
	defer func() { s.packing, s.add = nil, nil }() // the functions outlive the scan, and must not hold the work
	take := s.take
	if s.handles = db.instance.handles.get(ctx, conn); s.handles == nil {
		take = s.takeValues
	}
	number := scans.Add(1)
	code, sink := fmt.Sprint("hocabeam_code_", number), fmt.Sprint("hocabeam_sink_", number)
	err = errors.Join(
		duckdb.RegisterScalarUDF(conn, code, &callback{s, s.code, duckdb.TYPE_INTEGER}),
		duckdb.RegisterScalarUDF(conn, sink, &callback{s, take, duckdb.TYPE_BOOLEAN}))
	if err != nil {
		return err
	}
	var arguments []string
	for c, kind := range coded {
		if arguments = append(arguments, leaves.CodeColumn(c)); kind == cube.KindText && s.handles != nil {
			// The driver gives each result a mask of NULLs, which is slow to copy; greatest drops it,
			// and is quick on signed numbers only.
			arguments[c] = fmt.Sprintf("greatest(%s(%s, %d::INTEGER), 0::INTEGER)", code, arguments[c], c)
		}
	}
	for m := range measures {
		arguments = append(arguments, leaves.MeasureColumn(m+1))
	}
	if arguments == nil { // the rows are still to be counted
		arguments = []string{"true"}
	}
	_, err = conn.ExecContext(ctx, "SELECT max("+sink+"("+strings.Join(arguments, ", ")+")) FROM ("+query+")")
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	return translate(ctx, err)
}

type scan struct {
	kinds    []cube.Kind
	measures int
	handles  *handles
	packing  *leaves.Packing
	add      func(*leaves.Chunk) error
	failure  atomic.Pointer[error]
	spare    sync.Pool
}

// callback is a SQL function of any arguments that works on whole chunks.
type callback struct {
	scan   *scan
	run    func(state *duckdb.ChunkIteratorState, rows int) error
	result duckdb.Type
}

func (c *callback) Config() duckdb.ScalarFuncConfig {
	// Simple types always have their information.
	result, _ := duckdb.NewTypeInfo(c.result)
	anything, _ := duckdb.NewTypeInfo(duckdb.TYPE_ANY)
	isSink := c.result == duckdb.TYPE_BOOLEAN
	return duckdb.ScalarFuncConfig{ResultTypeInfo: result, VariadicTypeInfo: anything, Volatile: isSink, SpecialNullHandling: true}
}

func (c *callback) Executor() duckdb.ScalarFuncExecutor {
	// Without a binder the driver stores the context at the first call, in a race between DuckDB's threads.
	bind := func(context.Context, []duckdb.ScalarUDFArg) (context.Context, error) {
		return context.Background(), nil
	}
	return duckdb.ScalarFuncExecutor{ScalarBinder: bind, ChunkContextExecutor: func(_ context.Context, state *duckdb.ChunkIteratorState) (err error) {
		defer func() {
			if cause := recover(); cause != nil { // a panic must not unwind through C++
				err = fmt.Errorf("internal error while reading rows: %v", cause)
			}
			if err != nil {
				c.scan.failure.CompareAndSwap(nil, &err)
			}
		}()
		if rows := state.GetInputChunk().GetSize(); rows > 0 {
			return c.run(state, rows)
		}
		return nil
	}}
}

// code takes texts and the number of their column, and returns their codes.
func (s *scan) code(state *duckdb.ChunkIteratorState, rows int) error {
	texts, column := view(s.handles.input(state, 0), cube.KindText, rows, nil), elements[int32](s.handles.input(state, 1), 1)[0]
	s.packing.Code(int(column), &texts, elements[uint32](s.handles.result(state), rows))
	return nil
}

type vectors struct {
	columns []leaves.Vector
	widened [][]uint64
}

func (s *scan) take(state *duckdb.ChunkIteratorState, rows int) error {
	v, ok := s.spare.Get().(*vectors)
	if !ok {
		v = &vectors{make([]leaves.Vector, len(s.kinds)+s.measures), make([][]uint64, len(s.kinds))}
	}
	defer s.spare.Put(v)
	defer clear(v.columns)
	for c := range v.columns {
		switch vector := s.handles.input(state, c); {
		case c >= len(s.kinds):
			v.columns[c] = view(vector, cube.KindFloat, rows, nil)
		case s.kinds[c] == cube.KindText:
			v.columns[c] = leaves.Vector{Coded: elements[uint32](vector, rows)}
		default:
			v.columns[c] = view(vector, s.kinds[c], rows, &v.widened[c])
		}
	}
	return s.add(&leaves.Chunk{Rows: rows, Codes: v.columns[:len(s.kinds)], Measures: v.columns[len(s.kinds):]})
}
