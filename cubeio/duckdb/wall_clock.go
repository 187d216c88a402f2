package duckdb

import (
	"context"
	"fmt"
	"time"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// wallClock writes the SQL that tells a timestamp's day in a time zone. The zero value is UTC.
type wallClock struct {
	zone string
	// offset is set if the zone is one such as +01:00.
	offset time.Duration
}

// clockOf returns UTC for a zone that the engine does not know.
func clockOf(ctx context.Context, db sqlstage.Engine, zone string) wallClock {
	if fixed, err := time.Parse("-07:00", zone); err == nil {
		_, seconds := fixed.Zone()
		if seconds == 0 {
			return wallClock{}
		}
		return wallClock{zone: zone, offset: time.Duration(seconds) * time.Second}
	}
	if zone == "UTC" || zone == "Etc/UTC" {
		return wallClock{}
	}
	if _, err := db.Query(ctx, "SELECT timezone("+engine.QuoteString(zone)+", make_timestamptz(0))"); err != nil {
		return wallClock{}
	}
	return wallClock{zone: zone}
}

func (c wallClock) isUTC() bool { return c.zone == "" }

func (c wallClock) date(timestamp string) string { return c.dateAt("epoch_us(" + timestamp + ")") }

func (c wallClock) dateAt(microseconds string) string {
	if c.isUTC() || c.offset != 0 {
		return fmt.Sprintf("make_timestamp(%s + %d)::DATE", microseconds, c.offset.Microseconds())
	}
	return fmt.Sprintf("timezone(%s, make_timestamptz(%s))::DATE", engine.QuoteString(c.zone), microseconds)
}

// startsDay also holds at 01:00 on a day whose midnight the clocks skipped.
func (c wallClock) startsDay(timestamp string) string {
	return "(" + c.date(timestamp) + " > " + c.dateAt("epoch_us("+timestamp+") - 1") + ")"
}

// allStartDays reports whether a query of one column gives midnights and no other times. If the
// query fails, they are not known to be: a column that is never used must stop nothing.
func (c wallClock) allStartDays(ctx context.Context, db sqlstage.Engine, query string) bool {
	const enoughDays = 1 << 17 // more than three centuries have
	const test = "SELECT bool_and(isfinite(t) AND %s) AND count(*) < %d " +
		"FROM (SELECT DISTINCT t FROM (%s) AS times(t) WHERE t IS NOT NULL LIMIT %[2]d)"
	result, err := db.Query(ctx, fmt.Sprintf(test, c.startsDay("t"), enoughDays, query))
	return err == nil && !result.Rows[0][0].IsNull() && result.Rows[0][0].Bool()
}
