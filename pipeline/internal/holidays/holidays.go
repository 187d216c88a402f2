// Package holidays names the days that are not like the others: a country's, or those in a file.
//
// Beside Python's holidays, BR, CA, CH, DK, IS, NL and SE also have customary, federal or cantonal days. Holidays that
// always fall on a weekend may be missing, and so are days off that are made up for on a Saturday, as in HU and LV.
package holidays

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"regexp"
	"strings"
	"time"

	"github.com/rickar/cal/v2"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// Calendar knows some holidays. The zero value knows none.
type Calendar struct {
	rules []*cal.Holiday
	// listed has names by ISO date, and overrides the rules. A blank name says that the day is no holiday.
	listed map[string]string
	// flaw is set for a country that rules cannot describe.
	flaw error
}

var countryCode = regexp.MustCompile(`^(?i:[a-z]{2}|ecb|[a-z]{2}-[a-z]{2,3})$`)

// IsCountry reports whether a setting is meant as a country's code, and not as a path.
func IsCountry(setting string) bool { return countryCode.MatchString(setting) }

// Load reads a setting: nothing, a country's code such as US, or the path of a file of dates.
func Load(ctx context.Context, setting string) (Calendar, error) {
	c, err := LoadEvenIfFlawed(ctx, setting)
	return c, cmp.Or(err, c.flaw)
}

// LoadEvenIfFlawed is [Load] for a monitor, which an upgrade must not stop. The caller reports [Calendar.Flaw].
func LoadEvenIfFlawed(ctx context.Context, setting string) (_ Calendar, err error) {
	switch code := strings.ToUpper(setting); {
	case setting == "":
		return Calendar{}, nil
	case countries[code] != nil:
		return ofCountry(code), nil
	case IsCountry(setting):
		return Calendar{}, fault.Inputf("the holidays of %q are not known; choose from %s, or name a file of dates",
			setting, strings.Join(offered(), ", "))
	}
	text, err := textfile.Open(ctx, setting, "", strings.NewReader(""))
	if err != nil {
		return Calendar{}, fault.Inputf("the holidays are a country's code, such as US, or a file of dates: %w", err)
	}
	defer func() { err = errors.Join(err, text.Close()) }()
	return read(text, setting)
}

var (
	datedLine = regexp.MustCompile(`^"?(\d{4}-\d\d-\d\d)(?:[ T]00:00(?::00)?)?"?(?:[,;|\s]+(.*))?$`)
	numbered  = regexp.MustCompile(`\d+[-/.]\d|\d[- ]\pL+[- ,]+\d|\d, ?\d{4}|\d{5}`)
)

// read takes a date from each line, and the rest of the line for its name. Titles and headings may come first.
func read(r io.Reader, file string) (Calendar, error) {
	c, lines := Calendar{listed: map[string]string{}}, bufio.NewScanner(r)
	for n := 1; lines.Scan(); n++ {
		line := strings.TrimSpace(lines.Text())
		if parts := datedLine.FindStringSubmatch(line); parts != nil {
			if _, err := time.Parse(time.DateOnly, parts[1]); err == nil {
				c.listed[parts[1]] = cmp.Or(strings.Trim(parts[2], "\" \t,;"), "holiday")
				continue
			}
		}
		if blank := strings.Trim(line, "\" \t,;") == ""; !blank && line[0] != '#' && (len(c.listed) > 0 || numbered.MatchString(line)) {
			return c, fault.Inputf("%s line %d does not begin with a date: %q; write one on each line, as in 2025-12-25,Christmas Day", file, n, line)
		}
	}
	if err := lines.Err(); err != nil {
		return c, fault.Inputf("%s cannot be read as lines of text: %w", file, err)
	}
	if len(c.listed) == 0 {
		return c, fault.Inputf("%s has no dates; write one on each line, as in 2025-12-25,Christmas Day", file)
	}
	return c, nil
}

// Flaw says why the calendar cannot be trusted, and what to use instead. It is nil for a sound one.
func (c Calendar) Flaw() error { return c.flaw }

// Known reports whether the calendar has any holidays.
func (c Calendar) Known() bool { return c.rules != nil || c.listed != nil }

// Between returns the names of the holidays from one date to another, by ISO date. A holiday that
// is observed on another day counts on both.
func (c Calendar) Between(first, last time.Time) map[string]string {
	names := map[string]string{}
	for year := first.Year() - 1; year <= last.Year()+1; year++ {
		for _, rule := range c.rules {
			actual, observed := rule.Calc(year)
			for _, day := range []time.Time{actual, observed} {
				if !day.IsZero() {
					names[day.Format(time.DateOnly)] = rule.Name
				}
			}
		}
	}
	maps.Copy(names, c.listed)
	maps.DeleteFunc(names, func(date, name string) bool {
		return name == "" || date < first.Format(time.DateOnly) || date > last.Format(time.DateOnly)
	})
	return names
}
