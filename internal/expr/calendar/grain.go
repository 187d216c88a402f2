package calendar

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	week   = 7 * day
)

// Grain is a length of time in seconds or in months. A step has neither.
type Grain struct {
	// Unit is the grain's name, and "minute" for several minutes too.
	Unit            string
	seconds, months int64
}

// The grains. Step is that of a column of whole numbers, such as years or build numbers.
var (
	Minute  = Grain{"minute", minute, 0}
	Hour    = Grain{"hour", hour, 0}
	Day     = Grain{"day", day, 0}
	Week    = Grain{"week", week, 0}
	Month   = Grain{"month", 0, 1}
	Quarter = Grain{"quarter", 0, 3}
	Year    = Grain{"year", 0, 12}
	Step    = Grain{"step", 0, 0}
)

var grains = []Grain{Minute, Hour, Day, Week, Month, Quarter, Year, Step}

// Units lists the grains by which a SQL engine can cut times.
func Units() (units []string) {
	for _, g := range grains {
		if g != Step {
			units = append(units, g.Unit)
		}
	}
	return units
}

var severalMinutes = regexp.MustCompile(`^(\d{1,2}) ?min(?:utes?)?$`)

// ParseGrain reads a grain's name, or minutes that divide an hour.
func ParseGrain(text string) (Grain, error) {
	if parts := severalMinutes.FindStringSubmatch(text); parts != nil {
		if n, _ := strconv.ParseInt(parts[1], 10, 64); n > 0 && 60%n == 0 {
			return Grain{Unit: Minute.Unit, seconds: n * minute}, nil
		}
	}
	for _, g := range grains {
		if strings.EqualFold(g.Unit, text) {
			return g, nil
		}
	}
	return Grain{}, fault.Inputf("the grain must be minute, hour, day, week, month, quarter, year, "+
		"or minutes that divide an hour, such as \"15 minutes\"; not %q", text)
}

func ofMinutes(n int64) Grain {
	if i := slices.IndexFunc(grains, func(g Grain) bool { return g.seconds == n*minute }); i >= 0 {
		return grains[i]
	}
	return Grain{Unit: Minute.Unit, seconds: n * minute}
}

// Name is the inverse of [ParseGrain].
func (g Grain) Name() string {
	if g.Unit == Minute.Unit && g != Minute {
		return strconv.FormatInt(g.seconds/minute, 10) + " minutes"
	}
	return g.Unit
}

// FewestDays is the length of the shortest month, quarter or year, and 0 for other grains.
func (g Grain) FewestDays() int64 { return map[Grain]int64{Month: 28, Quarter: 89, Year: 365}[g] }

// WithinDay reports whether the grain is shorter than a day.
func (g Grain) WithinDay() bool { return g.seconds > 0 && g.seconds < day }

// Seasons returns the lengths of the cycles that people live by, in periods.
func (g Grain) Seasons() []int {
	switch {
	case g.WithinDay():
		return []int{int(day / g.seconds), int(week / g.seconds)}
	case g == Day:
		return []int{7}
	case g == Week:
		return []int{52}
	case g == Month || g == Quarter:
		return []int{int(12 / g.months)}
	}
	return nil
}
