package bigquery

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/fault"
)

// Estimate returns how many bytes the statements would process, by dry runs, which are free.
// The table must come from [Open].
func Estimate(ctx context.Context, table *sqlstage.Table, statements []string) (bytes int64, err error) {
	e, ok := table.Engine().(*engine)
	if !ok {
		return 0, fault.Inputf("only a table in BigQuery has a cost to estimate")
	}
	for _, sql := range statements {
		query := e.client.Query(sql)
		query.DryRun = true
		job, err := call(ctx, query.Run)
		if err != nil {
			return 0, translate(err)
		}
		status := job.LastStatus()
		if status == nil || status.Statistics == nil {
			return 0, errors.New("BigQuery's dry run gave no estimate")
		}
		if err := status.Err(); err != nil {
			return 0, translate(err)
		}
		bytes += status.Statistics.TotalBytesProcessed
	}
	return bytes, nil
}
