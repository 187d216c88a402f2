package cli

import (
	"context"
	"reflect"
	"strings"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/input/source"
)

// inputFlags say how to read INPUT.
type inputFlags struct {
	files    duckdb.Options
	relation duckdb.Relation
	bigQuery bigQueryFlags
	// zone is set by the commands that have no request to hold it.
	zone string
}

func (f *inputFlags) add(flags *pflag.FlagSet) {
	defer group(flags, readingFlags)()
	flags.StringVar(&f.relation.Table, "table", "", "`table` or view to read, where INPUT is a postgres:// or mysql:// URL")
	flags.StringVar(&f.relation.Query, "query", "", "`SELECT` statement in that server's own SQL, to read in place of a table")
	o := &f.files
	flags.StringVar(&o.Encoding, "encoding", "", fileUsage("Encoding", "encoding"))
	flags.StringVar(&o.Separator, "separator", "", fileUsage("Separator", "character"))
	flags.IntVar(&o.HeaderLine, "header-line", 0, fileUsage("HeaderLine", "line"))
	flags.BoolVar(&o.NoHeader, "no-header", false, fileUsage("NoHeader", ""))
	flags.StringVar(&o.Sheet, "sheet", "", fileUsage("Sheet", "sheet"))
	flags.StringVar(&o.Range, "range", "", fileUsage("Range", "cells"))
	flags.BoolVar(&o.KeepTotals, "keep-totals", false, fileUsage("KeepTotals", ""))
	flags.BoolVar(&o.DropTotals, "drop-totals", false, fileUsage("DropTotals", ""))
	flags.BoolVar(&o.KeepBlanks, "keep-blanks", false, fileUsage("KeepBlanks", ""))
	flags.StringVar(&o.Decimal, "decimal", "", fileUsage("Decimal", "mark"))
	flags.StringVar(&o.DateOrder, "date-order", "", fileUsage("DateOrder", "order"))
	flags.StringSliceVar(&o.Missing, "missing", nil, fileUsage("Missing", "cells"))
	flags.StringToStringVar(&o.Types, "types", nil, fileUsage("Types", "columns"))
	flags.Lookup("types").DefValue = "" // or the help would show an empty map
	f.bigQuery.add(flags)
}

// fileUsage returns an option's own documentation, with the word marked that stands for its value.
func fileUsage(option, word string) string {
	field, _ := reflect.TypeFor[duckdb.Options]().FieldByName(option)
	if word == "" {
		return field.Tag.Get("doc")
	}
	return strings.Replace(field.Tag.Get("doc"), word, "`"+word+"`", 1)
}

func (f *inputFlags) options(a *app) source.Options {
	options := source.Options{Files: f.files, Relation: f.relation, BigQuery: f.bigQuery.forInput()}
	options.Files.Stdin = a.stdin
	return options
}

// open opens INPUT and says how it was read. The caller closes it.
func (f *inputFlags) open(ctx context.Context, a *app, path string) (*sqlstage.Table, error) {
	table, err := source.Open(progress.With(ctx, a.progress), path, f.options(a))
	if err == nil {
		a.note(table.Source().Notes...)
	}
	return table, err
}
