package history

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// ReadChunks reads some days, in ascending order, from the source in one query. It writes their
// chunks and returns the files of each by date, without changing the state.
func (s *State) ReadChunks(ctx context.Context, l *Layout, source *sqlstage.Table, days []int64, work string) (_ map[string][]string, err error) {
	var runs []string
	for start := 0; start < len(days); {
		end := start + 1
		for end < len(days) && days[end] == days[end-1]+1 {
			end++
		}
		// A condition on the bare time column lets an engine skip partitions.
		runs, start = append(runs, "("+l.Calendar.Between(days[start], days[end-1])+")"), end
	}
	if source, err = source.Define(ctx, sqlstage.Definition{Where: strings.Join(runs, " OR ")}); err != nil {
		return nil, err
	}
	if source, err = l.moments.Define(ctx, source); err != nil {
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

// Window returns the chunks of the dates from first to last as one base table. If some are plain,
// it has only the columns that those have.
func (s *State) Window(ctx context.Context, db *duckdb.Database, l *Layout, first, last string) (_ *sqlstage.Table, plain bool, err error) {
	files := map[bool][]string{}
	for date, day := range s.Days {
		if date >= first && date <= last {
			files[day.Plain != ""] = append(files[day.Plain != ""], day.Chunk...)
		}
	}
	selected := "*"
	if plain = len(files[true]) > 0; plain {
		selected = strings.Join(l.plainColumns, ", ")
	}
	var parts []string
	for i, group := range [][]string{files[false], files[true]} {
		if name := fmt.Sprint("chunks_", i); len(group) > 0 {
			if err := s.addFiles(ctx, db, name, group); err != nil {
				return nil, false, err
			}
			parts = append(parts, "SELECT "+selected+" FROM "+name)
		}
	}
	var renames []string
	for i, column := range append([]cube.Column{l.Time}, l.Dimensions...) {
		renames = append(renames, slicing.Column(slicing.AttributeColumns, i)+" AS "+formula.QuoteName(column.Name))
	}
	from := "(SELECT * RENAME (" + strings.Join(renames, ", ") + ") FROM (" + strings.Join(parts, " UNION ALL ") + "))"
	table, err := sqlstage.New(ctx, db.Engine(), sqlstage.Source{From: from})
	return table, plain, err
}

// addFiles makes a table of some of the state's files.
func (s *State) addFiles(ctx context.Context, db *duckdb.Database, name string, files []string) error {
	paths := make([]string, len(files))
	for i, file := range files {
		paths[i] = s.Path(file)
	}
	slices.Sort(paths)
	if err := db.AddParquet(ctx, name, paths, ""); err != nil {
		return s.damaged(ctx, err)
	}
	// DuckDB has opened only the first file so far.
	if _, err := db.Engine().Query(ctx, "SELECT count(*) FROM "+formula.QuoteName(name)); err != nil {
		return s.damaged(ctx, err)
	}
	return nil
}

func (s *State) damaged(ctx context.Context, cause error) error {
	if ctx.Err() != nil {
		return cause
	}
	return fault.Inputf("a file of the state in %s is missing or damaged (%w); restore it, or run its day with --refresh", s.folder, cause)
}
