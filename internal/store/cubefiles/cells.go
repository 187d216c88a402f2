package cubefiles

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/parquetrows"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

// Columns returns the columns of the files: the dimensions, the measures, then the flags.
func (m *Manifest) Columns() []cube.Column {
	var columns []cube.Column
	for _, c := range slices.Concat(m.Dimensions, m.Measures) {
		columns = append(columns, cube.Column{Name: c.Column, Kind: c.Kind})
	}
	for _, d := range m.Dimensions {
		columns = append(columns, cube.Column{Name: d.AnyColumn, Kind: cube.KindBool})
	}
	return columns
}

// Encoder returns the function that appends a cell's values in the order of [Manifest.Columns].
func (m *Manifest) Encoder() func(row []cube.Value, cell cube.Cell) ([]cube.Value, error) {
	positions := make(map[string]int, len(m.Dimensions))
	for i, d := range m.Dimensions {
		positions[d.Name] = i
	}
	flags := len(m.Dimensions) + len(m.Measures)
	open := append(make([]cube.Value, flags), slices.Repeat([]cube.Value{cube.Bool(true)}, len(m.Dimensions))...)
	return func(row []cube.Value, cell cube.Cell) ([]cube.Value, error) {
		if len(cell.Measures) != len(m.Measures) {
			return nil, fmt.Errorf("the cell {%s} has %d measures and the cube has %d", cell.Region, len(cell.Measures), len(m.Measures))
		}
		row = append(row, open...)
		added := row[len(row)-len(open):]
		copy(added[len(m.Dimensions):], cell.Measures)
		for _, b := range cell.Region {
			i, ok := positions[b.Dimension]
			if !ok {
				return nil, fmt.Errorf("the cell {%s} has a dimension that the cube lacks", cell.Region)
			}
			added[i], added[flags+i] = b.Value, cube.Bool(false)
		}
		return row, nil
	}
}

type countingWriter struct {
	io.Writer
	bytes int64
}

func (w *countingWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.bytes += int64(n)
	return n, err
}

// WriteFile writes cells to a path below the folder. Doing so again gives the same file.
func (m *Manifest) WriteFile(ctx context.Context, folder, path string, cells iter.Seq2[cube.Cell, error]) (File, error) {
	file, encode := File{Path: path}, m.Encoder()
	fill := func(add func([]cube.Value) error) error {
		var row []cube.Value
		for cell, err := range cells {
			if err == nil {
				row, err = encode(row[:0], cell)
			}
			if err != nil {
				return err
			}
			if err := errors.Join(add(row), context.Cause(ctx)); err != nil {
				return err
			}
			file.Cells++
		}
		return nil
	}
	err := storage.Write(ctx, storage.Join(folder, path), storage.Durable, func(w io.Writer) error {
		counted := &countingWriter{Writer: w}
		defer func() { file.Bytes = counted.bytes }()
		return parquetrows.Write(counted, m.Columns(), fill)
	})
	return file, err
}

var errEnough = errors.New("the reader wants no more cells")

// Cells yields the cells of some of the cube's files.
func (m *Manifest) Cells(ctx context.Context, folder string, files []File) iter.Seq2[cube.Cell, error] {
	return func(yield func(cube.Cell, error) bool) {
		for _, f := range files {
			var cells int64
			err := parquetrows.Read(ctx, storage.Join(folder, f.Path), func(batch *parquetrows.Batch) error {
				cells += int64(batch.Rows)
				return m.yieldBatch(batch, yield)
			})
			if err == nil && cells != f.Cells {
				err = fmt.Errorf("%s holds %d cells instead of %d", f.Path, cells, f.Cells)
			}
			switch {
			case err == nil:
				continue
			case errors.Is(err, errEnough):
			case ctx.Err() != nil:
				yield(cube.Cell{}, err)
			default:
				yield(cube.Cell{}, damaged(folder, err))
			}
			return
		}
	}
}

func (m *Manifest) yieldBatch(batch *parquetrows.Batch, yield func(cube.Cell, error) bool) error {
	var columns [][]cube.Value
	for _, c := range m.Columns() {
		column, err := batch.Need(c.Name)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(column[0], func(v cube.Value) bool { return !v.IsNull() }); i >= 0 && column[0][i].Kind() != c.Kind {
			return fmt.Errorf("the column %q is %s instead of %s", c.Name, column[0][i].Kind(), c.Kind)
		}
		columns = append(columns, column[0])
	}
	measures, flags := columns[len(m.Dimensions):][:len(m.Measures)], columns[len(m.Dimensions)+len(m.Measures):]
	var (
		bindings wire.Arena[cube.Binding]
		values   wire.Arena[cube.Value]
		region   cube.Region
	)
	for row := range batch.Rows {
		region = region[:0]
		for d := range m.Dimensions {
			if !flags[d][row].Bool() {
				region = append(region, cube.Binding{Dimension: m.Dimensions[d].Name, Value: columns[d][row]})
			}
		}
		slices.SortFunc(region, func(a, b cube.Binding) int { return strings.Compare(a.Dimension, b.Dimension) })
		cell := cube.Cell{Region: bindings.Take(len(region)), Measures: values.Take(len(measures))}
		copy(cell.Region, region)
		for i, column := range measures {
			cell.Measures[i] = column[row]
		}
		if !yield(cell, nil) {
			return errEnough
		}
	}
	return nil
}
