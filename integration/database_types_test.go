//go:build integration

package integration

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

// arrival is a value in a server's type, and what SQL then says of it here: its type, and the value as text.
type arrival struct{ serverType, literal, want string }

// arrives puts each value in a column of its own, above a NULL.
func arrives(t *testing.T, d *database, settings string, values []arrival) {
	var declared, literals, nulls, selected []string
	for i, v := range values {
		declared, literals, nulls = append(declared, fmt.Sprintf("c%d %s", i, v.serverType)), append(literals, v.literal), append(nulls, "NULL")
		selected = append(selected, fmt.Sprintf("typeof(max(c%[1]d)) || ' ' || max(c%[1]d) || repeat(' and no NULL', count(c%[1]d) - 1)", i))
	}
	d.exec(t, fmt.Sprintf("%s; CREATE TABLE typed (%s); INSERT INTO typed VALUES (%s), (%s)", settings, strings.Join(declared, ", "), strings.Join(literals, ", "), strings.Join(nulls, ", ")))
	rows := start(t, "sql", "--table=typed", "--format=json", "SELECT to_json(["+strings.Join(selected, ", ")+"])::VARCHAR AS x FROM '"+d.url()+"'")
	rows.expect(t, 0, "")
	var result struct{ Rows []struct{ X string } }
	must(t, json.Unmarshal(rows.stdout.Bytes(), &result))
	var got []string
	must(t, json.Unmarshal([]byte(result.Rows[0].X), &got))
	for i, v := range values {
		if got[i] != v.want {
			t.Errorf("%s %s arrived as %q, want %q", v.serverType, v.literal, got[i], v.want)
		}
	}
}

// refusal is a value that has no place here, the flag that the error suggests, and what the value is with it.
type refusal struct{ serverType, literal, cure, cured string }

func refuses(t *testing.T, d *database, settings string, values []refusal) {
	for i, v := range values {
		table := fmt.Sprint("odd", i)
		d.exec(t, fmt.Sprintf("%s; CREATE TABLE %s (x %s, y int); INSERT INTO %[2]s VALUES (%[4]s, 7)", settings, table, v.serverType, v.literal))
		start(t, "view", d.url(), "--table", table, "--features=x").expect(t, 2, v.cure)
		prints(t, "x,count(*)\n"+v.cured+",1", append([]string{"view", d.url(), "--table", table, "--features=x"}, strings.Fields(v.cure)...)...)
		prints(t, "sum(y)\n7", "view", d.url(), "--query=SELECT * FROM "+table, "--features=sum(y)") // x is fetched, and not used
	}
}

func postgresTypes(t *testing.T, d *database) {
	arrives(t, d, "CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN price AS numeric(6, 2)", []arrival{
		{"numeric(30, 10)", "12345678901234567890.0123456789", "DECIMAL(30,10) 12345678901234567890.0123456789"},
		{"numeric", "-0.125", "DOUBLE -0.125"},
		{"numeric(20)", "9007199254740993", "BIGINT 9007199254740993"},
		{"numeric(5, -2)", "1234", "DOUBLE 1200.0"},
		{"price", "19.99", "DECIMAL(6,2) 19.99"},
		{"money", "-1234.5", "DECIMAL(23,4) -1234.5000"},
		{"bigint", "-9223372036854775808", "BIGINT -9223372036854775808"},
		{"real", "0.1", "DOUBLE 0.1"},
		{"float8", "0.30000000000000004", "DOUBLE 0.30000000000000004"},
		{"boolean", "false", "BOOLEAN false"},
		{"date", "'1969-12-31'", "DATE 1969-12-31"},
		{"timestamp", "'2025-03-30 02:30:00.000123'", "TIMESTAMP 2025-03-30 02:30:00.000123"},
		{"timestamptz", "'2025-03-30 02:30:00.5-08'", "TIMESTAMP WITH TIME ZONE 2025-03-30 10:30:00.5+00"},
		{"timestamptz", "'1880-01-01 00:00+00'", "TIMESTAMP WITH TIME ZONE 1880-01-01 00:00:00+00"}, // the server's offset has seconds
		{"time", "'13:05'", "VARCHAR 13:05:00"},
		{"interval", "'90 minutes'", "VARCHAR 01:30:00"},
		{"mood", "'glad'", "VARCHAR glad"},
		{"uuid", "'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'", "VARCHAR a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"},
		{"text", "''", "VARCHAR "},
		{"text", "'NULL'", "VARCHAR NULL"},
		{"text", `E'007 東京\t"\\'`, "VARCHAR 007 東京\t\"\\"},
		{"char(5)", "'ab'", "VARCHAR ab"},
		{"bit(4)", "B'0101'", "VARCHAR 0101"},
		{"inet", "'192.0.2.1'", "VARCHAR 192.0.2.1"},
		{"jsonb", `'{"a":[1]}'`, `VARCHAR {"a": [1]}`},
		{"int[]", "ARRAY[1, NULL]", "VARCHAR {1,NULL}"},
		{"bytea", `'\x00ff'`, `VARCHAR \x00ff`},
	})
	refuses(t, d, "", []refusal{
		{"float8", "'NaN'", "--missing=NaN", ""},
		{"numeric(5, 2)", "'NaN'", "--missing=NaN", ""},
		{"real", "'-Infinity'", "--missing=-Infinity", ""},
		{"timestamptz", "'infinity'", "--missing=infinity", ""},
		{"numeric", "9007199254740993", "--types x=text", "9007199254740993"},
		{"numeric(30)", "1e25", "--types x=number", "1e+25"},
	})
	d.exec(t, `CREATE SCHEMA "Odd.one"; CREATE TABLE "Odd.one"."it's ""so""" ("Total" int, total int, "a""; b %s" text, doc json, seen int, "select" text);
INSERT INTO "Odd.one"."it's ""so""" VALUES (1, 2, 'x', '{"k": "v"}', 1767225600, '1.5'); CREATE TABLE "Sales" (x int)`)
	odd := []string{"view", d.url(), `--table="Odd.one"."it's ""so"""`}
	prints(t, `"a""; b %s",sum(Total),sum(total_2)`+"\nx,1,2", append(odd, `--features="a""; b %s",sum(Total),sum(total_2)`)...)
	prints(t, `seen,"sum(""select"")"`+"\n2026-01-01,1.5", append(odd, "--types=seen=date,select=number", `--features=seen,sum("select")`, "--where=(doc ->> 'k') = 'v'")...)
	start(t, odd...).expect(t, 0, "only if you name them: doc")
	prints(t, "count(*)", "view", d.url(), "--table=Sales")
	start(t, "view", d.url(), "--table=SALES").expect(t, 2, "write it in the same case")
}

