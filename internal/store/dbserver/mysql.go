package dbserver

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// mySQL holds one connection of the pool, which would else replace a lost one and its transaction unseen.
type mySQL struct {
	pool *sql.DB
	conn *sql.Conn
	id   uint64
}

// A TIMESTAMP comes on the session's clock and without an offset, so that clock must be UTC.
// A server's sql_select_limit would cut every result short without a word.
var mySQLSession = []string{
	"SET time_zone = '+00:00', sql_select_limit = 18446744073709551615, NAMES utf8mb4",
	"SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
}

func connectMySQL(ctx context.Context, a address) (session, error) {
	config, err := mySQLConfig(a)
	if err != nil {
		return nil, err
	}
	// The driver knows only some collations, and would send text in their character sets.
	collation := config.Collation
	config.Collation = ""
	m, err := loginMySQL(ctx, config)
	if err != nil {
		return nil, err
	}
	statements := slices.Clone(mySQLSession)
	if collation != "" {
		statements = append(statements, "SET collation_connection = "+m.quote(collation))
	}
	for _, statement := range statements {
		if _, err := m.conn.ExecContext(ctx, statement); err != nil {
			m.close()
			return nil, mySQLError(err)
		}
	}
	if err := m.conn.QueryRowContext(ctx, "SELECT CONNECTION_ID()").Scan(&m.id); err != nil {
		m.close()
		return nil, mySQLError(err)
	}
	return m, nil
}

func mySQLError(err error) error {
	const unknownCollation = 1273
	refusal, ok := errors.AsType[*mysql.MySQLError](err)
	switch {
	case err == nil:
		return nil
	case !ok:
		return lost(err)
	case refusal.Number == unknownCollation:
		return fault.Inputf("%s; SHOW COLLATION lists those of the server", refusal.Message)
	case slices.Contains([]string{"21", "22", "23", "25", "28", "3D", "42"}, string(refusal.SQLState[:2])): // as in PostgreSQL; 23 is an ambiguous name
		return fault.Inputf("%s", refusal.Message)
	case slices.Contains([]string{"08", "70"}, string(refusal.SQLState[:2])):
		return lost(errors.New(refusal.Message))
	}
	return errors.New(refusal.Message)
}

func (m mySQL) close() { _, _ = m.conn.Close(), m.pool.Close() }

func (mySQL) quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

func (mySQL) literal(t time.Time, of Type) string {
	switch {
	case of == Date:
		return t.Format("'2006-01-02'")
	case of == Instant && (t.Year() <= 1970 || t.Year() >= 2038): // a TIMESTAMP ends about there
		return ""
	}
	return t.Format("'2006-01-02 15:04:05.999999'")
}

func (m mySQL) each(ctx context.Context, query string, use func([][]byte) error) error {
	defer m.stopIfInterrupted(ctx)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	rows, err := m.conn.QueryContext(ctx, query)
	if err != nil {
		return mySQLError(err)
	}
	defer func() { _ = rows.Close() }()
	names, err := rows.Columns()
	if err != nil {
		return mySQLError(err)
	}
	row, targets := make([][]byte, len(names)), make([]any, len(names))
	for i := range row {
		targets[i] = (*sql.RawBytes)(&row[i])
	}
	for rows.Next() {
		if err = mySQLError(rows.Scan(targets...)); err == nil {
			err = use(row)
		}
		if err != nil {
			cancel() // or the rest would have to be read
			return err
		}
	}
	return mySQLError(rows.Err())
}

// stopIfInterrupted does what the mysql client does on Ctrl-C. The server would else work on until it has rows to send.
func (m mySQL) stopIfInterrupted(ctx context.Context) {
	if ctx.Err() != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_, _ = m.pool.ExecContext(ctx, fmt.Sprint("KILL QUERY ", m.id))
	}
}

// hold starts the transaction, but leaves the snapshot to its first read, which comes after the wait for
// the tables' locks. An earlier one would show part of a dump that is being restored. On MySQL a look at
// the catalogue is a read too, so all of those come before this.
func (m mySQL) hold(ctx context.Context) error {
	_, err := m.conn.ExecContext(ctx, "START TRANSACTION READ ONLY")
	return mySQLError(err)
}

// These have nothing to do, as the tables stay locked against changes of their definitions.
func (mySQL) afterOpen(context.Context) error { return nil }
func (mySQL) afterRead(context.Context) error { return nil }

func (m mySQL) tables(ctx context.Context) (tables []table, err error) {
	err = m.each(ctx, "SELECT table_schema, table_name, DATABASE() FROM information_schema.tables", func(row [][]byte) error {
		schema := string(row[0])
		system := slices.Contains([]string{"information_schema", "performance_schema", "mysql", "sys"}, schema)
		tables = append(tables, table{schema: schema, name: string(row[1]), near: schema == string(row[2]), system: system})
		return nil
	})
	return tables, err
}

func (m mySQL) readable(ctx context.Context, t table) (names []string, err error) {
	if _, err := m.describe(ctx, "SELECT * FROM "+t.sql(m)+" LIMIT 0"); !errors.Is(err, fault.ErrInput) {
		return nil, err
	}
	const name, privileges = 0, 7
	err = m.each(ctx, "SHOW FULL COLUMNS FROM "+t.sql(m), func(row [][]byte) error {
		if len(row) > privileges && strings.Contains(string(row[privileges]), "select") {
			names = append(names, string(row[name]))
		}
		return nil
	})
	return names, err
}

func (m mySQL) describe(ctx context.Context, query string) (columns []Column, err error) {
	rows, err := m.conn.QueryContext(ctx, query)
	if err != nil {
		return nil, mySQLError(err)
	}
	types, err := rows.ColumnTypes()
	for _, t := range types {
		columns = append(columns, mySQLColumn(t))
	}
	return columns, mySQLError(errors.Join(err, rows.Close(), rows.Err()))
}

func mySQLColumn(t *sql.ColumnType) Column {
	c := Column{Name: t.Name()}
	switch name := t.DatabaseTypeName(); {
	case name == "DECIMAL":
		digits, decimals, _ := t.DecimalSize()
		return decimal(c.Name, int(digits), int(decimals))
	case strings.HasSuffix(name, "INT") || name == "YEAR":
		c.Type = Int
	case name == "FLOAT": // its own text has only six digits
		c.Type, c.conversion, c.widened = Float, "%s + 0e0", true
	case name == "BIT":
		c.Type, c.conversion = Int, "CAST(%s AS UNSIGNED)"
	case strings.HasSuffix(name, "BINARY"): // often an id
		c.conversion = "HEX(%s)"
	case strings.HasSuffix(name, "BLOB") || name == "GEOMETRY" || name == "VECTOR":
		c.Opaque, c.conversion = true, "HEX(%s)"
	default:
		c.Opaque = name == "JSON"
		c.Type = map[string]Type{"DOUBLE": Float, "DATE": Date, "DATETIME": Clock, "TIMESTAMP": Instant}[name]
	}
	return c
}
