//go:build cgo

package engine

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// openAlone opens a database while no instance waits, so that the next can only get this one's.
func openAlone(t *testing.T) *DB {
	for len(idle) > 0 {
		must(t, (<-idle).connector.Close())
	}
	return open(t)
}

func open(t *testing.T) *DB {
	db, err := Open(t.Context())
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return db
}

func answer(t *testing.T, db *DB, query string) string {
	t.Helper()
	table, err := db.Query(t.Context(), query)
	must(t, err)
	return fmt.Sprint(table.Rows)
}

const inventory = `SELECT current_setting('TimeZone'), current_setting('memory_limit'), current_database(),
	(SELECT count(*) FROM duckdb_tables()), (SELECT count(*) FROM duckdb_views()),
	(SELECT count(*) FROM duckdb_schemas())`

// calling is the error of a call of the function mine.
func calling(t *testing.T, db *DB) string {
	_, err := db.Query(t.Context(), "FROM mine('x')")
	return fmt.Sprint(err)
}

func TestADatabaseFindsNothingOfTheOneBefore(t *testing.T) {
	for statement, wantReuse := range map[string]bool{
		"CREATE TABLE mine AS SELECT 1; CREATE VIEW too AS FROM mine":   true,
		"CREATE TEMP TABLE mine AS SELECT 1":                            true,
		"CREATE MACRO mine(x) AS TABLE SELECT x":                        true,
		"SET GLOBAL TimeZone = 'Asia/Tokyo'":                            false,
		"SELECT 1; set memory_limit = '1GB'":                            false,
		"ATTACH ':memory:' AS other; CREATE TABLE other.mine (n FLOAT)": false,
	} {
		first := openAlone(t)
		want := answer(t, first, inventory) + calling(t, first)
		must(t, first.Exec(t.Context(), statement))
		must(t, first.Close())
		next := open(t)
		if got := answer(t, next, inventory) + calling(t, next); got != want {
			t.Errorf("after %s: got %s, want %s", statement, got, want)
		}
		if reused := next.instance == first.instance; reused != wantReuse {
			t.Errorf("after %s: reused is %t", statement, reused)
		}
	}
}

func TestATableFunctionEndsWithItsDatabase(t *testing.T) {
	first := openAlone(t)
	want := calling(t, first)
	must(t, first.RegisterTable(t.Context(), "mine", func(string) (*cube.Table, error) { return nil, os.ErrClosed }))
	must(t, first.Close())
	if got := calling(t, open(t)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAClosedDatabaseCannotTouchTheNext(t *testing.T) {
	first := openAlone(t)
	must(t, first.Close())
	next := open(t)
	must(t, next.Exec(t.Context(), "CREATE TABLE mine AS SELECT 7"))
	must(t, first.Close())
	if first.Exec(t.Context(), "DROP TABLE mine") == nil || answer(t, next, "FROM mine") != "[[7]]" {
		t.Error("the closed database still reaches its instance")
	}
}

func TestEachDatabaseSpillsIntoItsOwnFolder(t *testing.T) {
	must(t, openAlone(t).Close())
	for range 2 { // the first has a used instance, and the second comes after one that spilled
		db := open(t)
		// These go past the watch, so that only the spill counts.
		_, err := db.pool.Exec("SET memory_limit = '8MB'; SET threads = 1; " +
			"CREATE TABLE large AS SELECT hash(range) FROM range(2000000)")
		must(t, err)
		spilled, err := os.ReadDir(filepath.Join(db.Scratch(), "spill"))
		if len(spilled) == 0 {
			t.Errorf("nothing was spilled there: %v", err)
		}
		must(t, db.Close())
	}
}
