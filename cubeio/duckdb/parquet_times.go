package duckdb

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/timemeta"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// mostProbedRows keeps the search for midnights to local tables in which it takes no time to speak of.
// Of any other, only the footers are read.
const mostProbedRows = 1 << 20

// parquetTimes reads the times of Parquet files as their writers mean them.
type parquetTimes struct {
	db      *engine.DB
	source  *sqlstage.Source
	footers *footers
	// from is the files' rows.
	from string
}

// withWritersTimes makes dates of pandas' periods, and of timestamps that are all midnights on their
// own clock. It returns the rows, and changes the kinds of the columns to match.
func withWritersTimes(ctx context.Context, p parquetTimes, columns []cube.Column, options tabular.Options) (string, error) {
	asked, err := options.TypesOf(cube.Schema{Dimensions: columns}.DimensionNames())
	if err != nil {
		return "", err
	}
	meanings, err := p.meanings(ctx)
	if err != nil {
		return "", err
	}
	var replaced []string
	for i, column := range columns {
		name := engine.QuoteName(column.Name)
		value := withoutMissing(name, column.Kind, options.Missing)
		said := meanings[strings.ToLower(column.Name)]
		converted, kind := "", cube.KindDate
		switch {
		case asked[i] == tabular.AsNumber:
		case column.Kind == cube.KindInt && len(said) > 0:
			converted, kind = p.periods(column.Name, value, said)
		case column.Kind == cube.KindTimestamp && asked[i] != tabular.AsText && asked[i] != tabular.AsTime:
			converted, err = p.dates(ctx, column.Name, value, said)
		case column.Kind == cube.KindText && asked[i] == tabular.AsDate:
			converted, err = p.writtenDates(ctx, value)
		}
		if err != nil {
			return "", err
		}
		if converted != "" {
			replaced = append(replaced, converted+" AS "+name)
			columns[i].Kind = kind
		}
	}
	if replaced == nil {
		return p.from, nil
	}
	return "(SELECT * REPLACE (" + strings.Join(replaced, ", ") + ") FROM " + p.from + ")", nil
}

// meanings returns the different things that the files say of each column, by its name in lower case.
func (p parquetTimes) meanings(ctx context.Context) (map[string][]timemeta.Meaning, error) {
	const query = "SELECT DISTINCT decode(key), try(decode(value)) FROM parquet_kv_metadata(%s) " +
		"WHERE key IN ('%s'::BLOB, '%s'::BLOB) ORDER BY ALL"
	witnesses := engine.QuotePaths(p.footers.witnesses)
	entries, err := p.db.Query(ctx, fmt.Sprintf(query, witnesses, timemeta.ArrowKey, timemeta.PandasKey))
	if err != nil {
		return nil, err
	}
	meanings := map[string][]timemeta.Meaning{}
	for _, entry := range entries.Rows {
		for column, meaning := range timemeta.Read(entry[0].String(), entry[1].String()) {
			column = strings.ToLower(column)
			if !slices.Contains(meanings[column], meaning) {
				meanings[column] = append(meanings[column], meaning)
			}
		}
	}
	return meanings, nil
}

func (p parquetTimes) notef(format string, args ...any) {
	p.source.Notes = append(p.source.Notes, fmt.Sprintf(format, args...))
}

// periods returns the SQL for the start of each period.
func (p parquetTimes) periods(column, value string, said []timemeta.Meaning) (string, cube.Kind) {
	start, kind := timemeta.PeriodStart(value, said[0].Frequency)
	for _, other := range said[1:] {
		if otherStart, _ := timemeta.PeriodStart(value, other.Frequency); otherStart != start {
			start = ""
		}
	}
	if start == "" {
		trouble := fmt.Sprintf("column %q holds pandas periods of an unknown length, or of several; "+
			"convert them with to_timestamp(), or read their numbers with --types %s",
			column, figure.ShellWord(column+"="+tabular.AsNumber))
		p.source.Aside = append(p.source.Aside, column)
		return "error(" + engine.QuoteString(engine.OwnMessage+trouble) + ")::DATE", cube.KindDate
	}
	p.notef("column %q holds pandas periods, and each is read as its start", column)
	return start, kind
}

