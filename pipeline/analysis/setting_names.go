package analysis

import (
	"context"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/settings"
)

// spelling lets messages name the fields that a Go caller fills in.
func (o *Options) spelling(ctx context.Context, request Request) (context.Context, settings.Spelling) {
	ctx, spelling := settings.InGo(ctx, request, o.Pipeline, o.Pipeline.Runner, duckdb.Options{})
	o.Note, o.Warn = spelling.Listener(o.Note), spelling.Listener(o.Warn)
	return ctx, spelling
}

func (f *Finding) spell(spelling settings.Spelling) {
	f.Notes = spelling.Texts(f.Notes)
	f.Choices = spelling.Texts(f.Choices)
	f.Warnings = spelling.Texts(f.Warnings)
}