func mySQLTypes(t *testing.T, d *database, ownType arrival) {
	arrives(t, d, "SET time_zone = '-08:00'", []arrival{
		{"decimal(30, 10)", "12345678901234567890.0123456789", "DECIMAL(30,10) 12345678901234567890.0123456789"},
		{"decimal(4, 2) unsigned zerofill", "9.5", "DECIMAL(4,2) 9.50"},
		{"decimal(65, 30)", "-0.125", "DOUBLE -0.125"},
		{"decimal(32)", "9007199254740993", "BIGINT 9007199254740993"},
		{"bigint unsigned", "9223372036854775807", "BIGINT 9223372036854775807"},
		{"int unsigned", "4294967295", "BIGINT 4294967295"},
		{"float", "0.1", "DOUBLE 0.1"},
		{"float", "1234567", "DOUBLE 1234567.0"},
		{"float(7, 2) unsigned", "12345.67", "DOUBLE 12345.67"},
		{"double", "0.30000000000000004", "DOUBLE 0.30000000000000004"},
		{"boolean", "true", "BIGINT 1"},
		{"bit(12)", "b'100000000001'", "BIGINT 2049"},
		{"year", "2025", "BIGINT 2025"},
		{"date", "'1969-12-31'", "DATE 1969-12-31"},
		{"datetime(6)", "'2025-03-30 02:30:00.000123'", "TIMESTAMP 2025-03-30 02:30:00.000123"},
		{"timestamp(1) NULL", "'2025-03-30 02:30:00.5'", "TIMESTAMP WITH TIME ZONE 2025-03-30 10:30:00.5+00"},
		{"time", "'-100:05:00'", "VARCHAR -100:05:00"},
		{"enum('sad', 'glad')", "'glad'", "VARCHAR glad"},
		{"set('a', 'b')", "'b,a'", "VARCHAR a,b"},
		ownType,
		{"binary(2)", "x'00ff'", "VARCHAR 00FF"},
		{"blob", "x'00ff'", "VARCHAR 00FF"},
		{"text", "''", "VARCHAR "},
		{"text", "'007 東京 😀'", "VARCHAR 007 東京 😀"},
		{"varchar(9) CHARACTER SET latin1", "'Zürich'", "VARCHAR Zürich"},
		{"varchar(9) COLLATE utf8mb4_bin", "'Zürich'", "VARCHAR Zürich"},
		{"json", `'{"a": [1]}'`, `VARCHAR {"a": [1]}`},
	})
	refuses(t, d, "SET sql_mode = ''", []refusal{
		{"date", "'0000-00-00'", "--missing=0000-00-00", ""},
		{"timestamp", "0", "--missing=0000-00-00", ""},
		{"date", "'2025-02-00'", "--missing=2025-02-00", ""},
		{"bigint unsigned", "18446744073709551615", "--types x=text", "18446744073709551615"},
	})
	d.exec(t, "CREATE TABLE `It's ``so``` (`Total` int, `a``; b ?%s` text); INSERT INTO `It's ``so``` VALUES (1, 'x'), (2, 'X')")
	for _, name := range []string{"it's `so`", "shop.`It's ``so```"} { // the server takes x for X, and we do not
		prints(t, "a`; b ?%s,sum(total)\nX,2\nx,1", "view", d.url(), "--table", name, "--features=\"a`; b ?%s\",sum(total)")
	}
}
