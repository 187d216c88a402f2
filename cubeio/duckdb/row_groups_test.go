//go:build cgo

package duckdb

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
)

// The table has twenty row groups of five days each, and a column that does not compress.
func TestRowGroupsAreSkippedByTheirStatistics(t *testing.T) {
	const rows = 20 * 2050
	remote, local := newBucketFolder(t)
	must(t, openDB(t).Exec(t.Context(), fmt.Sprintf("COPY (SELECT DATE '2024-01-01' + CAST(d AS INT) AS day, "+
		"TIMESTAMP '2024-01-01' + to_days(CAST(d AS INT)) AS ts, CAST(ts AS TIMESTAMP_MS) AS ms, "+
		"CASE WHEN i %% 9000 > 0 THEN CAST(d - 50 AS SMALLINT) END AS n, (hash(i) >> 1)::BIGINT AS x "+
		"FROM (SELECT i, i // 410 AS d FROM range(%d) t(i))) TO %s (FORMAT parquet, ROW_GROUP_SIZE 2048)",
		rows, engine.QuoteString(filepath.Join(local, "rows.parquet")))))
	ask := func(where string) (fetched float64) {
		query, before := "SELECT count(*), sum(x) FROM input WHERE "+where, gcs.Sent.Load()
		if got, want := answer(t, remote, query), answer(t, local, query); got != want {
			t.Errorf("%s gives %s, not %s", where, got, want)
		}
		return float64(gcs.Sent.Load()-before) / (8 * rows)
	}
	for _, where := range []string{
		"day >= '2024-02-01' AND day < '2024-02-08'",
		"ts >= '2024-04-01' AND ts < '2024-04-04' OR ts >= '2024-01-07' AND ts < '2024-01-10'",
		"ms = '2024-03-01'",
		"n IN (-48, 2, 47)",
		"day = '2024-02-01' OR day = '2024-03-01'",
	} {
		if fetched := ask(where); fetched > 0.3 {
			t.Errorf("%s fetched %.2f of the bytes", where, fetched)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	comparison := func() string {
		operator, d := []string{"<", "<=", "=", ">=", ">", "<>"}[random.IntN(6)], 5*random.IntN(21)-random.IntN(2)
		return []string{
			fmt.Sprintf("day %s DATE '2024-01-01' + %d", operator, d),
			fmt.Sprintf("ms %s TIMESTAMP '2024-01-01' + to_days(%d)", operator, d),
			fmt.Sprintf("n %s %d", operator, d-50),
			"n IS NULL",
		}[random.IntN(4)]
	}
	for range 25 {
		join := func() string { return []string{" AND ", " OR "}[random.IntN(2)] }
		ask(comparison() + join() + comparison() + join() + comparison())
	}
}
