package tabular

import (
	"strings"
	"time"
	"unicode"

	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// word is a number, a month's name or a weekday's name in a date.
type word struct {
	value, width int // of a number
	month        int
	weekday      bool
}

func (w word) isSmall() bool { return w.width == 1 || w.width == 2 }

// year reads two digits as POSIX does: 69 to 99 lie in the 1900s.
func (w word) year() int {
	switch {
	case w.width != 2:
		return w.value
	case w.value >= 69:
		return 1900 + w.value
	}
	return 2000 + w.value
}

var weekdays = func() map[string]word {
	words := map[string]word{}
	for day := range time.Weekday(7) {
		name := strings.ToLower(day.String())
		words[name], words[name[:3]] = word{weekday: true}, word{weekday: true}
	}
	return words
}()

func cutDigits(text string) (w word, rest string) {
	for w.width < len(text) && w.width < 9 && isDigit(text[w.width]) {
		w.value, w.width = w.value*10+int(text[w.width]-'0'), w.width+1
	}
	return w, text[w.width:]
}

func cutWord(text string) (word, string) {
	if w, rest := cutDigits(text); w.width > 0 {
		for _, ordinal := range []string{"st", "nd", "rd", "th"} {
			if after, ok := strings.CutPrefix(rest, ordinal); ok {
				return w, after
			}
		}
		return w, rest
	}
	rest := strings.TrimLeftFunc(text, unicode.IsLetter)
	name := strings.ToLower(text[:len(text)-len(rest)])
	if month := calendar.MonthNamed(name); month != 0 {
		return word{month: int(month)}, rest
	}
	return weekdays[name], rest
}

// clock is what follows a date.
type clock struct {
	sinceMidnight time.Duration
	zone
}

// scanClock reads nothing at all, or H:MM[:SS[.fraction]] [AM|PM] [zone]. Oracle and Db2 have points for the colons.
func scanClock(text string) (c clock, ok bool) {
	if text == "" {
		return c, true
	}
	hour, rest := cutDigits(withoutLeadIn(text))
	mark := byte(':')
	if strings.HasPrefix(rest, ".") {
		mark = '.'
	}
	minute, rest := cutField(rest, mark)
	second, rest := cutField(rest, mark)
	if second.width > 0 {
		c.sinceMidnight, rest = cutFraction(rest)
	}
	half, rest := cutHalfOfDay(strings.TrimSpace(rest))
	complete := minute.width == 2 && (mark == ':' || second.width > 0) // 10.50 after a date may be a price
	if half != 0 {
		complete = minute.width%2 == 0 && hour.value <= 12
		hour.value %= 12
	}
	if half == 'p' {
		hour.value += 12
	}
	if !complete || !hour.isSmall() || second.width%2 != 0 || hour.value > 23 || minute.value > 59 || second.value > 59 {
		return c, false
	}
	c.sinceMidnight += time.Duration(hour.value*3600+minute.value*60+second.value) * time.Second
	c.zone, ok = scanZone(strings.TrimSpace(strings.TrimPrefix(rest, "Uhr")))
	return c, ok
}

// withoutLeadIn takes off what stands between a date and its time.
func withoutLeadIn(text string) string {
	// Any other dash is that of an offset, as in 2024-01-31-05:00, or of a range of dates.
	isDb2 := len(text) == len("-15.28.00.000000") && text[0] == '-' && text[3] == '.'
	if isDb2 || strings.HasPrefix(text, " - ") && strings.Contains(text, ":") {
		_, text, _ = strings.Cut(text, "-")
	}
	text = strings.TrimLeft(text, " ,T:@_\u00a0")
	if text != "" && isDigit(text[0]) {
		return text
	}
	for _, at := range []string{"at ", "um ", "à ", "a las "} {
		text = strings.TrimPrefix(text, at)
	}
	return text
}

func cutField(text string, mark byte) (word, string) {
	if len(text) < 2 || text[0] != mark {
		return word{}, text
	}
	return cutDigits(text[1:])
}

// cutFraction reads the part of a second. SQL Server puts a colon before its three digits.
func cutFraction(text string) (time.Duration, string) {
	if text == "" {
		return 0, text
	}
	digits, rest := cutDigits(text[1:])
	if digits.width == 0 || text[0] != '.' && text[0] != ',' && (text[0] != ':' || digits.width != 3) {
		return 0, text
	}
	fraction := time.Duration(digits.value)
	for range 9 - digits.width {
		fraction *= 10
	}
	return fraction, rest
}

// cutHalfOfDay returns a or p for AM, pm, a.m. and their like, or 0.
func cutHalfOfDay(text string) (half byte, rest string) {
	if text == "" || text[0]|0x20 != 'a' && text[0]|0x20 != 'p' {
		return 0, text
	}
	for _, ending := range []string{"M", "m", ".m.", ".M.", ". m.", ".\u00a0m."} {
		rest, found := strings.CutPrefix(text[1:], ending)
		if found && (rest == "" || !unicode.IsLetter(rune(rest[0]))) { // not America/Lima
			return text[0] | 0x20, strings.TrimSpace(rest)
		}
	}
	return 0, text
}
