// Package sqlstage is the cube that a SQL engine computes, and the first stage of a crawl over
// it. It writes SQL for any dialect; the packages duckdb and bigquery supply the engines.
package sqlstage

import (
	"context"
	"math"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
)

// Engine runs SQL. An error that the user's SQL or data caused matches [cube.ErrInput].
type Engine interface {
	Dialect() Dialect
	// Query returns a small result. The columns have their kinds even if there are no rows.
	Query(ctx context.Context, sql string) (*cube.Table, error)
	// Export writes a result of any size as Parquet files into a new folder, and lists them.
	Export(ctx context.Context, sql, folder string) ([]string, error)
	Close() error
}

// Dialect is how an engine's SQL differs from the others'.
type Dialect struct {
	Name        string
	QuoteName   func(string) string
	QuoteString func(string) string
	// Types names the engine's type for each kind but NULL.
	Types map[cube.Kind]string
	// SumFloats, if set, returns a sum of floating-point values that is the same on every run.
	SumFloats func(values string) string
	// SumManyFloats, if set, returns a sum that holds no values in memory, and may differ in its last digit from run to run.
	SumManyFloats func(values string) string
	// WithoutNaN, if set, makes NULL of a float that is NaN. An engine needs it if NaN does not equal NaN there.
	WithoutNaN func(value string) string
	// Period returns the start of the period that holds a date or timestamp, on the clock of a
	// time zone. The grain is minute, hour, day, week (from Monday), month, quarter or year.
	// The result is a date for a day or more, and else the instant.
	Period func(value string, kind cube.Kind, grain, zone string) string
	// Clock, if set, returns a timestamp as the clock of a time zone shows it.
	Clock func(value, zone string) string
	// Strict says that the engine casts no boolean to a float, partitions by no float, and has no FILTER.
	Strict bool
	// Tuple, if set, makes one value of several in parentheses. An engine needs it if it cannot count tuples.
	Tuple func(values string) string
	// EstimatePercentile, if set, returns an aggregate near a percentile, for an engine that has no exact one.
	EstimatePercentile func(values string, fraction float64) string
	// GroupingSetsPerQuery limits the size of one query; 0 means 1,024.
	GroupingSetsPerQuery int
}

// UnknownColumnError is how an engine says that a query named a column that does not exist.
type UnknownColumnError struct{ Name string }

func (e *UnknownColumnError) Error() string { return "there is no column " + strconv.Quote(e.Name) }

// Is makes the error match [cube.ErrInput].
func (e *UnknownColumnError) Is(target error) bool { return target == cube.ErrInput }

func (d Dialect) cast(sql string, kind cube.Kind) string {
	return "CAST(" + sql + " AS " + d.Types[kind] + ")"
}

// literal returns a value as SQL.
func (d Dialect) literal(v cube.Value) string {
	switch v.Kind() {
	case cube.KindNull, cube.KindBool, cube.KindInt:
		return v.String()
	case cube.KindText:
		return d.QuoteString(v.String())
	case cube.KindFloat:
		if math.IsInf(v.Float(), 0) {
			return d.cast(d.QuoteString(v.String()), v.Kind())
		}
		return strconv.FormatFloat(v.Float(), 'e', -1, 64) // an exponent keeps it from being read as a decimal
	default:
		return d.cast(d.QuoteString(v.String()), v.Kind())
	}
}

// equals returns a condition that, unlike SQL's =, takes NULL for an ordinary value.
func (d Dialect) equals(sql string, v cube.Value) string {
	if v.IsNull() {
		return sql + " IS NULL"
	}
	return sql + " = " + d.literal(v)
}
