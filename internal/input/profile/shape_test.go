//go:build cgo

package profile_test

import (
	"strings"
	"testing"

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
