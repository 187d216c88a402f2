package bigquery

import (
	"context"
	"fmt"
	"slices"
	"strings"

	bq "cloud.google.com/go/bigquery"
	"golang.org/x/sync/errgroup"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Export has BigQuery write a result to Cloud Storage. The files carry their job's id, which keeps
// out those of a job that failed half way.
func (e *engine) Export(ctx context.Context, sql, folder string) ([]string, error) {
	if err := checkFolder(folder); err != nil {
		return nil, err
	}
	job, err := e.export(ctx, sql, folder)
	if err != nil {
		return nil, err
	}
	names, err := storage.List(ctx, folder)
	if err != nil {
		return nil, err
	}
	var files []string
	for _, name := range names {
		if strings.HasPrefix(name, job.ID()+"-") {
			files = append(files, storage.Join(folder, name))
		}
	}
	if err := checkFileCount(exportOf(ctx, job), len(files), folder); err != nil {
		return nil, err
	}
	return withoutEmpty(ctx, files)
}

// export goes by way of a temporary table if the query reads what EXPORT DATA calls meta tables:
// wildcard tables and INFORMATION_SCHEMA. A view can hide those, so only the refusal, which is free,
// tells for certain. A script's temporary table needs neither a dataset nor a permission.
func (e *engine) export(ctx context.Context, sql, folder string) (*bq.Job, error) {
	statement := func(jobID, query string) string {
		uri := quoteString(storage.Join(folder, jobID+"-*.parquet"))
		return "EXPORT DATA OPTIONS (uri = " + uri + ", format = 'PARQUET', compression = 'SNAPPY', overwrite = true) AS " + query
	}
	if !e.viaTable.Load() && !strings.Contains(sql, "*`") {
		job, err := e.execute(ctx, func(jobID string) string { return statement(jobID, sql) })
		if err == nil || !strings.Contains(err.Error(), "meta tables") {
			return job, err
		}
		e.viaTable.Store(true)
	}
	return e.execute(ctx, func(jobID string) string {
		return "CREATE TEMP TABLE hocabeam_rows AS " + sql + ";\n" + statement(jobID, "SELECT * FROM hocabeam_rows") + ";\nDROP TABLE hocabeam_rows"
	})
}

// exportOf returns the job that has the statistics of an export: for a script one of its children,
// if the caller may list them.
func exportOf(ctx context.Context, job *bq.Job) *bq.Job {
	if statistics := job.LastStatus().Statistics; statistics == nil || statistics.NumChildJobs == 0 {
		return job
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	for children := job.Children(ctx); ; {
		child, err := children.Next()
		if err != nil {
			return job
		}
		if exportedFiles(child) > 0 {
			return child
		}
	}
}

// CheckFolder lets the SQL stage refuse a work folder before it has paid for any query.
func (*engine) CheckFolder(folder string) error { return checkFolder(folder) }

func checkFolder(folder string) error {
	if !strings.HasPrefix(folder, "gs://") || strings.Contains(folder, "*") {
		return fault.Inputf("BigQuery exchanges files only through Cloud Storage; set --work-dir to a gs:// folder without * in its name")
	}
	return nil
}

// checkFileCount keeps files that have gone from passing for a result with fewer rows.
func checkFileCount(job *bq.Job, found int, folder string) error {
	if exported := exportedFiles(job); exported > int64(found) {
		return fmt.Errorf("BigQuery exported %d files to %s, and only %d are there", exported, folder, found)
	}
	return nil
}

func exportedFiles(job *bq.Job) int64 {
	if status := job.LastStatus(); status != nil && status.Statistics != nil {
		if query, ok := status.Statistics.Details.(*bq.QueryStatistics); ok && query.ExportDataStatistics != nil {
			return query.ExportDataStatistics.FileCount
		}
	}
	return 0
}

// withoutEmpty leaves out files of no bytes, which are not Parquet.
func withoutEmpty(ctx context.Context, files []string) ([]string, error) {
	var checks errgroup.Group
	checks.SetLimit(32)
	for i, path := range files {
		checks.Go(func() error {
			size, err := storage.Size(ctx, path)
			if err == nil && size == 0 {
				files[i] = ""
			}
			return err
		})
	}
	err := checks.Wait()
	return slices.DeleteFunc(files, func(path string) bool { return path == "" }), err
}
