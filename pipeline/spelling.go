package pipeline

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/settings"
)

// spelling lets an operator's messages name the fields of its parameters and its options.
// A column's flaw shows only once it is read, so the options for reading count too.
func (o *Options) spelling(ctx context.Context, params ...any) (context.Context, settings.Spelling) {
	ctx, spelling := settings.InGo(ctx, slices.Concat([]any{duckdb.Options{}, o, o.Runner}, params)...)
	o.Runner.Notify = spelling.Listener(o.Runner.Notify)
	return ctx, spelling
}
