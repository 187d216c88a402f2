package duckdb

import (
	"context"
	"unique"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/footer"
	"github.com/hocabeam/hocabeam/internal/base/progress"
)

// footers is what one pass over the footers of a table's files has found.
type footers struct {
	files []string
	// schemas has a value for each file that is the same only where the schemas are.
	schemas []unique.Handle[string]
	// witnesses have between them all the writers' metadata that the files have.
	witnesses []string
	rows      int64
}

// readFooters takes a file whose footer it cannot read to be unlike all others. So DuckDB is
// asked about it, and says what is wrong.
func readFooters(ctx context.Context, files []string) (*footers, error) {
	f := &footers{files: files}
	seen := map[string]bool{}
	for i, file := range files {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		progress.Report(ctx, "reading footers: file %d of %d", i+1, len(files))
		summary, err := footer.Read(ctx, file)
		if err != nil {
			summary = footer.Summary{Schema: file, Metadata: file}
		}
		if !seen[summary.Metadata] {
			seen[summary.Metadata] = true
			f.witnesses = append(f.witnesses, file)
		}
		f.schemas = append(f.schemas, unique.Make(summary.Schema))
		f.rows += summary.Rows
	}
	return f, nil
}
