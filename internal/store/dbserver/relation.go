// Package dbserver reads a table or a query of a PostgreSQL, MySQL or MariaDB server. All reads
// of a relation share one read-only transaction, and so see the same rows. Values come as the
// server's text. No name or error of this package holds a password.
package dbserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// connectTimeout holds unless the user's settings name another.
const connectTimeout = 30 * time.Second

// Type says how to read a column's text.
type Type int

// The types, with examples of their text.
const (
	Text    Type = iota
	Bool         // t
	Int          // -12, which may not fit 64 bits
	Float        // 1.5e+20, NaN
	Decimal      // 12.50
	Date         // 2025-01-31
	Clock        // 2025-01-31 14:05:00.25
	Instant      // the same in UTC, or with an offset such as +05:30
)

// Column is a column of a relation.
type Column struct {
	Name string
	Type Type
	// Digits and Decimals are those of a Decimal, or 0 if the server does not fix them.
	Digits, Decimals int
	// Opaque marks text that spells out something else, such as JSON, an array or bytes.
	Opaque bool
	// conversion, if set, is the SQL that selects the column, with a verb for its name.
	conversion string
	// widened marks a float of 32 bits that the conversion makes one of 64.
	widened bool
}

// decimal returns a column of exact numbers. Without decimals they are whole numbers.
func decimal(name string, digits, decimals int) Column {
	if decimals == 0 {
		return Column{Name: name, Type: Int}
	}
	return Column{Name: name, Type: Decimal, Digits: digits, Decimals: decimals}
}

// session is a connection that only reads.
type session interface {
	quote(name string) string
	// each streams the rows of a query. NULL is nil, and a row is valid only during the call.
	each(ctx context.Context, sql string, use func(row [][]byte) error) error
	// describe returns the columns of a query that has no rows.
	describe(ctx context.Context, sql string) ([]Column, error)
	// hold comes after the looks at the catalogue. All later reads see the same rows.
	hold(ctx context.Context) error
	// afterOpen returns errReplaced if that is so of a table that has been described.
	afterOpen(ctx context.Context) error
	// afterRead fails if the rows that have just come may not be those of the snapshot.
	afterRead(ctx context.Context) error
	tables(ctx context.Context) ([]table, error)
	// readable returns the columns of a table that the account may read, or nil for all.
	readable(ctx context.Context, t table) ([]string, error)
	// literal returns a time as SQL for a column, or "" if the column cannot be compared with it.
	literal(t time.Time, of Type) string
	close()
}

// Relation is a table or a query on a server. It serves one call at a time.
type Relation struct {
	// Name says where the rows come from.
	Name    string
	Columns []Column
	Notes   []string

	session session
	from    string
	closed  bool
}

// Open connects to the server at a URL, and describes a table or else a query. The caller closes it.
func Open(ctx context.Context, url, table, query string) (*Relation, error) {
	if !IsURL(url) {
		return nil, fault.Inputf("%s is not the URL of a database, which begins with postgres:// or mysql://", Name(url))
	}
	if table != "" && query != "" {
		return nil, fault.Inputf("give either a table or a query, not both")
	}
	a, err := parseAddress(url)
	if err != nil {
		return nil, err
	}
	const tries = 3
	for range tries {
		r, err := open(ctx, a, table, query)
		if !errors.Is(err, errReplaced) {
			return r, err
		}
	}
	return nil, fmt.Errorf("reading %s: %w, %d times over; run it again once the table is loaded", a.name(), errReplaced, tries)
}

// errReplaced says that the transaction's snapshot is older than a table, which would look empty in it.
var errReplaced = errors.New("a table was replaced while it was being opened")

func open(ctx context.Context, a address, table, query string) (_ *Relation, err error) {
	r, connect := &Relation{Name: a.name()}, connectMySQL
	if a.isPostgres() {
		connect = connectPostgres
	}
	if r.session, err = connect(ctx, a); err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", r.Name, cmp.Or(context.Cause(ctx), err))
	}
	if query != "" {
		err = r.openQuery(ctx, query)
	} else {
		err = r.openTable(ctx, table)
	}
	if err == nil && len(r.Columns) == 0 {
		err = fault.Inputf("it has no columns")
	}
	if err == nil {
		err = r.session.afterOpen(ctx)
	}
	if err != nil {
		r.Close()
		return nil, r.failed(ctx, err)
	}
	return r, nil
}

// Close ends the transaction. It cannot fail, as nothing was written, and may be called again.
func (r *Relation) Close() {
	if !r.closed {
		r.session.close()
	}
	r.closed = true
}

// describe finds the columns of a selection, after any wait for the tables' locks.
func (r *Relation) describe(ctx context.Context, selected string) (err error) {
	if err := r.session.hold(ctx); err != nil {
		return err
	}
	r.Columns, err = r.session.describe(ctx, "SELECT "+selected+" FROM "+r.from+" LIMIT 0")
	return err
}

func (r *Relation) openQuery(ctx context.Context, query string) (err error) {
	// As a subquery it can be nothing but one SELECT. The line's end closes any comment.
	r.Name, r.from = "a query on "+r.Name, "(\n"+strings.TrimRight(query, "; \t\r\n")+"\n) AS q"
	if err = r.describe(ctx, "*"); errors.Is(err, fault.ErrInput) {
		return fmt.Errorf("%w\nThe query must be one SELECT statement in the server's own SQL, whose columns have names of their own", err)
	}
	for i, column := range r.Columns {
		if slices.ContainsFunc(r.Columns[:i], func(c Column) bool { return c.Name == column.Name }) {
			return fault.Inputf("two columns are called %q; give each a name of its own with AS", column.Name)
		}
	}
	return err
}

func (r *Relation) openTable(ctx context.Context, name string) error {
	all, err := r.session.tables(ctx)
	if err != nil {
		return err
	}
	t, err := findTable(all, name)
	if err != nil {
		return err
	}
	r.Name, r.from = t.String()+" in "+r.Name, t.sql(r.session)
	readable, err := r.session.readable(ctx, t)
	if err != nil {
		return err
	}
	selected := []string{"*"}
	if readable != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("the account may read only these columns of %s: %s", t, figure.List(readable, 40)))
		selected = nil
		for _, column := range readable {
			selected = append(selected, r.session.quote(column))
		}
	}
	return r.describe(ctx, strings.Join(selected, ", "))
}

func (r *Relation) failed(ctx context.Context, err error) error {
	return fmt.Errorf("reading %s: %w", r.Name, cmp.Or(context.Cause(ctx), err))
}

// lost words a failure that is not the user's to cure.
func lost(cause error) error {
	return fmt.Errorf("the server stopped answering before all rows had come (%v); no result was made from a part of them, so run it again", cause) //nolint:errorlint // a broken pipe here is not the output's
}
