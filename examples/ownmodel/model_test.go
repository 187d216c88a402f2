//go:build cgo

package main

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

func TestPeakSitsTheExam(t *testing.T) {
	flights, err := duckdb.Open(t.Context(), "../flights/flights.csv.gz", duckdb.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = flights.Close() }()
	ramtest.Run(t, Peak{Time: "date", Amount: "cancelled"}, flights, "carrier", "origin")
}

func TestJobFindsWhatSQLFinds(t *testing.T) {
	run := func(args ...string) string {
		var out bytes.Buffer
		if status := cli.Run(t.Context(), append(args, "--quiet", "--format", "csv"), nil, &out, os.Stderr); status != 0 {
			t.Fatalf("%q: exit status %d", args, status)
		}
		return strings.Split(out.String(), "\n")[1]
	}
	want := run("sql", `WITH days AS (
			SELECT carrier, origin, departure, date, sum(cancelled) AS n FROM '../flights/flights.csv.gz' GROUP BY date, CUBE (carrier, origin, departure))
		SELECT max(n) / sum(n) AS peak FROM days GROUP BY carrier, origin, departure
		HAVING sum(n) >= 0.05 * (SELECT sum(cancelled) FROM '../flights/flights.csv.gz') ORDER BY peak DESC LIMIT 1`)
	if got := run("run", "job.yaml"); !strings.HasSuffix(got, ","+want) {
		t.Errorf("the first region is %s, and the largest peak share is %s", got, want)
	}
}
