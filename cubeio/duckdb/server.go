package duckdb

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/mirror"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/base/settings"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

// Relation says which rows of a database server to read. One of its fields is set.
type Relation struct {
	// Table is the name of a table or a view, with its schema before it where that is needed.
	Table string
	// Query is a SELECT statement in the server's own SQL.
	Query string
}

// OpenServer returns a table or a query of PostgreSQL, MySQL or MariaDB as a base table. The URL is
// postgres://user@host/database or mysql://user@host/database, and the password is found as those
// servers' own clients find it. Of the options, Types and Missing apply.
//
// Rows are fetched when they are needed, and only the columns and times that are. All come from one
// read-only transaction, which may last until the caller closes the table. See docs/databases.md.
func OpenServer(ctx context.Context, url string, relation Relation, options Options) (_ *sqlstage.Table, err error) {
	ctx, spelling := settings.InGo(ctx, relation, options)
	defer spelling.Apply(&err)
	remote, err := dbserver.Open(ctx, url, relation.Table, relation.Query)
	if err != nil {
		return nil, err
	}
	source := sqlstage.Source{From: mirror.From, Name: remote.Name, Notes: remote.Notes, Remarks: map[string]string{}}
	columns, later, err := serverColumns(&source, remote.Columns, options)
	if err != nil {
		remote.Close()
		return nil, err
	}
	db, err := mirror.Open(ctx, remote, columns, relation.Query != "")
	if err != nil {
		return nil, err
	}
	var table *sqlstage.Table
	if err = retypeServer(ctx, db, &source, later); err == nil {
		table, err = sqlstage.New(ctx, db, source)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return table, nil
}

// serverColumns applies the types that need only another reading of the server's text, and returns the rest.
func serverColumns(source *sqlstage.Source, remote []dbserver.Column, options Options) (columns []mirror.Column, later map[string]string, err error) {
	var given []string
	for _, column := range remote {
		given = append(given, column.Name)
	}
	names, renamed := tabular.ColumnNames(given)
	if len(renamed) > 0 {
		source.Notes = append(source.Notes, "some columns' names differ only by case; the later ones are called "+figure.List(renamed, 40))
	}
	asked, err := tabular.Options(options).TypesOf(names)
	if err != nil {
		return nil, nil, err
	}
	later = map[string]string{}
	for i, column := range remote {
		column.Name = names[i]
		switch isNumber := slices.Contains([]dbserver.Type{dbserver.Int, dbserver.Float, dbserver.Decimal}, column.Type); {
		case asked[i] == tabular.AsText:
			column.Type, column.Opaque = dbserver.Text, false
		case asked[i] == tabular.AsNumber && isNumber:
			column.Type = dbserver.Float
		case asked[i] != "":
			later[column.Name] = asked[i]
		case column.Opaque:
			source.Aside = append(source.Aside, column.Name)
		}
		columns = append(columns, mirror.Column{Column: column, Missing: options.Missing})
	}
	if source.Aside != nil {
		source.Notes = append(source.Notes, fmt.Sprintf("JSON, arrays and bytes are read as text, and only if you name them: %s", figure.List(source.Aside, 40)))
	}
	return columns, later, nil
}

// retypeServer converts columns as those of a Parquet file are.
func retypeServer(ctx context.Context, db sqlstage.Engine, source *sqlstage.Source, types map[string]string) error {
	empty, err := db.Query(ctx, "FROM "+source.From+" LIMIT 0")
	if err != nil {
		return err
	}
	selected, err := retyped(ctx, db, source, source.From, empty.Columns, tabular.Options{Types: types})
	if len(types) > 0 {
		source.From = "(SELECT " + strings.Join(selected, ", ") + " FROM " + source.From + ")"
	}
	for _, column := range empty.Columns {
		if column.Kind != cube.KindText { // a value that does not fit comes with its own cure
			delete(source.Remarks, column.Name)
		}
	}
	return err
}
