// Package calendar is the one calendar: it numbers the periods of a time column by a grain, on the
// clock of a time zone, and writes them as text and as SQL conditions.
package calendar

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a worker's image may have no time zones

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Calendar numbers the periods of a time column consecutively.
type Calendar struct {
	Grain
	// Column is the time as SQL, and Kind its type.
	Column string
	Kind   cube.Kind
	Zone   *time.Location
}

// LoadZone finds a time zone by its name; the empty name is UTC. The machine's own zone is
// refused, as a result must not depend on where it is computed.
func LoadZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, fault.Inputf("there is no time zone %q; write it as in Europe/Paris or America/New_York", name)
	}
	return zone, nil
}

var plainName = regexp.MustCompile(`^[\pL\pN_ ]*$`)

// New returns the calendar of a column, or of a SQL expression for a timestamp. The grain is the
// day by default, and the step for whole numbers.
func New(schema cube.Schema, when, grain, zone string) (Calendar, error) {
	c := Calendar{Column: "CAST((" + when + ") AS TIMESTAMP)", Kind: cube.KindTimestamp}
	column, err := schema.Dimension(when)
	switch {
	case when == "":
		return c, fault.Inputf("say which column holds the time")
	case err == nil:
		c.Column, c.Kind = formula.QuoteName(column.Name), column.Kind
	case len(schema.Dimensions) > 0 && plainName.MatchString(when):
		return c, err
	}
	if c.Zone, err = LoadZone(zone); err != nil {
		return c, err
	}
	usual := Day
	if c.Kind == cube.KindInt {
		usual = Step
	}
	if c.Grain, err = ParseGrain(cmp.Or(grain, usual.Unit)); err != nil {
		return c, err
	}
	switch {
	case c.Kind != cube.KindInt && c.Kind != cube.KindDate && c.Kind != cube.KindTimestamp:
		return c, fault.Inputf("the time column %s holds %s values; if they are dates, read them so with --types %s",
			c.Column, c.Kind, figure.ShellWord(column.Name+"=date"))
	case (c.Kind == cube.KindInt) != (c.Grain == Step):
		return c, fault.Inputf("the time column %s holds %s values, which do not have the grain %q; leave the grain out", c.Column, c.Kind, grain)
	case c.Kind == cube.KindDate && c.WithinDay():
		return c, fault.Inputf("the time column %s holds dates, so the grain must be a day or longer", c.Column)
	}
	return c, nil
}

// Features asks for some measures by period. The one attribute is the start of each period, or
// of each minute where a period has several.
func (c Calendar) Features(measures ...string) cube.Features {
	features := cube.Features{Attributes: []string{c.Column}, Measures: measures}
	if c.Grain != Step {
		features.Periods = map[string]cube.Period{c.Column: {Grain: c.Unit, Zone: c.Zone.String()}}
	}
	return features
}

// shift is how many seconds before 1970 in UTC period 0 starts.
func (c Calendar) shift() int64 {
	switch {
	case c.WithinDay() && c.Zone != time.UTC:
		_, offset := time.Unix(1577836800, 0).In(c.Zone).Zone() // 2020-01-01
		return int64(offset) % c.seconds                        // hours in India start at half past in UTC
	case c.seconds == week:
		return 3 * day // 1970 began on a Thursday
	}
	return 0
}

func floorDiv(a, b int64) int64 { return int64(math.Floor(float64(a) / float64(b))) }

// Number returns the period that holds a value of the attribute of [Calendar.Features].
func (c Calendar) Number(v cube.Value) int64 {
	switch {
	case c.seconds > 0:
		return floorDiv(v.Time().Unix()+c.shift(), c.seconds)
	case c.months > 0:
		year, month, _ := v.Time().Date()
		return floorDiv(int64(year)*12+int64(month)-1, c.months)
	}
	return v.Int()
}

// Start is the inverse of Number.
func (c Calendar) Start(period int64) cube.Value {
	switch {
	case c.WithinDay():
		start := time.Unix(period*c.seconds-c.shift(), 0)
		_, offset := start.In(c.Zone).Zone() // on Lord Howe Island the clocks change by half an hour
		late := (c.seconds - (start.Unix()+int64(offset))%c.seconds) % c.seconds
		return cube.Timestamp(start.Add(time.Duration(late) * time.Second))
	case c.seconds > 0:
		return cube.Date(time.Unix(period*c.seconds-c.shift(), 0).UTC())
	case c.months > 0:
		return cube.Date(time.Date(0, time.Month(period*c.months+1), 1, 0, 0, 0, 0, time.UTC))
	}
	return cube.Int(period)
}

