//go:build integration

package integration

import (
	"encoding/csv"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestPostgres(t *testing.T) {
	d := startPostgres(t)
	d.exec(t, "CREATE TABLE sales (day date, sold timestamptz, city text, device varchar(9), size float8, paid boolean, customer int, revenue numeric(8, 2), clicks smallint)")
	d.loadSales(t, "SET timezone = 'UTC'")
	examine(t, d)
	t.Run("Types", func(t *testing.T) { postgresTypes(t, d) })
	t.Run("PasswordFiles", func(t *testing.T) {
		t.Setenv("PGPASSWORD", "")
		start(t, "view", d.url(), "--table=sales").expect(t, 2, "PGPASSWORD or ~/.pgpass")
		inHome(t, ".pgpass", "127.0.0.1:"+d.port+":shop:ann:"+strings.ReplaceAll(password, ":", `\:`)+"\n")
		prints(t, "count(*)\n8000", "view", d.url(), "--table=sales")
		inHome(t, ".pg_service.conf", "[shop]\nhost=127.0.0.1\nport="+d.port+"\ndbname=shop\nuser=ann\npassword="+password+"\n")
		prints(t, "count(*)\n8000", "view", "postgres://?service=shop", "--table=sales")
	})
	t.Run("WaitsForALoad", func(t *testing.T) { waitsForALoad(t, d) })
	t.Run("ChangesBetweenFetches", func(t *testing.T) { changesBetweenFetches(t, d) })
	t.Run("EndsOnceAllIsFetched", func(t *testing.T) { endsOnceAllIsFetched(t, d) })
	t.Run("RefusedSettings", func(t *testing.T) { refusedSettings(t, d) })
	t.Run("ServerEndsTheSession", func(t *testing.T) {
		query := "--query=SELECT i, CASE WHEN i = 50000 THEN pg_terminate_backend(pg_backend_pid()) END AS ended FROM generate_series(1, 99000) i"
		start(t, "view", d.url(), query).expect(t, 1, "before all rows had come (terminating connection")
	})
}

func TestMariaDB(t *testing.T) {
	uuid := arrival{"uuid", "'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'", "VARCHAR a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"}
	examineMySQL(t, startMariaDB(t), "information_schema", uuid)
}

func TestMySQL(t *testing.T) {
	vector := arrival{"vector(1)", "STRING_TO_VECTOR('[1]')", "VARCHAR 0000803F"}
	examineMySQL(t, startMySQL(t), "performance_schema", vector)
}

// examineMySQL takes the schema in which the server keeps its status, and a type that only it has.
func examineMySQL(t *testing.T, d *database, statusSchema string, ownType arrival) {
	d.exec(t, "CREATE TABLE sales (day date, sold timestamp, city text, device enum('phone', 'tablet', 'desk'), size double, paid varchar(5), customer int, revenue decimal(8, 2), clicks tinyint)")
	d.loadSales(t, "SET time_zone = '+00:00', sql_mode = 'NO_BACKSLASH_ESCAPES'")
	examine(t, d)
	t.Run("Types", func(t *testing.T) { mySQLTypes(t, d, ownType) })
	t.Run("WaitsForARestore", func(t *testing.T) { waitsForARestore(t, d) })
	t.Run("Collation", func(t *testing.T) {
		const query = "--query=SELECT 'a' = 'A' AS same, city FROM sales WHERE city LIKE 'Z%'"
		ignoresCase := map[string]string{"utf8mb4_bin": "0", "utf8mb4_unicode_ci": "1", "latin1_bin": "0"}
		for collation, same := range ignoresCase {
			url := d.url() + "?charset=utf8mb4&collation=" + collation
			prints(t, "city,max(same)\nZürich,"+same, "view", url, query, "--features=city,max(same)")
		}
		start(t, "view", d.url()+"?collation=no`such", query).expect(t, 2, "SHOW COLLATION")
	})
	t.Run("PasswordFiles", func(t *testing.T) {
		t.Setenv("MYSQL_PWD", "")
		start(t, "view", d.url(), "--table=sales").expect(t, 2, "MYSQL_PWD or ~/.my.cnf")
		inHome(t, ".my.cnf", "[client]\nuser = ann\npassword = \""+password+"\" # hers\nsocket = "+d.folder+"/socket\n[mysqldump]\npassword = other\n")
		prints(t, "count(*)\n8000", "view", d.url(), "--table=sales")
		prints(t, "count(*)\n8000", "view", "mysql:///shop", "--table=sales")
	})
	t.Run("TLS", func(t *testing.T) {
		encrypted := "--query=SELECT variable_value <> '' AS tls FROM " + statusSchema +
			".session_status WHERE variable_name = 'Ssl_cipher'"
		own, other := "?ssl-ca="+d.folder+"/server.pem", filepath.Join(t.TempDir(), "other.pem")
		writeCertificate(t, other)
		for settings, want := range map[string]string{"": "1", own: "1", "?ssl-mode=disabled": "0"} {
			prints(t, "max(tls)\n"+want, "view", d.url()+settings, encrypted, "--features=max(tls)")
		}
		start(t, "view", d.url()+"?ssl-ca="+other, encrypted).expect(t, 1, "unknown authority")
		start(t, "view", d.url()+own+"&ssl-mode=VERIFY_IDENTITY", encrypted).expect(t, 1, "certificate for 127.0.0.1")
	})
}

// examine has what holds for all servers, on a table with the rows of [salesCSV].
func examine(t *testing.T, d *database) {
	t.Run("SameAsFile", func(t *testing.T) { sameAsFile(t, d) })
	t.Run("FetchesWhatIsUsed", func(t *testing.T) { fetchesWhatIsUsed(t, d) })
	t.Run("KeepsThePassword", func(t *testing.T) { keepsThePassword(t, d) })
	t.Run("WritesNothing", func(t *testing.T) { writesNothing(t, d) })
	t.Run("OneSnapshot", func(t *testing.T) { oneSnapshot(t, d) })
	t.Run("DroppedConnection", func(t *testing.T) {
		for _, bytes := range []int64{60_000, 100_001, 200_002} {
			l := start(t, explain(d.cutAfter(t, bytes).url(), "--table=sales", "--output=cube")...)
			l.expect(t, 1, "before all rows had come")
			if _, err := os.Stat(filepath.Join(l.Dir, "cube", "manifest.json")); err == nil || l.stdout.Len() > 0 {
				t.Errorf("cut after %d bytes, it gave a result:\n%s", bytes, &l.stdout)
			}
		}
	})
	t.Run("Interrupted", func(t *testing.T) { interrupted(t, d) })
	t.Run("Mistakes", func(t *testing.T) {
		start(t, "view", d.url()).expect(t, 2, "sales")
		start(t, "view", d.url(), "--table=sale").expect(t, 2, `did you mean "sales"?`)
		start(t, "view", d.url(), "--table=sales", "--features=sum(revenu)").expect(t, 2, `did you mean "revenue"?`)
		start(t, "view", d.url(), "--query=SELECT revenu FROM sales").expect(t, 2, "revenu")
		start(t, "view", d.url(), "--query=SELECT city, city FROM sales").expect(t, 2, " own")
		start(t, "view", d.url()+"ping", "--table=sales").expect(t, 2, "shopping")
	})
}

func (d *database) loadSales(t *testing.T, settings string) {
	records, err := csv.NewReader(strings.NewReader(salesCSV())).ReadAll()
	must(t, err)
	var rows []string
	for _, record := range records[1:] {
		for i, cell := range record {
			if record[i] = "'" + strings.ReplaceAll(cell, "'", "''") + "'"; cell == "" {
				record[i] = "NULL"
			}
		}
		rows = append(rows, "("+strings.Join(record, ", ")+")")
	}
	for some := range slices.Chunk(rows, 1000) { // an argument is at most 128 KiB
		d.exec(t, settings+"; INSERT INTO sales VALUES "+strings.Join(some, ", "))
	}
}

// prints runs a command, and compares its result as CSV.
func prints(t *testing.T, want string, args ...string) {
	t.Helper()
	l := start(t, append(args, "--format=csv")...)
	l.expect(t, 0, "")
	if got := strings.TrimSuffix(l.stdout.String(), "\n"); got != want {
		t.Errorf("%q: got\n%s\nwant\n%s", args, got, want)
	}
}

func inHome(t *testing.T, name, text string) {
	t.Setenv("HOME", filepath.Dir(testenv.File(t, name, text)))
}

func sameAsFile(t *testing.T, d *database) {
	file, plain := salesFile(t), "--dims=city,device,size"
	for _, command := range [][]string{
		{"explain", "--metric=sum(revenue)/sum(clicks)", february, plain},
		{"explain", "--metric=median(revenue)", "--time=sold", "--period=latest-day", "--zone=America/New_York", plain},
		{"causes", "--metric=sum(revenue)", "--time=day", "--period=2026-02-09", "--against=week-before", plain},
		{"outliers", "--metric=sum(revenue)", "--time=sold", plain},
		{"diff", "--test=revenue > 50", plain},
		{"itemsets", "--where=sold::date BETWEEN '2026-01-03' AND '2026-01-05' OR sold > '2026-02-08 20:00+02:00'", plain},
		{"view", "--features=day,city,sum(revenue),count(DISTINCT customer)"},
	} {
		want := regions(t, command, []string{file})
		same(t, regions(t, command, []string{d.url(), "--table=sales"}), want)
		same(t, regions(t, command, []string{d.url(), "--query=SELECT * FROM sales ORDER BY customer; "}), want)
	}
	want := strings.ReplaceAll(d.exec(t, "SELECT count(*), sum(revenue) FROM sales WHERE city = 'O''Hare'"), "\t", ",")
	prints(t, "n,total\n"+want, "sql", "--table=sales", "SELECT count(*) AS n, sum(revenue) AS total FROM '"+d.url()+"' WHERE city = 'O''Hare'")
	prints(t, "n,total\n"+want, "sql", "--table=sales", "--zone=Asia/Tokyo", "WITH t AS (SELECT s FROM '"+d.url()+"' s WHERE city = 'O''Hare') SELECT count(*) AS n, sum(s.revenue) AS total FROM t")
	prints(t, "n\n9", "sql", "--table=sales", "SELECT count(*) AS n FROM (DESCRIBE FROM '"+d.url()+"')")
	job := testenv.File(t, "job.yaml", fmt.Sprintf(`version: 1
parameters: {city: }
cubes:
  some:
    source: %s
    query: |
      SELECT revenue -- the city's
      FROM sales WHERE city = ${city}
steps:
  total: {sql: "SELECT count(*) AS n, sum(revenue) AS total FROM \"some\""}
`, d.url()))
	prints(t, "n,total\n"+want, "run", job, "--param=city=O'Hare")
	prints(t, "n,total\n0,", "run", job, "--param=city=city OR true")
	start(t, "run", job, `--param=city=\' OR true -- `).expect(t, 2, "backslash")

	piped := exec.Command("sh", "-c", `"$@" "SELECT city, revenue FROM sales" | "$0" sql --quiet --format=csv --no-header "SELECT count(*) AS n, round(sum(column2), 2) AS total FROM '-' WHERE column1 = 'O''Hare'"`, tool("hocabeam"))
	piped.Args = append(piped.Args, d.client...)
	if got, err := piped.CombinedOutput(); err != nil || string(got) != "n,total\n"+want+"\n" {
		t.Errorf("piped from the server's client, got %s %v, want %s", got, err, want)
	}
}

// fetchesWhatIsUsed goes by the server's own record of what it sent.
func fetchesWhatIsUsed(t *testing.T, d *database) {
	const perDay = 200
	expect := func(what string, mostRows int, unused string, args ...string) {
		t.Helper()
		queries, rows := d.sent(t, "sales", func() { start(t, args...).expect(t, 0, "") })
		if rows == 0 || rows > mostRows || slices.ContainsFunc(strings.Fields(unused), func(name string) bool { return strings.Contains(queries, name) }) {
			t.Errorf("%s: the server sent %d rows, of %d at most, for:\n%s", what, rows, mostRows, queries)
		}
	}
	expect("two days", 2*perDay, "* sold size paid customer clicks",
		"explain", d.url(), "--table=sales", "--dims=city,device", "--metric=sum(revenue)", "--test=day = '2026-02-09'", "--control=day = '2026-02-02'")
	expect("two columns", 40*perDay, "* day sold size paid", "explain", d.url(), "--table=sales", "--dims=city", "--test-column=revenue", "--control-column=clicks")
	expect("SQL", perDay, "* sold device size paid customer clicks", "sql", "--table=sales", "SELECT city, sum(revenue) FROM '"+d.url()+"' WHERE day = '2026-01-02' GROUP BY ALL")
	expect("a look", 5, "", "sql", "--table=sales", "FROM '"+d.url()+"' LIMIT 5")
	expect("a join", 40*perDay, "* day sold device size paid customer clicks", "sql", "--table=sales", "SELECT sum(s.revenue) FROM '"+d.url()+"' s JOIN '"+salesFile(t)+"' USING (city)")
	expect("no unit", 3*40*perDay, "* paid customer clicks", "outliers", d.url(), "--table=sales", "--dims=city,device", "--metric=sum(revenue)", "--time=sold", "--unit=none")
	step := func(sql string) string {
		return testenv.File(t, "job.yaml", `{version: 1, cubes: {sales: {source: "`+d.url()+`", table: sales}}, steps: {s: {sql: "`+sql+`"}}}`)
	}
	expect("a SQL step", 40*perDay, "* day sold device size paid customer clicks", "run", step("SELECT city, sum(revenue) FROM sales GROUP BY ALL"))
	prints(t, "n\n9", "run", step("SELECT max(len(json_keys(to_json(sales)))) AS n FROM sales"))
	prints(t, "n\n9", "run", step("SELECT count(*) AS n FROM (DESCRIBE sales)"))
	for _, rows := range []string{"table: sales", "query: SELECT sold, city, device, revenue FROM sales"} {
		job := testenv.File(t, "job.yaml", fmt.Sprintf(`version: 1
cubes:
  sales:
    source: %s
    %s
    dimensions: [city, device]
    where: device <> 'desk'
monitor: {cube: sales, state: state, time: sold, metric: sum(revenue), zone: Europe/Paris}
`, d.url(), rows))
		start(t, "monitor", job, "--date=2026-02-07").expect(t, 0, "")
		inParis, _ := strconv.Atoi(d.exec(t, "SELECT count(*) FROM sales WHERE sold >= '2026-02-08 04:30' AND sold < '2026-02-09 04:30'")) // on the server's clock
		// It also reads the like days of earlier months and years. The state lacks one of those that have rows.
		expect("a monitor's next day", inParis+perDay, "* day size paid customer clicks",
			"monitor", job, "--date=2026-02-08")
	}
	computed := `{version: 1, cubes: {sales: {source: "` + d.url() + `", table: sales, dimensions: [city], columns: {due: sold + INTERVAL 1 DAY}}},
monitor: {cube: sales, state: state, time: due, metric: sum(revenue)}}`
	start(t, "monitor", testenv.File(t, "job.yaml", computed), "--plan").expect(t, 0, "each run may fetch the whole table")

	d.exec(t, map[string]string{"postgres": "CREATE USER bob PASSWORD '", "mysql": "CREATE USER bob IDENTIFIED BY '"}[d.scheme]+password+"'; GRANT SELECT (day, city, revenue) ON sales TO bob")
	start(t, "causes", d.urlOf("bob"), "--table=sales", "--metric=sum(revenue)", "--time=day", "--period=2026-02-09").expect(t, 0, "may read only these columns of sales: day, city, revenue")
}

// keepsThePassword looks for it in all that runs print and store, when they work and when they fail.
func keepsThePassword(t *testing.T, d *database) {
	t.Setenv("PGPASSWORD", "")
	t.Setenv("MYSQL_PWD", "")
	for _, secret := range []string{d.urlOf("ann:" + password), d.urlOf(url.UserPassword("ann", password).String()), d.url() + "?password=" + url.PathEscape(password)} {
		folder := t.TempDir()
		job := filepath.Join(folder, "job.yaml")
		must(t, os.WriteFile(job, []byte(`version: 1
parameters: {url: }
cubes:
  sales: {source: "${url}", table: sales, dimensions: [city]}
monitor: {cube: sales, state: state, time: day, metric: sum(revenue)}
`), 0o600))
		stored := []string{"--table=sales", "--output=" + folder + "/cube", "--report=" + folder + "/report.html", "--format=json", "--verbose"}
		for status, commands := range map[int][][]string{
			0: {
				explain(secret, stored...), explain(secret, "--table=sales", "--plan"), {"sql", "--table=sales", "SELECT (SELECT count(*) FROM '" + secret + "')"},
				{"monitor", job, "--param=url=" + secret, "--report=" + folder + "/monitor.html"},
			},
			1: {explain(strings.Replace(secret, d.port, d.cutAfter(t, 0).port, 1), "--table=sales")},
			2: {
				{"explain", secret, "--table=sales"}, explain(secret), explain(strings.Replace(secret, "ann", "eve", 1), "--table=sales"),
				{"sql", "--table=sales", "SELECT s.nothing FROM '" + secret + "' s"}, {"sql", "--table=sales", "SELECT sum(city) FROM '" + secret + "'"},
			},
		} {
			for _, command := range commands {
				l := start(t, command...)
				l.expect(t, status, "")
				if printed := l.stdout.String() + l.stderr.String(); strings.Contains(printed, secretPart) || strings.Contains(printed, "w/rd") {
					t.Errorf("%q shows the password:\n%s", command, printed)
				}
			}
		}
		named := 0
		must(t, fs.WalkDir(os.DirFS(folder), ".", func(path string, _ fs.DirEntry, err error) error {
			text, _ := os.ReadFile(filepath.Join(folder, path)) // a folder has none
			if named += min(1, strings.Count(string(text), d.port+"/shop")); strings.Contains(string(text), secretPart) {
				t.Errorf("%s holds the password", path)
			}
			return err
		}))
		if named < 4 {
			t.Errorf("only %d files name the source; the manifests, the reports and the state should", named)
		}
	}
}

func writesNothing(t *testing.T, d *database) {
	d.exec(t, map[string]string{
		"postgres": "CREATE FUNCTION purge_all() RETURNS int LANGUAGE sql AS 'DELETE FROM sales; SELECT 1'",
		"mysql":    "DELIMITER //\nCREATE FUNCTION purge_all() RETURNS int BEGIN DELETE FROM sales; RETURN 1; END",
	}[d.scheme])
	start(t, "view", d.url(), "--query=SELECT purge_all() AS x", "--features=x").expect(t, 2, " transaction")
	for _, text := range []string{"--query=DELETE FROM sales", "--query=SELECT 1 AS x) AS q; COMMIT; DELETE FROM sales; SELECT * FROM (SELECT 1", "--table=sales; DELETE FROM sales"} {
		start(t, "view", d.url(), text).expect(t, 2, "")
	}
	if rows := d.exec(t, "SELECT count(*) FROM sales"); rows != "8000" {
		t.Errorf("%s rows are left", rows)
	}
}

// interrupted expects progress while the server is busy, and that Ctrl-C stops the server's work too.
func interrupted(t *testing.T, d *database) {
	slow, running := "pg_sleep(600)::text", "SELECT count(*) FROM pg_stat_activity WHERE usename = 'ann' AND wait_event = 'PgSleep' AND now() - query_start > '%d s'"
	if d.scheme == "mysql" { // SLEEP would notice by itself that the client has gone
		slow, running = "BENCHMARK(100000000000, RAND())", "SELECT count(*) FROM information_schema.processlist WHERE user = 'ann' AND info LIKE 'SELECT _x_ %%' AND time >= %d"
	}
	l := start(t, "view", d.url(), "--query=SELECT "+slow+" AS x FROM sales")
	waitFor(t, "the query to be long", func() bool { return d.exec(t, fmt.Sprintf(running, 4)) == "1" })
	must(t, l.Process.Signal(os.Interrupt))
	l.expect(t, 1, "fetched 0 rows")
	waitFor(t, "the server to stop", func() bool { return d.exec(t, fmt.Sprintf(running, 0)) == "0" })
}

// oneSnapshot changes a table between the fetches of two columns.
func oneSnapshot(t *testing.T, d *database) {
	d.exec(t, "CREATE TABLE stock (a int, b int); INSERT INTO stock VALUES (1, 10)")
	table, err := duckdb.OpenServer(t.Context(), d.url(), duckdb.Relation{Table: "stock"}, duckdb.Options{})
	must(t, err)
	defer func() { must(t, table.Close()) }()
	for measure, want := range map[string]float64{"sum(a)": 1, "sum(b)": 10} {
		view, err := table.View(t.Context(), nil, cube.Features{Measures: []string{measure}})
		must(t, err)
		if got := view.Rows[0][0].Float(); got != want {
			t.Errorf("%s is %v, want %v", measure, got, want)
		}
		d.exec(t, "INSERT INTO stock VALUES (2, 20)")
	}
}

// waitsForALoad starts while a load has the table locked, and so before the load's rows are there.
func waitsForALoad(t *testing.T, d *database) {
	const untilAReaderWaits = "DO 'BEGIN WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted) LOOP PERFORM pg_sleep(0.02); END LOOP; END'"
	d.exec(t, "CREATE TABLE nightly AS SELECT 1 AS x; CREATE VIEW upon AS TABLE nightly")
	for _, c := range []struct{ load, rows, want string }{
		{"TRUNCATE nightly; INSERT INTO nightly VALUES (2)", "--table=upon", "2"},
		{"CREATE TABLE fresh AS SELECT 3 AS x; DROP TABLE nightly CASCADE; ALTER TABLE fresh RENAME TO nightly", "--query=TABLE nightly", "3"},
	} {
		loading := exec.CommandContext(t.Context(), d.client[0], append(d.client[1:], c.load+"; "+untilAReaderWaits)...)
		must(t, loading.Start())
		waitFor(t, "the load", func() bool {
			return d.exec(t, "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'") == "1"
		})
		prints(t, "sum(x)\n"+c.want, "view", d.url(), c.rows, "--features=sum(x)")
		must(t, loading.Wait())
	}
}
