//go:build integration

package integration

import (
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// waitsForARestore starts when a dump has locked its table, and has written one of its three rows.
func waitsForARestore(t *testing.T, d *database) {
	d.exec(t, "CREATE TABLE restored (x int, y int); CREATE VIEW upon AS SELECT x FROM restored; "+
		"CREATE USER cy IDENTIFIED BY '"+password+"'; GRANT SELECT (x) ON restored TO cy")
	const waiting = "SELECT count(*) FROM information_schema.processlist WHERE state LIKE 'Waiting for table%'"
	for _, c := range []struct{ account, rows string }{
		{"ann", "--table=restored"}, {"ann", "--table=upon"}, {"ann", "--query=SELECT x FROM restored"},
		{"cy", "--table=restored"}, // who may read only some columns
	} {
		client := exec.CommandContext(t.Context(), d.client[0], d.client[1:len(d.client)-1]...)
		dump, err := client.StdinPipe()
		must(t, err)
		must(t, client.Start())
		_, err = io.WriteString(dump, "DROP TABLE restored; CREATE TABLE restored (x int, y int); "+
			"LOCK TABLES restored WRITE; INSERT INTO restored VALUES (1, 0); DO GET_LOCK('begun', 0);\n")
		must(t, err)
		waitFor(t, "the first row", func() bool { return d.exec(t, "SELECT IS_FREE_LOCK('begun')") == "0" })
		l := start(t, "view", d.urlOf(c.account), c.rows, "--features=sum(x)", "--format=csv")
		waitFor(t, "the reader to wait", func() bool { return d.exec(t, waiting) == "1" })
		_, err = io.WriteString(dump, "INSERT INTO restored VALUES (10, 0), (100, 0); "+
			"DO RELEASE_LOCK('begun'); UNLOCK TABLES;\n")
		must(t, err)
		must(t, dump.Close())
		must(t, client.Wait())
		l.expect(t, 0, "")
		if got := l.stdout.String(); got != "sum(x)\n111\n" {
			t.Errorf("%v: got %q, want the sum 111", c, got)
		}
	}
}

func openRelation(t *testing.T, d *database, relation duckdb.Relation) *sqlstage.Table {
	table, err := duckdb.OpenServer(t.Context(), d.url(), relation, duckdb.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, table.Close()) })
	return table
}

// sumOf returns a column's sum as text, or else the error's.
func sumOf(t *testing.T, table *sqlstage.Table, column string) string {
	view, err := table.View(t.Context(), nil, cube.Features{Measures: []string{"sum(" + column + ")"}})
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(view.Rows[0][0].Float())
}

// changesBetweenFetches expects that no change waits for us, and that the next fetch is of the old rows or fails.
func changesBetweenFetches(t *testing.T, d *database) {
	const tables = `CREATE SCHEMA %[1]s; SET search_path = %[1]s;
CREATE TABLE plain AS SELECT 1 AS a, 10 AS b, 100 AS c; CREATE VIEW upon AS TABLE plain;
CREATE TABLE spare AS SELECT 2 AS a, 20 AS b;
CREATE TABLE parted (a int, b int) PARTITION BY LIST (a); CREATE TABLE part PARTITION OF parted FOR VALUES IN (1);
INSERT INTO parted VALUES (1, 10)`
	const kept, refused = "10", "altered while the command ran"
	for i, c := range []struct{ table, change, want string }{
		{"plain", "ALTER TABLE plain ADD d int DEFAULT 5; INSERT INTO plain VALUES (2, 20)", kept},
		{"upon", "CREATE INDEX ON plain (a); ANALYZE plain; UPDATE plain SET b = 20", kept},
		{"parted", "CREATE TABLE next PARTITION OF parted FOR VALUES IN (2); INSERT INTO parted VALUES (2, 20)", kept},
		{"upon", "TRUNCATE plain; INSERT INTO plain VALUES (2, 20)", refused},
		{"plain", "DROP TABLE plain CASCADE; CREATE TABLE plain AS TABLE spare", refused},
		{"plain", "ALTER TABLE plain RENAME TO old; ALTER TABLE spare RENAME TO plain", refused},
		{"plain", "DROP VIEW upon; ALTER TABLE plain ALTER b TYPE bigint", refused},
		{"plain", "ALTER TABLE plain RENAME b TO old; ALTER TABLE plain RENAME c TO b", refused},
		{"upon", "CREATE OR REPLACE VIEW upon AS SELECT a, c AS b, c FROM plain", refused},
		{"parted", "ALTER TABLE parted DETACH PARTITION part", refused},
		{"parted", "DROP TABLE part", refused},
	} {
		schema := fmt.Sprint("changed", i)
		t.Run(schema, func(t *testing.T) {
			d.exec(t, fmt.Sprintf(tables, schema))
			table := openRelation(t, d, duckdb.Relation{Table: schema + "." + c.table})
			if got := sumOf(t, table, "a"); got != "1" {
				t.Fatalf("the first fetch gave %s", got)
			}
			d.exec(t, "SET lock_timeout = '5s'; SET search_path = "+schema+"; "+c.change)
			if got := sumOf(t, table, "b"); got != c.want && (c.want == kept || !strings.Contains(got, refused)) {
				t.Errorf("after %s: got %s, want %s", c.change, got, c.want)
			}
		})
	}
}

func endsOnceAllIsFetched(t *testing.T, d *database) {
	table := openRelation(t, d, duckdb.Relation{Query: "SELECT 1 AS a, 10 AS b"})
	first := sumOf(t, table, "a")
	open := d.exec(t, "SELECT count(*) FROM pg_stat_activity WHERE usename = 'ann' AND xact_start IS NOT NULL")
	if second := sumOf(t, table, "b"); first != "1" || second != "10" || open != "0" {
		t.Errorf("the sums are %s and %s, with %s transactions open", first, second, open)
	}
}

// replacing relays messages with some words changed for others of the same length.
func replacing(pairs ...string) func(io.Writer, io.Reader) {
	replacer := strings.NewReplacer(pairs...)
	return func(to io.Writer, from io.Reader) {
		message := make([]byte, 1<<16)
		for n, err := from.Read(message); err == nil; n, err = from.Read(message) {
			_, _ = io.WriteString(to, replacer.Replace(string(message[:n])))
		}
	}
}

// refusedSettings garbles what Redshift is documented to lack, so that PostgreSQL refuses it too.
func refusedSettings(t *testing.T, d *database) {
	d.exec(t, "CREATE TABLE floats AS SELECT 0.1::float8 + 0.2 AS x, DATE '2026-01-02' AS day")
	lacking := []string{"digits = 3", "digits = 9"}
	for _, word := range []string{
		"standard_conforming_strings", "bytea_output", "synchronize_seqscans",
		"SAVEPOINT", "relispartition", "typcategory", "pg_relation_filenode", "has_column_privilege",
	} {
		lacking = append(lacking, word, strings.Repeat("z", len(word)))
	}
	version := d.exec(t, "SHOW server_version")[:len("8.0.2")]
	old := d.behind(t, replacing(lacking...), replacing("server_version\x00"+version, "server_version\x008.0.2"))
	for _, rows := range []string{"--table=floats", "--query=TABLE floats"} {
		prints(t, "day,max(x)\n2026-01-02,0.30000000000000004", "view", old.url(), rows, "--features=day,max(x)")
	}
}
