package dbserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

type postgres struct {
	conn *pgconn.PgConn
	// bare marks a server that grew out of PostgreSQL 8, as Redshift did. It is asked for no savepoint,
	// and for nothing that later versions added to the catalogue.
	bare bool
	// versions has what [selectVersions] first said of each table that was read, by its id.
	versions map[string]string
}

func connectPostgres(ctx context.Context, a address) (session, error) {
	config, err := postgresConfig(a)
	if err != nil {
		return nil, fault.Inputf("%s", err.Error())
	}
	conn, err := pgconn.ConnectConfig(ctx, config)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == "28P01" {
		return nil, fault.Inputf("%s; give the password in PGPASSWORD or ~/.pgpass", refusal.Message)
	} else if ok && usersFault(refusal) {
		return nil, fault.Inputf("%s", refusal.Message)
	} else if err != nil {
		// The driver's error holds the settings, and repeats itself for each try with and without TLS.
		lines := strings.Split(cmp.Or(errors.Unwrap(err), err).Error(), "\n")
		return nil, errors.New(strings.Join(slices.Compact(lines), "; "))
	}
	bare := strings.HasPrefix(conn.ParameterStatus("server_version"), "8.")
	p := postgres{conn: conn, bare: bare, versions: map[string]string{}}
	if err := p.begin(ctx); err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

// postgresConfig adds to the URL what the variables, the service file and the password file say.
func postgresConfig(a address) (*pgconn.Config, error) {
	settings := maps.Clone(a.settings)
	if a.user != "" {
		settings.Set("user", a.user)
	}
	var options pgconn.ParseConfigOptions
	if a.keyPassword != "" {
		options.GetSSLPassword = func(context.Context) string { return a.keyPassword }
	}
	config, err := pgconn.ParseConfigWithOptions(a.format("postgres", settings), options)
	if err != nil {
		return nil, err
	}
	config.Password, config.ConnectTimeout = cmp.Or(a.password, config.Password), cmp.Or(config.ConnectTimeout, connectTimeout)
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "hocabeam")
	return config, nil
}

// usersFault goes by the class of an SQLSTATE: a wrong account, name, statement or value, or a write.
func usersFault(e *pgconn.PgError) bool {
	const idleTooLong = "25P03"
	return e.Code != idleTooLong && slices.ContainsFunc([]string{"0A", "21", "22", "25", "28", "3D", "3F", "42"}, func(class string) bool { return strings.HasPrefix(e.Code, class) })
}

func postgresError(err error) error {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	switch {
	case err == nil:
		return nil
	case !ok:
		return lost(err)
	case refusal.SeverityUnlocalized == "FATAL":
		return lost(errors.New(refusal.Message))
	case !usersFault(refusal):
		return errors.New(refusal.Message)
	case refusal.Hint != "":
		return fault.Inputf("%s (%s)", refusal.Message, strings.TrimSuffix(refusal.Hint, "."))
	}
	return fault.Inputf("%s", refusal.Message)
}

func (p postgres) close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = p.conn.Exec(ctx, "ROLLBACK").Close() // a pooler would else drop its own connection
	_ = p.conn.Close(ctx)
	select { // after an interruption the driver is still telling the server to stop
	case <-p.conn.CleanupDone():
	case <-ctx.Done():
	}
}

func (postgres) quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func (postgres) literal(t time.Time, of Type) string {
	return t.Format(map[Type]string{Date: "'2006-01-02'", Clock: "'2006-01-02 15:04:05.999999'", Instant: "'2006-01-02 15:04:05.999999-07'"}[of])
}

// each uses the extended protocol, in which a text is one statement at most.
func (p postgres) each(ctx context.Context, sql string, use func([][]byte) error) error {
	result := p.conn.ExecParams(ctx, sql, nil, nil, nil, nil)
	for result.NextRow() {
		if err := use(result.Values()); err != nil {
			_ = p.conn.Conn().Close() // or the rest would have to be read
			_, _ = result.Close()
			return err
		}
	}
	_, err := result.Close()
	return postgresError(err)
}

