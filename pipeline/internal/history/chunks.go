package history

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Layout says what a chunk holds: one day of the source, grouped by all dimensions. Since no
// threshold is applied, every region's history can be rolled up from chunks later.
type Layout struct {
	// Time is the source's column of dates or timestamps, which Calendar cuts into days.
	Time       cube.Column
	Calendar   calendar.Calendar
	Dimensions []cube.Column
	// Metric is the metric over a table of chunks.
	Metric string

	// features are the day, the dimensions and what is counted distinctly; and the other aggregates.
	features cube.Features
}

// NewLayout lays out the chunks for a metric.
func NewLayout(schema cube.Schema, metric string, when cube.Column, days calendar.Calendar, dimensions []cube.Column) (*Layout, error) {
	f, err := formula.Parse(metric, schema)
	if err != nil {
		return nil, err
	}
	l := &Layout{Time: when, Calendar: days, Dimensions: dimensions}
	l.features = days.Features()
	l.features.Attributes = append(l.features.Attributes, cube.Schema{Dimensions: dimensions}.DimensionNames()...)
	parts := make([]string, len(f.Aggregates))
	for i, a := range f.Aggregates {
		merge, mergeable := map[formula.Op]string{formula.Sum: "sum", formula.Count: "sum", formula.Min: "min", formula.Max: "max"}[a.Op]
		switch {
		case mergeable && !a.Population:
			parts[i] = merge + "(" + slicing.Column(slicing.AggregateColumns, len(l.features.Measures)) + ")"
			l.features.Measures = append(l.features.Measures, a.String())
		case a.Op == formula.CountDistinct && !a.Population:
			parts[i] = "count(DISTINCT " + slicing.Column(slicing.AttributeColumns, len(l.features.Attributes)) + ")"
			l.features.Attributes = append(l.features.Attributes, a.Operand())
		default:
			return nil, fault.Inputf("a monitor keeps daily totals, from which %s cannot be computed; "+
				"use sums, counts, distinct counts, averages, minima and maxima, or run `hocabeam outliers` each day", a)
		}
	}
	l.Metric = f.Format(parts)
	return l, nil
}

// Between is a condition on the bare time column, so that an engine can skip partitions.
func (l *Layout) Between(first, last time.Time) string {
	return "(" + l.Calendar.Between(l.Calendar.Number(cube.Date(first)), l.Calendar.Number(cube.Date(last))) + ")"
}

// ReadChunks reads some days, in ascending order, from the source in one query. It writes their
// chunks and returns the files of each, without changing the state.
func (s *State) ReadChunks(ctx context.Context, l *Layout, source *sqlstage.Table, days []time.Time, work string) (_ map[string][]string, err error) {
	var runs []string
	for start := 0; start < len(days); {
		end := start + 1
		for end < len(days) && days[end].Equal(days[end-1].AddDate(0, 0, 1)) {
			end++
		}
		runs, start = append(runs, l.Between(days[start], days[end-1])), end
	}
	if source, err = source.Define(ctx, sqlstage.Definition{Where: strings.Join(runs, " OR ")}); err != nil {
		return nil, err
	}
	exported, err := source.Export(ctx, l.features, storage.Join(work, "days"))
	if err != nil || len(exported) == 0 {
		return nil, err
	}
	db, err := duckdb.NewDatabase(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if err := db.AddParquet(ctx, "days", exported, ""); err != nil {
		return nil, err
	}
	dayColumn := slicing.Column(slicing.AttributeColumns, 0)
	present, err := db.Engine().Query(ctx, "SELECT DISTINCT "+dayColumn+" FROM days")
	if err != nil {
		return nil, err
	}
	chunks := map[string][]string{}
	for _, row := range present.Rows {
		date, files := row[0].String(), exported
		if len(present.Rows) > 1 {
			if files, err = db.Engine().Export(ctx, "FROM days WHERE "+dayColumn+" = '"+date+"'", storage.Join(work, date)); err != nil {
				return nil, err
			}
		}
		if chunks[date], err = s.keep(ctx, NewFolder(Chunks, date), files); err != nil {
			return nil, err
		}
	}
	return chunks, nil
}

func (s *State) keep(ctx context.Context, folder string, files []string) (kept []string, err error) {
	for i, file := range files {
		kept = append(kept, path.Join(folder, fmt.Sprintf("part-%05d.parquet", i)))
		if err := storage.Copy(ctx, file, s.Path(kept[i]), storage.Durable); err != nil {
			return nil, err
		}
	}
	crashpoint.Pass("chunk written")
	return kept, nil
}

// Window returns the chunks of the dates from first to last as one base table.
func (s *State) Window(ctx context.Context, db *duckdb.Database, l *Layout, first, last string) (*sqlstage.Table, error) {
	var files []string
	for date, day := range s.Days {
		for _, file := range day.Chunk {
			if date >= first && date <= last {
				files = append(files, s.Path(file))
			}
		}
	}
	slices.Sort(files)
	if err := db.AddParquet(ctx, "chunks", files, ""); err != nil {
		return nil, s.damaged(ctx, err)
	}
	var renames []string
	for i, column := range append([]cube.Column{l.Time}, l.Dimensions...) {
		renames = append(renames, slicing.Column(slicing.AttributeColumns, i)+" AS "+formula.QuoteName(column.Name))
	}
	return sqlstage.New(ctx, db.Engine(), sqlstage.Source{From: "(SELECT * RENAME (" + strings.Join(renames, ", ") + ") FROM chunks)"})
}

func (s *State) damaged(ctx context.Context, cause error) error {
	if ctx.Err() != nil {
		return cause
	}
	return fault.Inputf("a file of the state in %s is missing or damaged (%w); restore it, or run its day with --refresh", s.folder, cause)
}
