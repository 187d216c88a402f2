package history

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// ReadChunks reads some periods, in ascending order, from the source in one query. It writes their
// chunks and returns the files of each, without changing the state.
func (s *State) ReadChunks(ctx context.Context, l *Layout, source *sqlstage.Table, periods []int64, work string) (_ map[int64][]string, err error) {
	exported, err := l.export(ctx, source, periods, storage.Join(work, "periods"))
	if err != nil || len(exported) == 0 {
		return nil, err
	}
	if err := s.newDatabase(ctx); err != nil {
		return nil, err
	}
	if err := s.db.AddParquet(ctx, "periods", exported, ""); err != nil {
		return nil, err
	}
	column := slicing.Column(slicing.AttributeColumns, 0)
	present, err := s.db.Engine().Query(ctx, "SELECT DISTINCT "+column+" FROM periods")
	if err != nil {
		return nil, err
	}
	starts := map[int64][]string{} // where the clocks change by half an hour, an engine gives one period two starts
	for _, row := range present.Rows {
		period := l.Calendar.Number(row[0])
		starts[period] = append(starts[period], "'"+row[0].String()+"'")
	}
	chunks := map[int64][]string{}
	for period, values := range starts {
		start, files := l.Calendar.Start(period), exported
		if len(present.Rows) > 1 || present.Rows[0][0] != start {
			sql := fmt.Sprintf("SELECT * REPLACE (CAST('%s' AS %s) AS %s) FROM periods WHERE %[3]s IN (%s)",
				start, s.db.Engine().Dialect().Types[start.Kind()], column, strings.Join(values, ", "))
			if files, err = s.db.Engine().Export(ctx, sql, storage.Join(work, l.Key(period))); err != nil {
				return nil, err
			}
		}
		if chunks[period], err = s.keep(ctx, NewFolder(Chunks, l.Key(period)), files); err != nil {
			return nil, err
		}
	}
	return chunks, nil
}

func (l *Layout) export(ctx context.Context, source *sqlstage.Table, periods []int64, folder string) (_ []string, err error) {
	if source, err = source.Define(ctx, sqlstage.Definition{Where: strings.Join(l.Calendar.Ranges(periods), " OR ")}); err != nil {
		return nil, err
	}
	for _, moments := range l.moments {
		if source, err = moments.Define(ctx, source); err != nil {
			return nil, err
		}
	}
	return source.Export(ctx, l.features, folder)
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

// Window is some periods' chunks as one base table.
type Window struct {
	// Table is nil if none of the periods has rows.
	*sqlstage.Table
	// Plain says that some chunks lack the moments, and the table has only the columns that those have.
	Plain bool
}

// manyFiles is from how many chunks on it pays to copy them into a table, as each query would open them all.
const manyFiles = 100

// Window reads the chunks of some periods. Its table lasts until the state next reads any chunks.
func (s *State) Window(ctx context.Context, l *Layout, periods []int64) (w Window, err error) {
	if err := s.newDatabase(ctx); err != nil {
		return w, err
	}
	files := map[bool][]string{}
	for _, period := range periods {
		if known := s.Periods[l.Key(period)]; known != nil {
			files[known.Plain != ""] = append(files[known.Plain != ""], known.Chunk...)
		}
	}
	selected := "*"
	if w.Plain = len(files[true]) > 0; w.Plain {
		selected = strings.Join(l.plainColumns, ", ")
	} else if len(l.Metrics) == 0 {
		selected = "*, unnest(range(" + slicing.RowsColumn + ")) AS _hcopy"
	}
	var parts []string
	for i, group := range [][]string{files[false], files[true]} {
		if name := fmt.Sprint("chunks_", i); len(group) > 0 {
			if err := s.addFiles(ctx, name, group); err != nil {
				return w, err
			}
			parts = append(parts, "SELECT "+selected+" FROM "+name)
		}
	}
	if parts == nil {
		return w, nil
	}
	var renames []string
	for i, column := range slices.Concat([]cube.Column{l.Time}, l.Dimensions, l.Columns) {
		renames = append(renames, slicing.Column(slicing.AttributeColumns, i)+" AS "+formula.QuoteName(column.Name))
	}
	from := "(SELECT * RENAME (" + strings.Join(renames, ", ") + ") FROM (" + strings.Join(parts, " UNION ALL ") + "))"
	if len(files[false]) >= manyFiles {
		if _, err := s.db.Engine().Query(ctx, "CREATE TABLE chunks AS "+from); err != nil {
			return w, s.damaged(ctx, err)
		}
		from = "chunks"
	}
	w.Table, err = sqlstage.New(ctx, s.db.Engine(), sqlstage.Source{From: from})
	return w, err
}

// addFiles makes a table of some of the state's files.
func (s *State) addFiles(ctx context.Context, name string, files []string) error {
	paths := make([]string, len(files))
	for i, file := range files {
		paths[i] = s.Path(file)
	}
	slices.Sort(paths)
	if err := s.db.AddParquet(ctx, name, paths, ""); err != nil {
		return s.damaged(ctx, err)
	}
	// DuckDB has opened only the first file so far.
	if _, err := s.db.Engine().Query(ctx, "SELECT count(*) FROM "+formula.QuoteName(name)); err != nil {
		return s.damaged(ctx, err)
	}
	return nil
}

func (s *State) damaged(ctx context.Context, cause error) error {
	if ctx.Err() != nil {
		return cause
	}
	return fault.Inputf("a file of the state in %s is missing or damaged (%w); restore it, or run its period with --refresh", s.folder, cause)
}
