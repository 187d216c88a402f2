//go:build cgo

package mirror

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

const (
	day = iota
	seen
	sold
	n
)

// planner returns an engine that can plan, and has no server.
func planner(t *testing.T) *Engine {
	e := &Engine{}
	for _, column := range []dbserver.Column{{Name: "day", Type: dbserver.Date}, {Name: "seen", Type: dbserver.Clock}, {Name: "sold", Type: dbserver.Instant}, {Name: "n", Type: dbserver.Int}} {
		e.columns = append(e.columns, Column{Column: column})
	}
	var err error
	if e.planner, err = openPlanner(t.Context(), e.columns); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.planner.Close() })
	return e
}

// TestNeeds also notices if DuckDB changes its plans, after which all would be fetched.
func TestNeeds(t *testing.T) {
	january := func(date, hour int) int64 { return time.Date(2025, 1, date, hour, 0, 0, 0, time.UTC).UnixMicro() }
	part := func(columns []int, column int, bounds ...int64) need {
		p := dbserver.Part{Columns: columns, Within: map[int]dbserver.Times{}}
		for i := 0; i < len(bounds); i += 2 {
			p.Within[column] = append(p.Within[column], dbserver.Span{From: bounds[i], To: bounds[i+1]})
		}
		return need{Part: p}
	}
	few, first := part([]int{n}, 0), part([]int{n}, 0)
	few.Limit, first.firstMatches = 5, 1
	e := planner(t)
	for sql, want := range map[string]need{
		"SELECT count(*) FROM input": part(nil, 0),
		"SELECT sum(n) FROM (SELECT *, n + 1 AS m FROM input WHERE n < 'inf'::DOUBLE) WHERE sold >= '2025-01-02' AND sold < '2025-01-02 06:00:00+01'": part([]int{sold, n}, sold, january(2, 0), january(2, 5)),
		"SELECT 1 FROM (SELECT *, sold::DATE AS d FROM input) WHERE d IN ('2025-01-02', '2025-01-03') OR '2025-01-09' < d":                            part([]int{sold}, sold, january(2, 0), january(4, 0), january(10, 0), dbserver.Latest),
		"SELECT n FROM input WHERE day BETWEEN '2025-01-02' AND '2025-01-04'":                                                                         part([]int{day, n}, day, january(2, 0), january(5, 0)),
		"SELECT count(n) FROM (FROM input WHERE day = '2025-01-02' UNION ALL FROM input WHERE day = '2025-01-09')":                                    part([]int{day, n}, day, january(2, 0), january(3, 0), january(9, 0), january(10, 0)),
		"SELECT n FROM input WHERE day = '2025-01-02' AND n IN (SELECT n + 1 FROM input)":                                                             part([]int{day, n}, 0),
		"FROM (SELECT day, sum(n) OVER () FROM input) WHERE day = '2025-01-02'":                                                                       part([]int{day, n}, 0),
		"SELECT sum(n), min(day) FROM (FROM input CROSS JOIN (SELECT true UNION ALL SELECT false))":                                                   {Part: dbserver.Part{Columns: []int{day, n}}},
		"SELECT (SELECT avg(n) FROM input) FROM input":                                                                                                {Part: dbserver.Part{Columns: []int{n}}},
		"SELECT DISTINCT n FROM (FROM input LIMIT 5)":                                                                                                 few,
		"SELECT n FROM input ORDER BY n LIMIT 5":                                                                                                      part([]int{n}, 0),
		"SELECT n FROM input LIMIT 5 OFFSET 5":                                                                                                        part([]int{n}, 0),
		"SELECT 1 FROM input WHERE n > 0 LIMIT 1":                                                                                                     first,
		"SELECT count(*) FROM (FROM input WHERE n > 0 LIMIT 5)":                                                                                       part([]int{n}, 0),
	} {
		if got, err := e.needOf(t.Context(), sql); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s\nneeds %+v, %v\nwant  %+v", sql, got, err, want)
		}
	}
}

func condition(t *rapid.T, depth int) string {
	pick := func(what string, from ...string) string { return rapid.SampledFrom(from).Draw(t, what) }
	if depth > 0 && rapid.Bool().Draw(t, "nested") {
		return fmt.Sprintf(pick("joint", "(%s AND %s)", "(%s OR %s)", "(%s AND NOT %s)", "(%s AND (%s) IS NOT TRUE)"), condition(t, depth-1), condition(t, depth-1))
	}
	value := fmt.Sprintf(pick("form", "%s", "%s", "%s::DATE", "%s::DATE::TIMESTAMP", "%s::TIMESTAMP::TIMESTAMP_S", "%s::TIMESTAMPTZ", "(%s + INTERVAL 1 DAY)", "coalesce(%s, '1970-01-01')"), pick("column", "day", "seen", "sold"))
	constant := func() string {
		return pick("type", "", "DATE ", "TIMESTAMP ", "TIMESTAMPTZ ") + pick("time", "'1969-12-31'", "'1969-12-31 12:00:00'", "'1970-01-01'", "'1970-01-01 17:00:00+05'", "'1970-01-02'", "'infinity'")
	}
	test := pick("test", "%s = %s", "%s < %s", "%s <= %s", "%s > %s", "%s >= %s", "%s <> %s", "%[2]s < %[1]s", "%[2]s >= %[1]s",
		"%s BETWEEN %s AND %s", "%s NOT BETWEEN %s AND %s", "%s IN (%s, %s)", "%s IN (%s, seen)", "%s IS DISTINCT FROM %s", "%[1]s IS NULL")
	return "(" + fmt.Sprintf(test+"%.0[3]s", value, constant(), constant()) + ")"
}

// TestTimesLoseNoRow has DuckDB apply random conditions to rows that lie on and next to their bounds.
func TestTimesLoseNoRow(t *testing.T) {
	e, ctx := planner(t), t.Context()
	db, err := engine.Open(ctx)
	if err == nil {
		defer func() { _ = db.Close() }()
		err = db.Exec(ctx, `CREATE TABLE times AS SELECT make_timestamp(half * 43200000000 + off) AS t FROM range(-4, 5) a(half), range(-1, 2) b(off) UNION ALL SELECT NULL;
CREATE TABLE input AS SELECT DISTINCT a.t::DATE AS day, b.t AS seen, c.t::TIMESTAMPTZ AS sold FROM times a, times b, times c`)
	}
	if err != nil {
		t.Fatal(err)
	}
	narrowed := 0
	rapid.Check(t, func(t *rapid.T) {
		rows := "FROM (FROM input WHERE " + condition(t, 2) + ") WHERE " + condition(t, 1)
		need, err := e.needOf(ctx, rows)
		if err != nil {
			t.Skip(err)
		}
		for column, times := range need.Within {
			narrowed++
			met, err := db.Query(ctx, "SELECT DISTINCT epoch_us("+e.columns[column].Name+") "+rows)
			if err != nil {
				t.Fatal(err)
			}
			for _, row := range met.Rows {
				if at := row[0].Int(); row[0].IsNull() || !times.Covers(dbserver.Times{{From: at, To: at + 1}}) {
					t.Fatalf("%s\nhas %s at %v, outside %v", rows, e.columns[column].Name, row[0], times)
				}
			}
		}
	})
	if narrowed == 0 {
		t.Error("no condition narrowed any times")
	}
}