func (p postgres) tables(ctx context.Context) (tables []table, err error) {
	system := "n.nspname ~ '^(pg_|information_schema$)'"
	if !p.bare {
		system += " OR c.relispartition"
	}
	sql := `SELECT n.nspname, c.relname, c.oid, pg_catalog.pg_table_is_visible(c.oid), ` + system + `
FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f')`
	err = p.each(ctx, sql, func(row [][]byte) error {
		tables = append(tables, table{schema: string(row[0]), name: string(row[1]), id: string(row[2]), near: string(row[3]) == "t", system: string(row[4]) == "t"})
		return nil
	})
	return tables, err
}

func (p postgres) readable(ctx context.Context, t table) (names []string, err error) {
	if p.bare {
		return nil, nil
	}
	sql := "SELECT attname, pg_catalog.has_column_privilege(attrelid, attnum, 'SELECT') FROM pg_catalog.pg_attribute " +
		"WHERE attrelid = " + t.id + " AND attnum > 0 AND NOT attisdropped ORDER BY attnum"
	all := 0
	err = p.each(ctx, sql, func(row [][]byte) error {
		if all++; string(row[1]) == "t" {
			names = append(names, string(row[0]))
		}
		return nil
	})
	if len(names) == all {
		return nil, err
	}
	return names, err
}

func (p postgres) describe(ctx context.Context, sql string) (columns []Column, err error) {
	result := p.conn.ExecParams(ctx, sql, nil, nil, nil, nil)
	fields := slices.Clone(result.FieldDescriptions())
	if _, err := result.Close(); err != nil {
		return nil, postgresError(err)
	}
	types := "0"
	for _, field := range fields {
		types += fmt.Sprint(", ", field.DataTypeOID)
	}
	// These categories are arrays, records, shapes, and the rest, such as JSON and bytes.
	opaque := map[string]bool{}
	isOpaque := "typcategory IN ('A', 'C', 'G', 'P', 'U')"
	if p.bare {
		isOpaque = "typname ~ '^(_|(bytea|super|varbyte|geometry|geography)$)'"
	}
	sql = "SELECT oid FROM pg_catalog.pg_type WHERE " + isOpaque + " AND oid IN (" + types + ")"
	err = p.each(ctx, sql, func(row [][]byte) error {
		opaque[string(row[0])] = true
		return nil
	})
	for _, field := range fields {
		columns = append(columns, postgresColumn(field, opaque[fmt.Sprint(field.DataTypeOID)]))
	}
	return columns, err
}

var postgresTypes = map[uint32]Type{
	pgtype.BoolOID: Bool, pgtype.Int2OID: Int, pgtype.Int4OID: Int, pgtype.Int8OID: Int, pgtype.OIDOID: Int, pgtype.Float4OID: Float, pgtype.Float8OID: Float,
	pgtype.DateOID: Date, pgtype.TimestampOID: Clock, pgtype.TimestamptzOID: Instant, pgtype.UUIDOID: Text, pgtype.MacaddrOID: Text,
}

// postgresColumn needs no case for a domain, as the server reports its base type.
func postgresColumn(field pgconn.FieldDescription, opaque bool) Column {
	const moneyOID = 790
	switch field.DataTypeOID {
	case pgtype.NumericOID:
		// The modifier is -1, or 4 more than the digits and the decimals in 16 bits each. Negative decimals come out large.
		if digits, decimals := int(field.TypeModifier-4)>>16, int(field.TypeModifier-4)&0xffff; field.TypeModifier >= 4 && decimals <= digits {
			return decimal(field.Name, digits, decimals)
		}
		return Column{Name: field.Name, Type: Decimal}
	case moneyOID: // its own text has the signs of the server's locale
		return Column{Name: field.Name, Type: Decimal, Digits: 23, Decimals: 4, conversion: "%s::numeric"}
	case pgtype.BPCharOID: // the blanks that pad it mean nothing
		return Column{Name: field.Name, conversion: "%s::text"}
	}
	known, isKnown := postgresTypes[field.DataTypeOID]
	return Column{Name: field.Name, Type: known, Opaque: opaque && !isKnown}
}
