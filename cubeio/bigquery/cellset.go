package bigquery

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	bq "cloud.google.com/go/bigquery"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

const (
	dayDimension = "crawl_date"
	// anySuffix ends the name of the column that is true where a dimension is generic.
	anySuffix = "__any"
)

// anyColumns returns the flag of each dimension of a cellset, and nil for any other table.
func anyColumns(schema bq.Schema) (flags map[string]string) {
	for _, field := range schema {
		dimension, isFlag := strings.CutSuffix(field.Name, anySuffix)
		if isFlag && field.Type == bq.BooleanFieldType && slices.ContainsFunc(schema, func(f *bq.FieldSchema) bool { return f.Name == dimension }) {
			if flags == nil {
				flags = map[string]string{}
			}
			flags[dimension] = field.Name
		}
	}
	return flags
}

var (
	unplain     = regexp.MustCompile(`[^A-Za-z0-9_]`)
	badStart    = regexp.MustCompile(`(?i)^([0-9]|$|_(PARTITION|TABLE_|FILE_|ROW_TIMESTAMP|_ROOT__|COLIDENTIFIER|CHANGE_))`)
	storedTypes = map[cube.Kind]bq.FieldType{
		cube.KindBool: bq.BooleanFieldType, cube.KindInt: bq.IntegerFieldType, cube.KindFloat: bq.FloatFieldType,
		cube.KindText: bq.StringFieldType, cube.KindDate: bq.DateFieldType, cube.KindTimestamp: bq.TimestampFieldType,
	}
)

// plainName returns a name that BigQuery takes for a column of a Parquet file.
func plainName(name string) string {
	if name = unplain.ReplaceAllString(name, "_"); badStart.MatchString(name) {
		return "c" + name
	}
	return name
}

// layout returns a manifest whose columns have plain names, and stand for the cube's own.
func layout(schema cube.Schema) (*cubefiles.Manifest, error) {
	plain := cube.Schema{Dimensions: slices.Clone(schema.Dimensions), Measures: slices.Clone(schema.Measures)}
	for i, d := range schema.Dimensions {
		plain.Dimensions[i].Name = plainName(d.Name)
	}
	for i, m := range schema.Measures {
		plain.Measures[i].Name = plainName(m.Name)
	}
	manifest := cubefiles.NewManifest(plain)
	for i := range manifest.Dimensions {
		d := &manifest.Dimensions[i]
		if d.Name = schema.Dimensions[i].Name; d.AnyColumn != d.Column+anySuffix {
			return nil, fault.Inputf("a table cannot hold both %q and %q; rename one of them", d.Column, d.Column+anySuffix)
		}
	}
	return manifest, nil
}

// loadable returns the cube's own files if BigQuery can load them, and else writes the cells anew.
// The schema begins with the cube's measures, and any further ones are left NULL.
func loadable(
	ctx context.Context, c *cubeio.Cube, schema cube.Schema, day time.Time, scratch string,
) (*bq.GCSReference, error) {
	manifest, err := layout(schema)
	if err != nil {
		return nil, err
	}
	files := &bq.GCSReference{FileConfig: bq.FileConfig{SourceFormat: bq.Parquet}}
	for _, column := range manifest.Columns() {
		files.Schema = append(files.Schema, &bq.FieldSchema{Name: column.Name, Type: storedTypes[column.Kind]})
	}
	if checkFolder(c.Folder()) == nil {
		stored, err := cubefiles.ReadManifest(ctx, c.Folder())
		if err != nil {
			return nil, err
		}
		if slices.Equal(stored.Columns(), manifest.Columns()) {
			for _, file := range stored.Files {
				files.URIs = append(files.URIs, storage.Join(c.Folder(), file.Path))
			}
			return files, nil
		}
	}
	file, err := manifest.WriteFile(ctx, scratch, "cells.parquet", func(yield func(cube.Cell, error) bool) {
		blanks := make([]cube.Value, len(schema.Measures)-len(c.Schema().Measures))
		for cell, err := range c.Cells(ctx) {
			cell.Measures = append(slices.Clip(cell.Measures), blanks...)
			if !day.IsZero() {
				cell.Region = cell.Region.With(dayDimension, cube.Date(day))
			}
			if !yield(cell, err) {
				return
			}
		}
	})
	files.URIs = []string{storage.Join(scratch, file.Path)}
	return files, err
}
