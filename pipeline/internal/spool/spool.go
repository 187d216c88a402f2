// Package spool brings a job's reports, and cells that are not to be stored, back to the launcher
// through the work folder.
package spool

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

func init() {
	register.DoFn2x2[context.Context, []byte, []byte, error](&cellsFn{})
	register.DoFn3x1[context.Context, int, func(*[]byte) bool, error](&reportsFn{})
	register.Iter1[[]byte]()
}

// Cells writes each batch to a file, and returns a report that names the file.
func Cells(s beam.Scope, cells beam.PCollection, work string) beam.PCollection {
	return beam.ParDo(s.Scope("hocabeam.SpoolCells"), &cellsFn{work}, cells)
}

type cellsFn struct{ Work string }

func (f *cellsFn) ProcessElement(ctx context.Context, batch []byte) ([]byte, error) {
	path := storage.Join(f.Work, fmt.Sprintf("cells-%x", sha256.Sum256(batch)))
	if err := storage.WriteFile(ctx, path, storage.Scratch, batch); err != nil {
		return nil, err
	}
	return json.Marshal(crawlplan.Report{Spooled: path})
}

const reportsName = "reports"

// Reports writes all reports to one file, once every step that reports has finished.
func Reports(s beam.Scope, reports beam.PCollection, work string) {
	s = s.Scope("hocabeam.SpoolReports")
	// The impulse is an empty report, so that the file is written even if nothing else reports.
	all := beam.AddFixedKey(s, beam.Flatten(s, reports, beam.Impulse(s)))
	beam.ParDo0(s, &reportsFn{work}, beam.GroupByKey(s, all))
}

type reportsFn struct{ Work string }

func (f *reportsFn) ProcessElement(ctx context.Context, _ int, next func(*[]byte) bool) error {
	var all wire.Buffer
	for report := []byte(nil); next(&report); {
		if len(report) > 0 {
			all.Bytes(report)
		}
	}
	return storage.WriteFile(ctx, storage.Join(f.Work, reportsName), storage.Scratch, all)
}

// ReadReports returns the reports. It fails if the job did not run to its end.
func ReadReports(ctx context.Context, work string) ([][]byte, error) {
	data, err := storage.ReadFile(ctx, storage.Join(work, reportsName))
	if err != nil {
		return nil, fmt.Errorf("the job ended before its last step: %w", err)
	}
	var reports [][]byte
	r := wire.NewReader(data)
	for r.More() {
		reports = append(reports, r.Bytes())
	}
	return reports, r.Err()
}
