package job

import (
	"context"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/settings"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

// stepKeys are the structs whose json tags are the keys of steps.
var stepKeys = []any{
	analysis.ExplainRequest{}, analysis.CausesRequest{}, analysis.OutliersRequest{},
	analysis.DiffRequest{}, analysis.ItemsetsRequest{}, analysis.ExperimentRequest{}, analysis.DriversRequest{},
	analysis.ChangesRequest{},
}

// spelling lets messages name the job's keys. What a job has no key for is left to its caller's flags or fields.
func (o *Options) spelling(ctx context.Context, keys ...any) (context.Context, settings.Spelling) {
	ctx, _ = settings.InJob(ctx, "read.", duckdb.Options{})
	ctx, _ = settings.InJob(ctx, "", keys...)
	ctx, spelling := settings.InGo(ctx, o, o.Pipeline, o.Pipeline.Runner)
	o.Note, o.Warn = spelling.Listener(o.Note), spelling.Listener(o.Warn)
	return ctx, spelling
}
