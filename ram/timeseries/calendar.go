package timeseries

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
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	week   = 7 * day
	// stepGrain is the grain of a column of whole numbers, such as years or build numbers.
	stepGrain = "step"
)

// grain is a length of time in seconds or in months. A step has neither.
type grain struct {
	unit            string
	seconds, months int64
}

var grains = []grain{
	{"minute", minute, 0}, {"hour", hour, 0}, {"day", day, 0}, {"week", week, 0},
	{"month", 0, 1}, {"quarter", 0, 3}, {"year", 0, 12}, {stepGrain, 0, 0},
}

var severalMinutes = regexp.MustCompile(`^(\d{1,2}) ?min(?:utes?)?$`)

func parseGrain(text string) (grain, error) {
	if parts := severalMinutes.FindStringSubmatch(text); parts != nil {
		if n, _ := strconv.ParseInt(parts[1], 10, 64); n > 0 && 60%n == 0 {
			return grain{unit: "minute", seconds: n * minute}, nil
		}
	}
	for _, g := range grains {
		if strings.EqualFold(g.unit, text) {
			return g, nil
		}
	}
	return grain{}, fault.Inputf("the grain must be minute, hour, day, week, month, quarter, year, "+
		"or minutes that divide an hour, such as \"15 minutes\"; not %q", text)
}

func (g grain) withinDay() bool { return g.seconds > 0 && g.seconds < day }

// calendar numbers the periods of a time column consecutively.
type calendar struct {
	grain
	column string // as SQL
	kind   cube.Kind
	zone   *time.Location
	// shift is how many seconds before 1970 in UTC period 0 starts.
	shift int64
}

var plainName = regexp.MustCompile(`^[\pL\pN_ ]*$`)

func newCalendar(s Series, schema cube.Schema) (calendar, error) {
	c := calendar{column: "CAST((" + s.Time + ") AS TIMESTAMP)", kind: cube.KindTimestamp}
	column, err := schema.Dimension(s.Time)
	switch {
	case s.Time == "":
		return c, fault.Inputf("say which column holds the time")
	case err == nil:
		c.column, c.kind = formula.QuoteName(column.Name), column.Kind
	case len(schema.Dimensions) > 0 && plainName.MatchString(s.Time):
		return c, err
	}
	if c.zone, err = time.LoadLocation(s.Zone); err != nil || s.Zone == "Local" {
		return c, fault.Inputf("there is no time zone %q; write it as in Europe/Paris or America/New_York", s.Zone)
	}
	usual := "day"
	if c.kind == cube.KindInt {
		usual = stepGrain
	}
	if c.grain, err = parseGrain(cmp.Or(s.Grain, usual)); err != nil {
		return c, err
	}
	switch {
	case c.kind != cube.KindInt && c.kind != cube.KindDate && c.kind != cube.KindTimestamp:
		return c, fault.Inputf("the time column %s holds %s values; convert them, as in CAST(%[1]s AS DATE)", c.column, c.kind)
	case (c.kind == cube.KindInt) != (c.unit == stepGrain):
		return c, fault.Inputf("the time column %s holds %s values, which do not have the grain %q; leave the grain out", c.column, c.kind, s.Grain)
	case c.kind == cube.KindDate && c.withinDay():
		return c, fault.Inputf("the time column %s holds dates, so the grain must be a day or longer", c.column)
	case c.withinDay():
		_, offset := time.Date(2020, 1, 1, 0, 0, 0, 0, c.zone).Zone()
		c.shift = int64(offset) % c.seconds // hours in India start at half past in UTC
	case c.seconds == week:
		c.shift = 3 * day // 1970 began on a Thursday
	}
	return c, nil
}

func (c calendar) attribute() string {
	if c.unit == stepGrain {
		return c.column
	}
	return "period(" + c.column + ", '" + c.unit + "', '" + c.zone.String() + "')"
}

func floorDiv(a, b int64) int64 { return int64(math.Floor(float64(a) / float64(b))) }

