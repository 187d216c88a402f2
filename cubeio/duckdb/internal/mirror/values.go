package mirror

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

// Column is a server's column, with the name and the type that it is to have here.
type Column struct {
	dbserver.Column
	// Missing are the values that stand for none.
	Missing []string
}

// exact reports whether DuckDB has a decimal type for the column, with room for the decimals of a product.
func (c Column) exact() bool {
	return c.Type == dbserver.Decimal && c.Digits > 0 && c.Digits <= 38 && c.Decimals <= 18
}

func (c Column) sqlType() string {
	if c.exact() {
		return fmt.Sprintf("DECIMAL(%d, %d)", c.Digits, c.Decimals)
	}
	return [...]string{
		dbserver.Text: "VARCHAR", dbserver.Bool: "BOOLEAN", dbserver.Int: "BIGINT", dbserver.Float: "DOUBLE", dbserver.Decimal: "DOUBLE",
		dbserver.Date: "DATE", dbserver.Clock: "TIMESTAMP", dbserver.Instant: "TIMESTAMPTZ",
	}[c.Type]
}

// stored returns the type in a copy, from which the view casts.
func (c Column) stored() coded.Type {
	if c.exact() {
		return coded.Text
	}
	return [...]coded.Type{
		dbserver.Text: coded.Text, dbserver.Bool: coded.Int, dbserver.Int: coded.Int, dbserver.Float: coded.Float, dbserver.Decimal: coded.Float,
		dbserver.Date: coded.Date, dbserver.Clock: coded.Clock, dbserver.Instant: coded.Instant,
	}[c.Type]
}

// clock returns nil for a column that holds no times.
func (c Column) clock(position int) *clock {
	if c.Type != dbserver.Date && c.Type != dbserver.Clock && c.Type != dbserver.Instant {
		return nil
	}
	return &clock{position, c.Type == dbserver.Date}
}

// appendValue appends a server's text in Parquet's plain form. It appends nothing for a value
// that is missing, or that does not fit; of the latter it says why, and what would cure it.
func (c Column) appendValue(out []byte, text string) (_ []byte, trouble string) {
	if c.isMissing(text) {
		return out, ""
	}
	switch c.Type {
	case dbserver.Text:
		if !utf8.ValidString(text) {
			return out, fmt.Sprintf("column %q holds %.40q, which is not text in UTF-8; convert the column in a query", c.Name, text)
		}
		return appendText(out, text), ""
	case dbserver.Bool:
		return binary.LittleEndian.AppendUint64(out, uint64(strings.Count(text, "t"))), ""
	case dbserver.Int, dbserver.Float, dbserver.Decimal:
		return c.appendNumber(out, text)
	}
	t, ok := parseTime(text)
	switch {
	case !ok:
		return out, c.unfit(text, "a date of the years 1 to 9999")
	case c.Type == dbserver.Date:
		return binary.LittleEndian.AppendUint32(out, uint32(t.UnixMicro()/dbserver.Day)), ""
	}
	return binary.LittleEndian.AppendUint64(out, uint64(t.UnixMicro())), ""
}

func appendText(out []byte, text string) []byte {
	return append(binary.LittleEndian.AppendUint32(out, uint32(len(text))), text...)
}

func (c Column) appendNumber(out []byte, text string) (_ []byte, trouble string) {
	if c.Type == dbserver.Int {
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return binary.LittleEndian.AppendUint64(out, uint64(n)), ""
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || math.IsNaN(x) || math.IsInf(x, 0):
		return out, c.unfit(text, "a finite number")
	case c.exact():
		return appendText(out, text), ""
	case c.Type == dbserver.Int, c.Type == dbserver.Decimal && math.Abs(x) >= 1<<53 && !strings.Contains(text, "."): // rounding would merge ids
		return out, fmt.Sprintf("column %q holds %.60s, which has too many digits to be kept exactly; add --types %s if these are ids, or --types %s to round them",
			c.Name, text, figure.ShellWord(c.Name+"=text"), figure.ShellWord(c.Name+"=number"))
	}
	return binary.LittleEndian.AppendUint64(out, math.Float64bits(x)), ""
}

func (c Column) unfit(text, wanted string) string {
	if strings.HasPrefix(text, zeroDate) {
		text = zeroDate
	}
	return fmt.Sprintf("column %q holds %s, which is not %s; to read it as no value, add --missing=%s", c.Name, text, wanted, figure.ShellWord(text))
}

// zeroDate is what MySQL has for a date that was never set. As a missing value it stands for the timestamp too.
const zeroDate = "0000-00-00"

func (c Column) isMissing(text string) bool {
	return slices.ContainsFunc(c.Missing, func(missing string) bool {
		switch c.Type {
		case dbserver.Text, dbserver.Bool:
			return text == missing
		case dbserver.Int, dbserver.Float, dbserver.Decimal: // -999 is -999.00, and inf is Infinity
			x, notNumber := strconv.ParseFloat(missing, 64)
			y, _ := strconv.ParseFloat(text, 64)
			return strings.EqualFold(text, missing) || notNumber == nil && x == y && (c.Type != dbserver.Int || math.Abs(x) < 1<<53)
		}
		return strings.EqualFold(text, missing) || missing == zeroDate && strings.HasPrefix(text, zeroDate)
	})
}

// parseTime reads a date, with perhaps a time of day and an offset. Before time zones, offsets had seconds.
func parseTime(text string) (time.Time, bool) {
	layout := time.DateOnly
	if len(text) >= len(time.DateTime) {
		layout = time.DateTime
		if at := strings.LastIndexAny(text, "+-"); at >= len(time.DateTime) {
			layout += "-07:00:00"[:min(len(text)-at, len("-07:00:00"))]
		}
	}
	t, err := time.Parse(layout, text)
	return t, err == nil && !strings.HasPrefix(text, "0000")
}
