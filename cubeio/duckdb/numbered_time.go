package duckdb

import (
	"context"
	"fmt"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// numberedTime returns the SQL that makes times of a column of numbers, or dates if all are midnights.
func numberedTime(ctx context.Context, db sqlstage.Engine, from, value string, column cube.Column, keepMidnights bool) (string, error) {
	times, err := countedTime(ctx, db, from, value, column)
	if err != nil || keepMidnights {
		return times, err
	}
	var utc wallClock
	times = "(" + times + ")"
	if utc.allStartDays(ctx, db, "SELECT "+times+" FROM "+from) {
		return utc.date(times), nil
	}
	return times, nil
}

// countedTime tells by the size of the numbers what they count.
func countedTime(ctx context.Context, db sqlstage.Engine, from, value string, column cube.Column) (string, error) {
	span, err := db.Query(ctx, fmt.Sprintf("SELECT min(%[1]s)::DOUBLE, max(%[1]s)::DOUBLE FROM %[2]s", value, from))
	if err != nil {
		return "", err
	}
	least, most := span.Rows[0][0].Float(), span.Rows[0][1].Float()
	if compact, err := compactTime(ctx, db, from, value, least, most); compact != "" || err != nil {
		return compact, err
	}
	const lastSerial, daysBefore1970 = 100_000, 25569
	switch {
	case span.Rows[0][0].IsNull():
		return "NULL::DATE", nil
	case column.Kind == cube.KindInt && least >= 1800 && most <= 2200:
		return "make_date(" + value + ", 1, 1)", nil
	case least > 0 && most < lastSerial && column.Kind == cube.KindInt:
		return "DATE '1899-12-30' + " + value + "::INTEGER", nil
	case least > 0 && most < lastSerial:
		return fmt.Sprintf("epoch_ms(round((%s - %d) * 86400)::BIGINT * 1000)", value, daysBefore1970), nil
	}
	for _, unit := range []struct {
		perSecond float64
		toMicros  string
	}{{1, "* 1000000"}, {1e3, "* 1000"}, {1e6, ""}, {1e9, "// 1000"}} {
		if least >= 1e8*unit.perSecond && most < 1e11*unit.perSecond { // from 1973
			number := value + "::" + db.Dialect().Types[column.Kind]
			return "make_timestamptz((" + number + " " + unit.toMicros + ")::BIGINT)", nil
		}
	}
	return "", fault.Inputf("column %q runs from %s to %s, which are not all Unix times in one unit, spreadsheet dates, years or dates such as 20240131; "+
		"name any stand-in for no date with --missing", column.Name, span.Rows[0][0], span.Rows[0][1])
}

// compactTime reads digits that spell a month, a date, or a date and a time, such as 2024013115.
// It returns "" unless all of them do, between the years 1900 and 2099.
func compactTime(ctx context.Context, db sqlstage.Engine, from, value string, least, most float64) (string, error) {
	const full = "%Y%m%d%H%M%S"
	for digits, year := 6, 100.0; digits <= 14; digits, year = digits+2, year*100 {
		if least < 1900*year || most >= 2100*year {
			continue
		}
		// Padding makes every field two digits wide, or the parser would take 2024013199 for minute 9 of hour 9.
		text := fmt.Sprintf("%s::BIGINT::VARCHAR || '%s'", value, "01000000"[digits-6:])
		parsed := fmt.Sprintf("try_strptime(%s, '%s')", text, full)
		fits, err := db.Query(ctx, fmt.Sprintf("SELECT bool_and(%[1]s IS NULL OR %[1]s = floor(%[1]s) AND coalesce(strftime(%[2]s, '%[3]s') = %[4]s, false)) FROM %[5]s",
			value, parsed, full, text, from))
		if err != nil || !fits.Rows[0][0].Bool() {
			return "", err
		}
		if digits <= 8 {
			parsed += "::DATE"
		}
		return parsed, nil
	}
	return "", nil
}
