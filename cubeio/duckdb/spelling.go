package duckdb

import (
	"context"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/settings"
)

// spell lets what is said of an input name the settings as the caller has them.
func spell(ctx context.Context, source sqlstage.Source, err error) (sqlstage.Source, error) {
	_, spelling := settings.InGo(ctx, Options{})
	source.Notes = spelling.Texts(source.Notes)
	source.Warnings = spelling.Texts(source.Warnings)
	for column, remark := range source.Remarks {
		source.Remarks[column] = spelling.Text(remark)
	}
	spelling.Apply(&err)
	return source, err
}
