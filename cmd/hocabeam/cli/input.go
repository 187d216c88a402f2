package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/source"
)

// inputFlags say how to read INPUT.
type inputFlags struct {
	files    duckdb.Options
	bigQuery bigQueryFlags
}

func (f *inputFlags) add(flags *pflag.FlagSet) {
	f.bigQuery.add(flags)
}

func (f *inputFlags) options(a *app) source.Options {
	options := source.Options{Files: f.files, BigQuery: f.bigQuery.options}
	options.Files.Stdin = a.stdin
	return options
}

// open opens INPUT and says how it was read. The caller closes it.
func (f *inputFlags) open(ctx context.Context, a *app, path string) (*sqlstage.Table, error) {
	table, err := source.Open(ctx, path, f.options(a))
	if err == nil {
		a.note(table.Source().Notes...)
	}
	return table, err
}