// dates returns the SQL for the dates of a column of midnights, and "" for any other.
func (p parquetTimes) dates(ctx context.Context, column, value string, said []timemeta.Meaning) (string, error) {
	var clock wallClock
	if len(said) == 1 {
		clock = clockOf(ctx, p.db, said[0].Zone)
	}
	evidence, err := p.midnights(ctx, column, value, clock)
	keep := "--types " + figure.ShellWord(column+"="+tabular.AsTime)
	switch {
	case err != nil:
		return "", err
	case evidence == allMidnights && clock.isUTC():
		return clock.date(value), nil
	case evidence == allMidnights:
		p.notef("column %q holds only midnights in %s, which are read as dates; %s keeps the times", column, clock.zone, keep)
		return clock.date(value), nil
	case evidence == boundsAreMidnights && !clock.isUTC():
		// In UTC these would fall on other days. So the footers choose, and each row is checked when it is read.
		p.notef("column %q seems to hold only midnights in %s, which are read as dates; %s keeps the times",
			column, clock.zone, keep)
		trouble := fmt.Sprintf("column %q was taken for dates, but has times of day too; add %s", column, keep)
		return fmt.Sprintf("CASE WHEN NOT %s THEN error(%s) ELSE %s END",
			clock.startsDay(value), engine.QuoteString(engine.OwnMessage+trouble), clock.date(value)), nil
	case len(said) > 1:
		p.notef("column %q was written in several time zones; days are those of UTC unless --zone names another", column)
	case !clock.isUTC():
		p.notef("column %q was written in the time zone %s; days are those of UTC unless --zone names another",
			column, clock.zone)
	}
	return "", nil
}

// writtenDates is [parquetTimes.dates] for text in ISO's form, whose clock is the offset that it ends with.
func (p parquetTimes) writtenDates(ctx context.Context, value string) (string, error) {
	if !p.isSmallAndLocal() {
		return "", nil
	}
	const midnight = `'\d{4}-\d\d-\d\d([T ]00:00(:00(\.0+)?)? ?(Z|UTC|[+-][\d:]+)?)?'`
	date := "TRY_CAST(left(" + value + ", 10) AS DATE)"
	const query = "SELECT coalesce(bool_and(regexp_full_match(%s, %s) AND %s IS NOT NULL), false) FROM %s WHERE %[1]s IS NOT NULL"
	all, err := p.db.Query(ctx, fmt.Sprintf(query, value, midnight, date, p.from))
	if err != nil || !all.Rows[0][0].Bool() {
		return "", err
	}
	return date, nil
}

func (p parquetTimes) isSmallAndLocal() bool {
	return !p.db.Input.HasStandIns() && p.footers.rows <= mostProbedRows
}

// midnightEvidence is how much speaks for a column's being all midnights.
type midnightEvidence int

const (
	noEvidence         midnightEvidence = iota
	boundsAreMidnights                  // the least and greatest time of each row group are
	allMidnights
)

func (p parquetTimes) midnights(ctx context.Context, column, value string, clock wallClock) (midnightEvidence, error) {
	evidence, times := allMidnights, "SELECT "+value+" FROM "+p.from
	if !p.isSmallAndLocal() {
		if clock.isUTC() {
			return noEvidence, nil
		}
		const bounds = "SELECT TRY_CAST(unnest([stats_min_value, stats_max_value]) AS TIMESTAMPTZ) " +
			"FROM parquet_metadata(%s) WHERE lower(replace(path_in_schema, ', ', '.')) = lower(%s)"
		list := engine.QuotePaths(p.footers.files)
		evidence, times = boundsAreMidnights, fmt.Sprintf(bounds, list, engine.QuoteString(column))
	}
	if !clock.allStartDays(ctx, p.db, times) {
		evidence = noEvidence
	}
	return evidence, context.Cause(ctx)
}
