package dbserver

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// The settings fix how values are written. They leave the time zone alone, so that a query or a
// view means what it means in psql. They end with the transaction, as a pooler needs.
var postgresSettings = []string{
	"SET LOCAL DateStyle = ISO",
	"SET LOCAL extra_float_digits = 2", // the most that Redshift takes
	"SET LOCAL extra_float_digits = 3",
	"SET LOCAL bytea_output = hex",
	"SET LOCAL standard_conforming_strings = on",
	"SET LOCAL synchronize_seqscans = off",
}

// begin starts the transaction with those settings that the server takes. A refusal spoils the
// transaction, so it starts again without that one.
func (p postgres) begin(ctx context.Context) error {
	const start = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
	const interrupted = "57" // the class of a timeout or a shutdown, which is no refusal
	settings := slices.Clone(postgresSettings)
	for {
		if err := p.exec(ctx, start); err != nil {
			return err
		}
		results, err := p.conn.Exec(ctx, strings.Join(settings, "; ")).ReadAll()
		if err == nil {
			break
		}
		refusal, ok := errors.AsType[*pgconn.PgError](err)
		if !ok || strings.HasPrefix(refusal.Code, interrupted) || len(results) >= len(settings) {
			return postgresError(err)
		}
		settings = slices.Delete(settings, len(results), len(results)+1)
		if err := p.exec(ctx, "ROLLBACK"); err != nil {
			return err
		}
	}
	if p.bare {
		return nil
	}
	return p.exec(ctx, "SAVEPOINT unlocked")
}

func (p postgres) exec(ctx context.Context, sql string) error {
	return postgresError(p.conn.Exec(ctx, sql).Close())
}

// hold has nothing to do, as the snapshot is taken before any lock. afterOpen looks for what came between.
func (postgres) hold(context.Context) error { return nil }

const lockedRelations = `SELECT relation FROM pg_catalog.pg_locks
WHERE pid = pg_catalog.pg_backend_pid() AND locktype = 'relation'`

// afterOpen looks for a load that empties a table or swaps it for a new one. A transaction that has
// waited for that load sees neither the old rows nor the new. It shows in the tables that are now
// locked: the snapshot's catalogue lacks one, or has another file for it.
func (p postgres) afterOpen(ctx context.Context) error {
	if p.bare {
		return nil
	}
	const sql = "SELECT 1 FROM (" + lockedRelations + `) l LEFT JOIN pg_catalog.pg_class c ON c.oid = l.relation
WHERE c.oid IS NULL OR c.relfilenode NOT IN (0, pg_catalog.pg_relation_filenode(c.oid))`
	if err := p.each(ctx, sql, func([][]byte) error { return errReplaced }); err != nil {
		return err
	}
	return p.afterRead(ctx)
}

// selectVersions gives each table and view a text that changes when the snapshot no longer holds for it.
// The file and the name are today's, as the functions that give them ignore the snapshot. The rows
// of the catalogue are the snapshot's, and their xmax changes when a column, a view's definition or
// a partition's place is altered. A new column, index or partition changes none of these.
const selectVersions = `SELECT c.oid, ROW(pg_catalog.pg_relation_filenode(c.oid), c.oid::regclass,
ARRAY(SELECT xmax FROM pg_catalog.pg_attribute WHERE attrelid = c.oid ORDER BY attnum),
ARRAY(SELECT xmax FROM pg_catalog.pg_rewrite WHERE ev_class = c.oid ORDER BY rulename),
ARRAY(SELECT xmax FROM pg_catalog.pg_inherits WHERE inhrelid = c.oid ORDER BY inhseqno))
FROM pg_catalog.pg_class c WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f')`

// afterRead gives up the locks, or an ALTER TABLE would wait for the whole run, and every write behind
// it. Going back to a savepoint does that and keeps the snapshot. Tables can then change between two
// reads, so it first checks that each is what it was when it was first read.
func (p postgres) afterRead(ctx context.Context) error {
	if p.bare {
		return nil
	}
	known := strings.Join(slices.Sorted(maps.Keys(p.versions)), ",")
	sql := selectVersions + " AND c.oid = ANY (ARRAY(" + lockedRelations + ") || '{" + known + "}'::oid[])"
	err := p.each(ctx, sql, func(row [][]byte) error {
		id, version := string(row[0]), string(row[1])
		if before, seen := p.versions[id]; seen && before != version {
			return errAltered
		}
		p.versions[id] = version
		return nil
	})
	if err != nil {
		return err
	}
	return p.exec(ctx, "ROLLBACK TO SAVEPOINT unlocked")
}

var errAltered = errors.New("a table was emptied, replaced or altered while the command ran; " +
	"no result was made from a mix of old and new rows, so run it again")
