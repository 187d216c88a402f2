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
	"github.com/hocabeam/hocabeam/internal/store/parcel"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

func init() {
	beam.RegisterDoFn(&cellsFn{})
	beam.RegisterDoFn(&reportsFn{})
	beam.RegisterDoFn(&packFn{})
	register.Function1x1(noReport)
	register.Emitter2[int, []byte]()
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

// None returns a PCollection<[]byte> with one empty report. The ParDo is for Flink's job server,
// whose fuser loses an Impulse that goes straight into a Flatten.
func None(s beam.Scope) beam.PCollection { return beam.ParDo(s, noReport, beam.Impulse(s)) }

func noReport([]byte) []byte { return []byte{} }

// Reports writes all reports to one file, once every step that reports has finished.
func Reports(s beam.Scope, reports beam.PCollection, work string) {
	s = s.Scope("hocabeam.SpoolReports")
	// With the empty report, the file is written even if nothing else reports.
	all := beam.ParDo(s, &packFn{work}, beam.Flatten(s, reports, None(s)))
	beam.ParDo0(s, &reportsFn{work}, beam.GroupByKey(s, all))
}

// packFn sends every report to one key. One with many warnings goes by way of a file.
type packFn struct{ Work string }

func (f *packFn) ProcessElement(ctx context.Context, report []byte, send func(int, []byte)) error {
	const longestShuffled = 256
	sender := parcel.NewSender(f.Work, longestShuffled)
	if err := sender.Add(ctx, 0, report); err != nil {
		return err
	}
	return sender.Send(ctx, send)
}

type reportsFn struct{ Work string }

func (f *reportsFn) ProcessElement(ctx context.Context, _ int, next func(*[]byte) bool) error {
	var parcels [][]byte
	for value := []byte(nil); next(&value); value = nil {
		parcels = append(parcels, value)
	}
	reports, err := parcel.Open(ctx, f.Work, parcels)
	if err != nil {
		return err
	}
	var all wire.Buffer
	for _, report := range reports {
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