// Boundary returns the first value of the column that lies in a period.
func (c Calendar) Boundary(period int64) cube.Value {
	start := c.Start(period)
	if c.Kind != cube.KindTimestamp || c.WithinDay() {
		return start
	}
	year, month, date := start.Time().Date()
	midnight := time.Date(year, month, date, 0, 0, 0, 0, c.Zone)
	if cube.Date(midnight) != start { // the clocks skipped midnight
		_, midnight = midnight.ZoneBounds()
	}
	return cube.Timestamp(midnight)
}

// Between returns the SQL condition for the periods from first to last.
func (c Calendar) Between(first, last int64) string {
	return c.From(first) + " AND " + c.Column + " < " + c.literal(last+1)
}

// From returns the SQL condition for a period and all later ones.
func (c Calendar) From(first int64) string { return c.Column + " >= " + c.literal(first) }

func (c Calendar) literal(period int64) string {
	if c.Kind == cube.KindInt {
		return c.Boundary(period).String()
	}
	return "'" + c.Boundary(period).String() + "'"
}

// Phase numbers periods by the local clock, which seasons follow when it is put forward or back.
func (c Calendar) Phase(period int64) int64 {
	if !c.WithinDay() {
		return period
	}
	start := c.Start(period).Time()
	_, offset := start.In(c.Zone).Zone()
	return floorDiv(start.Unix()+int64(offset), c.seconds)
}

var timeLayouts = []string{time.DateOnly, time.DateTime, "2006-01-02 15:04", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04Z07:00", "2006-01", "2006"}

// Parse returns the period that holds a time, which is on the zone's clock unless it has an offset.
func (c Calendar) Parse(text string) (int64, error) {
	if c.Grain == Step {
		n, err := strconv.ParseInt(text, 10, 62)
		if err != nil {
			return 0, fault.Inputf("the time column %s holds whole numbers, and %q is not one", c.Column, text)
		}
		return n, nil
	}
	for _, layout := range timeLayouts {
		zone := c.Zone
		if !c.WithinDay() && !strings.Contains(layout, "Z") {
			zone = time.UTC // only the date counts, and its midnight may not exist in the zone
		}
		t, err := time.ParseInLocation(layout, strings.Replace(text, "T", " ", 1), zone)
		switch {
		case err == nil && c.WithinDay():
			return c.At(t), nil
		case err == nil:
			return c.Number(cube.Date(t.In(zone))), nil
		}
	}
	return 0, fault.Inputf("cannot read the time %q; write it as in 2025-01-31 or \"2025-01-31 14:00\"", text)
}

// Format is the inverse of Parse.
func (c Calendar) Format(period int64) string {
	if c.WithinDay() && c.Zone != time.UTC {
		return c.Start(period).Time().In(c.Zone).Format("2006-01-02 15:04:05Z07:00")
	}
	return c.Start(period).String()
}

// At returns the period that holds an instant.
func (c Calendar) At(t time.Time) int64 {
	if !c.WithinDay() {
		return c.Number(cube.Date(t.In(c.Zone)))
	}
	period := c.Number(cube.Timestamp(t))
	if t.Before(c.Start(period).Time()) {
		return period - 1
	}
	return period
}

// Covered returns the periods that hold a time, or any part of what [ParseSpan] reads, such as a day or a month.
func (c Calendar) Covered(text string) (first, last int64, err error) {
	if span, ok := ParseSpan(text); ok && c.Grain != Step {
		days := Calendar{Grain: Day, Kind: cube.KindTimestamp, Zone: c.Zone}
		start, end := days.Boundary(span.Days().First).Time(), days.Boundary(span.Days().Last+1).Time()
		return c.At(start), c.At(end.Add(-time.Second)), nil
	}
	first, err = c.Parse(text)
	return first, first, err
}

// Date returns the day, on the zone's clock, on which a period starts.
func (c Calendar) Date(period int64) time.Time {
	if c.WithinDay() {
		return cube.Date(c.Start(period).Time().In(c.Zone)).Time()
	}
	return c.Start(period).Time()
}

// Label names a period for people, in a form that [Calendar.Covered] reads.
func (c Calendar) Label(period int64) string {
	switch {
	case !c.WithinDay():
		return Span{c.Grain, period, period}.String()
	case c.Zone == time.UTC:
		return c.Start(period).Time().Format("2006-01-02 15:04")
	}
	return c.Start(period).Time().In(c.Zone).Format("2006-01-02 15:04Z07:00")
}
