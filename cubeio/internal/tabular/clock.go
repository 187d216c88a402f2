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
	timed, zoned          bool
	sinceMidnight, offset time.Duration
}

// scanClock reads nothing at all, or H:MM[:SS[.fraction]] [AM|PM] [zone].
func scanClock(text string) (c clock, ok bool) {
	if text == "" {
		return c, true
	}
	rest := strings.TrimLeft(text, " ,T")
	hour, rest := cutDigits(rest)
	minute, rest := cutField(rest)
	second, rest := cutField(rest)
	if !hour.isSmall() || minute.width != 2 || second.width%2 != 0 || hour.value > 23 || minute.value > 59 || second.value > 59 {
		return c, false
	}
	c.timed = true
	if rest != "" && (rest[0] == '.' || rest[0] == ',') && second.width > 0 {
		var fraction word
		if fraction, rest = cutDigits(rest[1:]); fraction.width == 0 {
			return c, false
		}
		for c.sinceMidnight = time.Duration(fraction.value); fraction.width < 9; fraction.width++ {
			c.sinceMidnight *= 10
		}
	}
	if rest = strings.TrimSpace(rest); len(rest) >= 2 && rest[1]|0x20 == 'm' && (rest[0]|0x20 == 'a' || rest[0]|0x20 == 'p') {
		if hour.value > 12 {
			return c, false
		}
		if hour.value %= 12; rest[0]|0x20 == 'p' {
			hour.value += 12
		}
		rest = strings.TrimSpace(rest[2:])
	}
	c.sinceMidnight += time.Duration(hour.value*3600+minute.value*60+second.value) * time.Second
	c.zoned = rest != ""
	c.offset, ok = scanOffset(rest)
	return c, ok
}

func cutField(text string) (word, string) {
	if len(text) < 2 || text[0] != ':' {
		return word{}, text
	}
	return cutDigits(text[1:])
}

// scanOffset knows no abbreviations but those of UTC: CST and IST each name several zones.
func scanOffset(text string) (time.Duration, bool) {
	if text == "" {
		return 0, true
	}
	text = strings.TrimSpace(strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(text, "UTC"), "GMT"), " UTC"))
	if text == "" || text == "Z" || text == "z" {
		return 0, true
	}
	hours, rest := cutDigits(text[1:])
	minutes, rest := cutField(rest)
	if hours.width == 4 && minutes.width == 0 {
		hours, minutes = word{value: hours.value / 100, width: 2}, word{value: hours.value % 100}
	}
	offset := time.Duration(hours.value*60+minutes.value) * time.Minute
	if text[0] == '-' {
		offset = -offset
	}
	return offset, (text[0] == '+' || text[0] == '-') && rest == "" && hours.isSmall() && hours.value < 24 && minutes.value < 60
}