// number returns the period that holds a value of the attribute.
func (c calendar) number(v cube.Value) int64 {
	switch {
	case c.seconds > 0:
		return floorDiv(v.Time().Unix()+c.shift, c.seconds)
	case c.months > 0:
		year, month, _ := v.Time().Date()
		return floorDiv(int64(year)*12+int64(month)-1, c.months)
	}
	return v.Int()
}

// start is the inverse of number.
func (c calendar) start(period int64) cube.Value {
	switch {
	case c.withinDay():
		return cube.Timestamp(time.Unix(period*c.seconds-c.shift, 0))
	case c.seconds > 0:
		return cube.Date(time.Unix(period*c.seconds-c.shift, 0).UTC())
	case c.months > 0:
		return cube.Date(time.Date(0, time.Month(period*c.months+1), 1, 0, 0, 0, 0, time.UTC))
	}
	return cube.Int(period)
}

// boundary returns the first value of the column that lies in a period.
func (c calendar) boundary(period int64) cube.Value {
	start := c.start(period)
	if c.kind != cube.KindTimestamp || c.withinDay() {
		return start
	}
	year, month, date := start.Time().Date()
	midnight := time.Date(year, month, date, 0, 0, 0, 0, c.zone)
	if cube.Date(midnight) != start { // the clocks skipped midnight
		_, midnight = midnight.ZoneBounds()
	}
	return cube.Timestamp(midnight)
}

// between returns the SQL condition for the periods from first to last.
func (c calendar) between(first, last int64) string {
	literal := func(period int64) string {
		if c.kind == cube.KindInt {
			return c.boundary(period).String()
		}
		return "'" + c.boundary(period).String() + "'"
	}
	return c.column + " >= " + literal(first) + " AND " + c.column + " < " + literal(last+1)
}

// phase numbers periods by the local clock, which seasons follow when it is put forward or back.
func (c calendar) phase(period int64) int64 {
	if !c.withinDay() {
		return period
	}
	start := c.start(period).Time()
	_, offset := start.In(c.zone).Zone()
	return floorDiv(start.Unix()+int64(offset), c.seconds)
}

// seasons returns the lengths of the cycles that people live by, in periods.
func (c calendar) seasons() []int {
	switch {
	case c.withinDay():
		return []int{int(day / c.seconds), int(week / c.seconds)}
	case c.seconds == day:
		return []int{7}
	case c.seconds == week:
		return []int{52}
	case c.months == 1 || c.months == 3:
		return []int{int(12 / c.months)}
	}
	return nil
}

var timeLayouts = []string{time.DateOnly, time.DateTime, "2006-01-02 15:04", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04Z07:00", "2006-01", "2006"}

// parse returns the period that holds a time, which is on the zone's clock unless it has an offset.
func (c calendar) parse(text string) (int64, error) {
	if c.unit == stepGrain {
		n, err := strconv.ParseInt(text, 10, 62)
		if err != nil {
			return 0, fault.Inputf("the time column %s holds whole numbers, and %q is not one", c.column, text)
		}
		return n, nil
	}
	for _, layout := range timeLayouts {
		zone := c.zone
		if !c.withinDay() && !strings.Contains(layout, "Z") {
			zone = time.UTC // only the date counts, and its midnight may not exist in the zone
		}
		t, err := time.ParseInLocation(layout, strings.Replace(text, "T", " ", 1), zone)
		switch {
		case err == nil && c.withinDay():
			return c.number(cube.Timestamp(t)), nil
		case err == nil:
			return c.number(cube.Date(t.In(zone))), nil
		}
	}
	return 0, fault.Inputf("cannot read the time %q; write it as in 2025-01-31 or \"2025-01-31 14:00\"", text)
}

// format is the inverse of parse.
func (c calendar) format(period int64) string {
	if c.withinDay() && c.zone != time.UTC {
		return c.start(period).Time().In(c.zone).Format("2006-01-02 15:04:05Z07:00")
	}
	return c.start(period).String()
}
