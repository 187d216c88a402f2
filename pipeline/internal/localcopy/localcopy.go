// Package localcopy reads the rows of a question out of BigQuery once, and opens them with DuckDB. An analysis
// that works in rounds sends dozens of statements, and BigQuery bills each for all that it scans.
package localcopy

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// mostCells bounds a copy, in rows times columns, to a few gigabytes.
const mostCells = 1e9

// Request says what a question uses.
type Request struct {
	// Where selects the rows.
	Where string
	// Columns are copied as they are. Of the Masked ones only fingerprints are, which are equal where the values are.
	Columns, Masked []cube.Column
	// Expressions are the user's, which DuckDB will then evaluate.
	Expressions []string
}

// billed is an engine that charges for each scan, and exports only to some folders.
type billed interface{ CheckFolder(folder string) error }

// Suits reports whether a table's statements are billed.
func Suits(table *sqlstage.Table) bool {
	_, ok := table.Engine().(billed)
	return ok && !table.IsCellset()
}

// Plan returns the statement that makes the copy. If there can be none, it says why instead.
func Plan(ctx context.Context, table *sqlstage.Table, r Request) (statement, obstacle string, err error) {
	if function := unportable(r.Expressions); function != "" {
		return "", function + "(...) may mean something else outside BigQuery; " +
			"compute it in a query, as bq://project/SELECT ...", nil
	}
	labelled := func(c cube.Column) bool { return table.Label(c.Name) != "" }
	if len(table.Schema().Measures) > 0 || slices.ContainsFunc(r.Columns, labelled) {
		return "", "the table has named measures or bins", nil
	}
	if table, err = table.Define(ctx, sqlstage.Definition{Where: r.Where}); err != nil {
		return "", "", err
	}
	counted, err := table.View(ctx, nil, cube.Features{Measures: []string{"count(*)"}})
	if err != nil || len(counted.Rows) == 0 { // the analysis says which side is empty
		return "", "", err
	}
	if rows := counted.Rows[0][0].Float(); rows*float64(len(r.Columns)+len(r.Masked)) > mostCells {
		return "", fmt.Sprintf("its %s rows are too many to copy; --dims and --unit name fewer columns",
			figure.Number(rows)), nil
	}
	dialect := table.Engine().Dialect()
	var selected []string
	for _, c := range slices.Concat(r.Columns, r.Masked) {
		value := dialect.QuoteName(c.Name)
		switch {
		case slices.Contains(r.Masked, c):
			value = "FARM_FINGERPRINT(CAST(" + value + " AS STRING))"
		case c.Kind == cube.KindText || c.Kind == cube.KindTimestamp: // as TIME and DATETIME are read
			value = "CAST(" + value + " AS " + dialect.Types[c.Kind] + ")"
		}
		selected = append(selected, value+" AS "+dialect.QuoteName(c.Name))
	}
	return "SELECT " + strings.Join(selected, ", ") + " FROM " + table.Source().From, "", nil
}

var (
	quoted = regexp.MustCompile(`'(?:[^']|'')*'|"(?:[^"]|"")*"`)
	call   = regexp.MustCompile(`([\pL_][\pL\pN_.]*)\s*\(`)
	// portable are the functions that mean the same in both engines, and the words that may stand before a bracket.
	portable = strings.Fields("sum count avg min max median quantile quantile_cont quantile_disc " +
		"percentile_cont percentile_disc group abs coalesce ifnull nullif if " +
		"filter where distinct and or not in between case when then else")
)

// unportable returns a function that the expressions call and that is not portable, if there is one.
func unportable(expressions []string) string {
	for _, expression := range expressions {
		for _, found := range call.FindAllStringSubmatch(quoted.ReplaceAllString(expression, "?"), -1) {
			if !slices.Contains(portable, strings.ToLower(found[1])) {
				return found[1]
			}
		}
	}
	return ""
}

// Copy is a table in DuckDB, with its files.
type Copy struct {
	Table  *sqlstage.Table
	folder string
}

// Make runs the statement of a [Plan], and keeps its result below a work folder.
func Make(ctx context.Context, table *sqlstage.Table, statement, work string) (_ *Copy, err error) {
	if err := table.Engine().(billed).CheckFolder(work); err != nil {
		return nil, err
	}
	progress.Report(ctx, "copying the rows in use out of %s", table.Engine().Dialect().Name)
	c := &Copy{folder: storage.Join(work, "hocabeam-work-"+strings.ToLower(rand.Text()))}
	defer func() {
		if err != nil {
			err = errors.Join(err, c.Close())
		}
	}()
	files, err := table.Engine().Export(ctx, statement, c.folder)
	if err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, errors.New("the input lost its rows while it was being read; run again")
	}
	// An empty file is no Parquet, and no pattern can leave it out.
	names, err := storage.List(ctx, c.folder)
	for _, name := range names {
		if path := storage.Join(c.folder, name); !slices.Contains(files, path) {
			err = errors.Join(err, storage.RemoveAll(ctx, path))
		}
	}
	if err != nil {
		return nil, err
	}
	if c.Table, err = duckdb.Open(ctx, c.folder, duckdb.Options{KeepTotals: true, KeepBlanks: true}); err != nil {
		return nil, err
	}
	source := table.Source()
	source.From, source.Zoneless = c.Table.Source().From, nil
	named, err := sqlstage.New(ctx, c.Table.Engine(), source)
	if err != nil {
		return nil, err
	}
	c.Table = named
	return c, nil
}

// Close removes the copy.
func (c *Copy) Close() (err error) {
	if c.Table != nil {
		err = c.Table.Close()
	}
	return errors.Join(err, storage.RemoveAll(context.Background(), c.folder))
}
