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
	job, err := e.execute(ctx, func(jobID string) string {
		uri := quoteString(storage.Join(folder, jobID+"-*.parquet"))
		return "EXPORT DATA OPTIONS (uri = " + uri + ", format = 'PARQUET', compression = 'SNAPPY', overwrite = true) AS " + sql
	})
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
	if err := checkFileCount(job, len(files), folder); err != nil {
		return nil, err
	}
	return withoutEmpty(ctx, files)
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
	statistics := job.LastStatus().Statistics
	if statistics == nil {
		return nil
	}
	query, ok := statistics.Details.(*bq.QueryStatistics)
	if ok && query.ExportDataStatistics != nil && query.ExportDataStatistics.FileCount > int64(found) {
		return fmt.Errorf("BigQuery exported %d files to %s, and only %d are there", query.ExportDataStatistics.FileCount, folder, found)
	}
	return nil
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
