package leaves

import (
	"context"
	"fmt"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/parquetrows"
)

// NewPlainSet describes leaves that a SQL engine exported as ordinary Parquet. The values of each
// coded column are in ascending order; a dimension's value that is not among them is folded.
func NewPlainSet(files, totals []string, rows int64, dimensions int, values [][]cube.Value, measures []Measure) *Set {
	coding := make([][]uint32, len(values))
	for c := range coding {
		for rank := range values[c] {
			coding[c] = append(coding[c], uint32(rank))
		}
		coding[c] = append(coding[c], Folded)
	}
	plain := func(paths []string) (files []File) {
		for _, path := range paths {
			files = append(files, File{Path: path, Plain: true})
		}
		return files
	}
	return &Set{
		Files: plain(files), Totals: plain(totals), Rows: rows, Dimensions: dimensions,
		Values: values, Codings: coding, Measures: measures,
	}
}

// plainCoder maps each column's values to their ranks.
type plainCoder map[int]map[cube.Value]uint32

func (r *Reader) readPlain(ctx context.Context, path string, use func(*Block) error) error {
	if r.plain == nil {
		r.plain = plainCoder{}
		for _, c := range r.columns.Codes {
			r.plain[c] = make(map[cube.Value]uint32, len(r.set.Values[c]))
			for rank, value := range r.set.Values[c] {
				r.plain[c][value] = uint32(rank)
			}
		}
	}
	return parquetrows.Read(ctx, path, func(batch *parquetrows.Batch) error {
		r.block.Rows = batch.Rows
		for _, c := range r.columns.Codes {
			if err := r.codePlain(batch, c); err != nil {
				return err
			}
		}
		for _, m := range r.columns.Measures {
			column, err := batch.Need(MeasureColumn(m))
			if err != nil {
				return err
			}
			r.block.Measures[m] = r.block.Measures[m][:0]
			for _, value := range column[0] {
				r.block.Measures[m] = append(r.block.Measures[m], value.Float())
			}
		}
		return use(&r.block)
	})
}

func (r *Reader) codePlain(batch *parquetrows.Batch, c int) error {
	column, err := batch.Need(CodeColumn(c))
	if err != nil {
		return err
	}
	codes, ranks := r.block.Codes[c].U32[:0], r.plain[c]
	for _, value := range column[0] {
		code, known := ranks[value]
		if !known && c >= r.set.Dimensions {
			return fmt.Errorf("the value %s appeared while the table was being read; crawl a table that is not changing", value)
		} else if !known {
			code = uint32(len(r.set.Values[c]))
		}
		codes = append(codes, code)
	}
	r.block.Codes[c] = Codes{U32: codes}
	return nil
}
