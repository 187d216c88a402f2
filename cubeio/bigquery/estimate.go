package bigquery

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Cost counts bytes, by which BigQuery bills.
type Cost struct {
	// Billed is what the queries of a table have been billed so far.
	Billed int64
	// Ahead is what some statements would process.
	Ahead int64
}

// Estimate prices statements by dry runs, which are free. The table must come from [Open].
func Estimate(ctx context.Context, table *sqlstage.Table, statements []string) (cost Cost, err error) {
	e, ok := table.Engine().(*engine)
	if !ok {
		return Cost{}, fault.Inputf("only a table in BigQuery has a cost to estimate")
	}
	for _, sql := range statements {
		query := e.client.Query(sql)
		query.DryRun = true
		job, err := call(ctx, query.Run)
		if err != nil {
			return Cost{}, translate(err)
		}
		status := job.LastStatus()
		if status == nil || status.Statistics == nil {
			return Cost{}, errors.New("BigQuery's dry run gave no estimate")
		}
		if err := status.Err(); err != nil {
			return Cost{}, translate(err)
		}
		cost.Ahead += status.Statistics.TotalBytesProcessed
	}
	cost.Billed = e.billed.Load()
	return cost, nil
}
