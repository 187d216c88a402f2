package tabular

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// zone is what follows a time of day. If it is named at all, it is an offset, a location or an abbreviation.
type zone struct {
	zoned        bool
	offset       time.Duration
	location     *time.Location
	abbreviation string // its column settles what it stands for
}

var (
	// An offset may be followed by its name: -0800 PST, -0800 (PST), +01:00[Europe/Paris].
	namedOffset  = regexp.MustCompile(`^(.*\d|Z) ?(?:[A-Z]{2,5}| [+-]\d+|\([\pL ]+\)|\[[\w/+-]+\])$`)
	abbreviation = regexp.MustCompile(`^[A-Z]{1,4}T$`)
	locationName = regexp.MustCompile(`^[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+){1,2}$`)
	// regionalClocks follow daylight saving time.
	regionalClocks = map[string]string{
		"PT": "America/Los_Angeles", "MT": "America/Denver", "CT": "America/Chicago", "ET": "America/New_York",
	}
	locations sync.Map // by name, as each takes a file to load
)

func scanZone(text string) (zone, bool) {
	if text == "" {
		return zone{}, true
	}
	if offset, ok := scanOffset(text); ok {
		return zone{zoned: true, offset: offset}, true
	}
	name := strings.Trim(text, "()[]")
	if _, known := hoursEast[name]; known || abbreviation.MatchString(name) && regionalClocks[name] == "" {
		return zone{zoned: true, abbreviation: name}, true
	}
	if location := locationNamed(name); location != nil {
		return zone{zoned: true, location: location}, true
	}
	if parts := namedOffset.FindStringSubmatch(text); parts != nil {
		offset, ok := scanOffset(parts[1])
		return zone{zoned: true, offset: offset}, ok
	}
	return zone{}, false
}

func locationNamed(name string) *time.Location {
	if full, ok := regionalClocks[name]; ok {
		name = full
	}
	if location, ok := locations.Load(name); ok {
		return location.(*time.Location)
	}
	if !locationName.MatchString(name) {
		return nil
	}
	location, err := calendar.LoadZone(strings.Clone(name))
	if err != nil {
		return nil
	}
	locations.Store(location.String(), location)
	return location
}

// scanOffset reads Z, UTC, +01:00, -0800 or GMT+5:30.
func scanOffset(text string) (time.Duration, bool) {
	text = strings.TrimSpace(strings.TrimPrefix(strings.TrimPrefix(text, "UTC"), "GMT"))
	if text == "" || text == "Z" || text == "z" {
		return 0, true
	}
	hours, rest := cutDigits(text[1:])
	minutes, rest := cutField(rest, ':')
	if hours.width == 4 && minutes.width == 0 {
		hours, minutes = word{value: hours.value / 100, width: 2}, word{value: hours.value % 100}
	}
	offset := time.Duration(hours.value*60+minutes.value) * time.Minute
	if text[0] == '-' {
		offset = -offset
	}
	signed := text[0] == '+' || text[0] == '-'
	return offset, signed && rest == "" && hours.isSmall() && hours.value < 24 && minutes.value < 60
}

// hoursEast has the abbreviations that exports use in one sense. For North America that is RFC 5322's.
var hoursEast = map[string]float64{
	"UTC": 0, "UT": 0, "GMT": 0,
	"HST": -10, "HDT": -9, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CDT": -5,
	"EST": -5, "EDT": -4, "ADT": -3, "NST": -3.5, "NDT": -2.5, "BRT": -3, "BRST": -2, "ART": -3,
	"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MET": 1, "MEST": 2, "MEZ": 1, "MESZ": 2,
	"EET": 2, "EEST": 3, "MSK": 3, "TRT": 3, "IDT": 3, "WAT": 1, "CAT": 2, "SAST": 2, "EAT": 3,
	"PKT": 5, "ICT": 7, "WIB": 7, "WITA": 8, "WIT": 9, "SGT": 8, "HKT": 8, "MYT": 8, "PHT": 8, "JST": 9, "KST": 9,
	"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}

// senses has the abbreviations that several zones share. Each sense holds in the company of certain others.
var senses = []struct {
	abbreviation string
	hoursEast    float64
	company      []string
}{
	{"CST", -6, []string{"CDT", "EST", "EDT", "MST", "MDT", "PST", "PDT"}}, // not China
	{"AST", -4, []string{"ADT", "EST", "EDT"}},                             // not Arabia
	{"IST", 2, []string{"IDT"}},                                            // Israel, not India or Ireland
}

// offsetsOf returns what the abbreviations of one column stand for, or false if some of them is left open.
func offsetsOf(abbreviations map[string]bool) (map[string]time.Duration, bool) {
	offsets := map[string]time.Duration{}
	for name := range abbreviations {
		hours, known := hoursEast[name]
		for _, sense := range senses {
			inCompany := slices.ContainsFunc(sense.company, func(other string) bool { return abbreviations[other] })
			if sense.abbreviation == name && inCompany {
				hours, known = sense.hoursEast, true
			}
		}
		if !known {
			return nil, false
		}
		offsets[name] = time.Duration(hours * float64(time.Hour))
	}
	return offsets, true
}
