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

func TestUnitOf(t *testing.T) {
	engine := modeltest.Open(t, testenv.File(t, "empty.csv", "a\n1\n")).Engine()
	sides := profile.Request{Part: "day >= '2024-01-31'"}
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
	}{
		"baskets":        {lines + ", i // 4 AS x FROM range(4000) t(i)", sides, "x"},
		"baskets by day": {lines + ", i // 4 AS x FROM range(4000) t(i)", days, "x"},
		"the coarser":    {lines + ", i // 4 AS x, 'v' || i // 8 AS y FROM range(4000) t(i)", sides, "y"},
		"a few strays":   {lines + ", (i + CAST(i % 200 = 7 AS INT)) // 4 AS x FROM range(4000) t(i)", sides, "x"},
		"skipped": {lines + ", i // 4 AS x FROM range(4000) t(i)",
			with(func(r *profile.Request) { r.Skip = []string{"sum(X)"} }), ""},
		"none": {lines + ", i // 4 AS x FROM range(4000) t(i)",
			with(func(r *profile.Request) { r.Unit = "none" }), ""},
		"named": {lines + " FROM range(4000) t(i)", with(func(r *profile.Request) { r.Unit = "SHOP" }),
			"shop"},
		"pairs by chance": {lines + ", hash(i, 3) % 2000 AS x FROM range(4000) t(i)",
			with(func(r *profile.Request) { r.Part = "day = '2024-01-31'" }), ""},
		"the day as text":  {lines + ", strftime(day, '%d %b') AS x FROM range(2000) t(i)", sides, ""},
		"the same, by day": {lines + ", strftime(day, '%d %b') AS x FROM range(2000) t(i)", days, ""},
		"totals":           {grid + " FROM range(6000) t(i)", sides, ""},
		"large": {"SELECT DATE '2024-01-01' + CAST(i // 100 % 60 AS INT) AS day, hash(i) % 600 AS product, " +
			"i // 100 AS x FROM range(120000) t(i)", days, "x"},
		"large, mixed only in its last rows": {"SELECT DATE '2024-01-01' + " +
			"CAST(if(i < 60000, i // 100, i) % 60 AS INT) AS day, i // 100 AS x FROM range(120000) t(i)", days, ""},
		"no rows": {grid + " FROM range(0) t(i)", sides, ""},
	} {
		table, err := sqlstage.New(t.Context(), engine, sqlstage.Source{From: "(" + c.sql + ")"})
		if err != nil {
			t.Fatal(err)
		}
		unit, err := profile.UnitOf(t.Context(), table, c.request)
		if err != nil || unit.Name != c.unit {
			t.Errorf("%s: got %+v, %v; want the unit %q", name, unit, err, c.unit)
		}
		if told := strings.Contains(unit.Note, " "+c.unit+" "); told != (c.unit != "" && c.request.Unit == "") {
			t.Errorf("%s: the note is %q", name, unit.Note)
		}
	}
}

func TestWithAUnitNoOtherColumnIsRead(t *testing.T) {
	engine := modeltest.Open(t, testenv.File(t, "empty.csv", "a\n1\n")).Engine()
	const traps = ", CAST(error('read ' || i) AS VARCHAR) AS secret, CAST(error('read ' || i) AS DATE) AS born"
	from := "(" + lines + traps + " FROM range(4000) t(i))"
	table, err := sqlstage.New(t.Context(), engine, sqlstage.Source{From: from})
	if err != nil {
		t.Fatal(err)
	}
	for unit, fails := range map[string]bool{"none": false, "line": false, "": true} {
		request := profile.Request{Part: "day", Unit: unit}
		if _, err := profile.UnitOf(t.Context(), table, request); (err != nil) != fails {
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
