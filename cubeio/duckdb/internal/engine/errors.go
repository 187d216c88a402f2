//go:build cgo

package engine

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	duckdb "github.com/duckdb/duckdb-go/v2"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

var unknownColumn = regexp.MustCompile(`(?s)Referenced (?:column|table) "(.*?)" (?:was )?not found`)

// translate turns DuckDB's error into one for the user, who has not seen the generated query.
func translate(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	cause, ok := errors.AsType[*duckdb.Error](err)
	if !ok {
		return err
	}
	if own, ok := strings.CutPrefix(cause.Msg, "Invalid Input Error: "+OwnMessage); ok {
		return fault.Inputf("%s", own)
	}
	if name := unknownColumn.FindStringSubmatch(cause.Msg); name != nil {
		return &sqlstage.UnknownColumnError{Name: name[1]}
	}
	message, _, _ := strings.Cut(cause.Msg, "\nLINE ")
	message, _, _ = strings.Cut(message, "\n\tCandidate functions")
	message = strings.TrimSpace(message)
	switch cause.Type {
	case duckdb.ErrorTypeBinder, duckdb.ErrorTypeParser, duckdb.ErrorTypeSyntax, duckdb.ErrorTypeCatalog,
		duckdb.ErrorTypeConversion, duckdb.ErrorTypeInvalidInput, duckdb.ErrorTypeOutOfRange,
		duckdb.ErrorTypeMismatchType, duckdb.ErrorTypeNotImplemented:
		return fault.Inputf("%s", reword(message))
	case duckdb.ErrorTypeOutOfMemory:
		return fmt.Errorf("the SQL stage needs more than its %s of memory; use fewer dimensions or a lower degree", memoryLimit)
	}
	return errors.New(message)
}
