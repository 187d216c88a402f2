//go:build cgo

package profile_test

import (
	"context"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// In lines, a basket is 4 rows on one of 60 days, and a visit is two baskets.
const lines = `SELECT DATE '2024-01-01' + CAST(hash(i // 8) % 60 AS INT) AS day, 'p' || hash(i, 1) % 300 AS product,
	's' || hash(i // 8, 2) % 5 AS shop, i AS line`

const grid = `SELECT DATE '2024-01-01' + CAST(i % 40 AS INT) AS day, 'p' || i // 40 % 50 AS product, 's' || i // 2000 AS shop`

// In timed, each row has a moment of its own, so many seconds after the year's start.
func timed(seconds string) string {
	return "SELECT TIMESTAMP '2024-01-01' + to_seconds(" + seconds + ") AS day, 'p' || hash(i, 1) % 2 AS product, 's' || hash(i, 2) % 2 AS shop FROM range(3000) t(i)"
}

func TestShapeOf(t *testing.T) {
	engine := modeltest.Open(t, testenv.File(t, "empty.csv", "a\n1\n")).Engine()
	sides := profile.Request{Part: "day >= '2024-01-31'", Dimensions: []string{"product", "shop"}}
	with := func(change func(*profile.Request)) profile.Request {
		request := sides
		change(&request)
		return request
	}
	days := with(func(r *profile.Request) { r.Part, r.Grain = "day", "day" })
	for name, c := range map[string]struct {
		sql     string
		request profile.Request
		unit    string
		totals  bool
	}{
		"baskets":           {lines + ", i // 4 AS x FROM range(4000) t(i)", sides, "x", false},
		"baskets by day":    {lines + ", i // 4 AS x FROM range(4000) t(i)", days, "x", false},
		"the coarser":       {lines + ", i // 4 AS x, 'v' || i // 8 AS y FROM range(4000) t(i)", sides, "y", false},
		"a few strays":      {lines + ", (i + CAST(i % 200 = 7 AS INT)) // 4 AS x FROM range(4000) t(i)", sides, "x", false},
		"skipped":           {lines + ", i // 4 AS x FROM range(4000) t(i)", with(func(r *profile.Request) { r.Skip = []string{"sum(X)"} }), "", false},
		"none":              {lines + ", i // 4 AS x FROM range(4000) t(i)", with(func(r *profile.Request) { r.Unit = "none" }), "", false},
		"named":             {lines + " FROM range(4000) t(i)", with(func(r *profile.Request) { r.Unit = "SHOP" }), "shop", false},
		"pairs by chance":   {lines + ", hash(i, 3) % 2000 AS x FROM range(4000) t(i)", with(func(r *profile.Request) { r.Part = "day = '2024-01-31'" }), "", false},
		"the day as text":   {lines + ", strftime(day, '%d %b') AS x FROM range(2000) t(i)", sides, "", false},
		"the same, by day":  {lines + ", strftime(day, '%d %b') AS x FROM range(2000) t(i)", days, "", false},
		"totals":            {grid + " FROM range(6000) t(i)", sides, "", true},
		"totals with holes": {grid + " FROM range(6000) t(i) WHERE hash(i) % 2 = 0", days, "", true},
		"many totals":       {grid + " FROM range(120000) t(i)", sides, "", true},
		"a key left out":    {grid + " FROM range(6000) t(i)", with(func(r *profile.Request) { r.Dimensions = []string{"shop"} }), "", true},
		"a few rows twice":  {grid + " FROM (FROM range(6000) UNION ALL FROM range(0, 6000, 19)) t(i)", days, "", true},
		"one series twice":  {grid + " FROM (FROM range(120) UNION ALL FROM range(40)) t(i)", days, "", true},
		"dense events":      {grid + " FROM (SELECT CAST(hash(j) % 6000 AS INT) AS i FROM range(6000) t(j))", sides, "", false},
		"a log":             {timed("hash(i) % 4000000"), days, "", false},
		"a row an hour":     {timed("3600 * i + hash(i) % 20"), days, "", true},
		"no rows":           {grid + " FROM range(0) t(i)", sides, "", false},
	} {
		table, err := sqlstage.New(t.Context(), engine, sqlstage.Source{From: "(" + c.sql + ")"})
		if err != nil {
			t.Fatal(err)
		}
		shape, err := profile.ShapeOf(t.Context(), table, c.request)
		if err != nil || shape.Unit != c.unit || shape.Totals != c.totals {
			t.Errorf("%s: got %+v, %v; want the unit %q and totals %v", name, shape, err, c.unit, c.totals)
		}
		if told := strings.Contains(shape.Note, " "+c.unit+" "); told != (c.unit != "" && c.request.Unit == "") {
			t.Errorf("%s: the note is %q", name, shape.Note)
		}
	}
}

func TestWithDimensionsAndAUnitNoOtherColumnIsRead(t *testing.T) {
	engine := modeltest.Open(t, testenv.File(t, "empty.csv", "a\n1\n")).Engine()
	const traps = ", CAST(error('read ' || i) AS VARCHAR) AS secret, CAST(error('read ' || i) AS DATE) AS born"
	from := "(" + lines + traps + " FROM range(4000) t(i))"
	table, err := sqlstage.New(t.Context(), engine, sqlstage.Source{From: from})
	if err != nil {
		t.Fatal(err)
	}
	for unit, fails := range map[string]bool{"none": false, "line": false, "": true} {
		request := profile.Request{Part: "day", Dimensions: []string{"shop"}, Unit: unit}
		if _, err := profile.ShapeOf(t.Context(), table, request); (err != nil) != fails {
			t.Errorf("with the unit %q: %v", unit, err)
		}
	}
}

type countingEngine struct {
	sqlstage.Engine
	queries int
}

func (e *countingEngine) Query(ctx context.Context, sql string) (*cube.Table, error) {
	e.queries++
	return e.Engine.Query(ctx, sql)
}

func TestAQuestionCountsAColumnOnce(t *testing.T) {
	engine := &countingEngine{Engine: modeltest.Open(t, testenv.File(t, "empty.csv", "a\n1\n")).Engine()}
	table, err := sqlstage.New(t.Context(), engine, sqlstage.Source{From: "(" + grid + " FROM range(6000) t(i))"})
	if err != nil {
		t.Fatal(err)
	}
	ctx := profile.Remember(t.Context())
	if _, err := profile.Columns(ctx, table, table.Schema().Dimensions); err != nil {
		t.Fatal(err)
	}
	engine.queries = 0
	// There are 3 shops, 40 days and 50 products.
	names, err := profile.Coarsest(ctx, table, []string{"product", "day", "shop"}, 120)
	if got := strings.Join(names, " "); err != nil || got != "shop day" || engine.queries > 0 {
		t.Errorf("got %q, %v after %d more queries", got, err, engine.queries)
	}
}
