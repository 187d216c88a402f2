package tabular

import (
	"strings"
	"time"
)

// order is a set of ways to read a date's three numbers.
type order uint8

const (
	dayFirst order = 1 << iota
	monthFirst
	yearFirst
	anyOrder = dayFirst | monthFirst | yearFirst
)

var orderNames = map[order]string{dayFirst: "dmy", monthFirst: "mdy", yearFirst: "ymd"}

// date is a cell that may be a date, with or without a time of day.
type date struct {
	orders    order  // under which it is one; anyOrder if it spells its order out
	parts     [3]int // as written, or year, month and day if the order is spelled out
	spelled   bool
	monthOnly bool // such as 2024-01
	oddClock  bool // a date, but with a time of day that cannot be read
	clock
}

// scanDate reads a trimmed cell. The result has no orders if the cell is not a date.
func scanDate(cell string) (d date) {
	if len(cell) < 6 || len(cell) > 80 {
		return d
	}
	if len(cell) >= 10 && cell[4] == '-' && cell[7] == '-' && (len(cell) == 10 || !isDigit(cell[10])) {
		year, _ := cutDigits(cell[:4])
		month, _ := cutDigits(cell[5:7])
		day, _ := cutDigits(cell[8:10])
		if year.width+month.width+day.width == 8 {
			return spelledDate(year.value, month.value, day.value).withClock(withMinutes(cell[10:]))
		}
	}
	if cell = inUsualOrder(cell); cell == "" {
		return d
	}
	var words [3]word
	rest, n := cell, 0
	var marks [3]string
	for n < 3 && rest != "" {
		if words[n], rest = cutWord(rest); words[n].month == 0 && words[n].width == 0 && (n > 0 || !words[n].weekday) {
			return date{}
		}
		if !words[n].weekday {
			n++
		}
		if n < 3 {
			after := strings.TrimLeft(rest, " ,./-年月")
			marks[n], rest = strings.TrimSpace(rest[:len(rest)-len(after)]), after
		}
	}
	if n < 3 {
		return monthDate(words[0], words[1], marks[1], marks[2])
	}
	return dateOf(words, marks[1], marks[2]).withClock(strings.TrimPrefix(rest, "日"))
}

func dateOf(words [3]word, mark, secondMark string) date {
	a, b, c := words[0], words[1], words[2]
	switch {
	case a.width == 4 && b.month > 0 && c.isSmall():
		return spelledDate(a.value, b.month, c.value)
	case a.width == 4 && b.isSmall() && c.isSmall() && (mark == secondMark && len(mark) == 1 || mark == "年"):
		return spelledDate(a.value, b.value, c.value)
	case c.width != 2 && c.width != 4:
		return date{}
	case a.month > 0 && b.isSmall():
		return spelledDate(c.year(), a.month, b.value)
	case a.isSmall() && b.month > 0:
		return spelledDate(c.year(), b.month, a.value)
	case !a.isSmall() || !b.isSmall() || mark != secondMark:
		return date{}
	case mark == "." && (c.width == 4 || a.width+b.width == 4): // 1.2.10 is a version
		return spelledDate(c.year(), b.value, a.value)
	case mark != "/" && mark != "-":
		return date{}
	}
	d := date{parts: [3]int{a.value, b.value, c.year()}}
	candidates := dayFirst | monthFirst
	if mark == "-" && c.width == 2 {
		if candidates = anyOrder; a.width+b.width < 4 { // 1-2-10 is a score or a code
			return date{}
		}
	}
	for o := dayFirst; o <= yearFirst; o <<= 1 {
		if candidates&o != 0 && exists(d.ymd(o)) {
			d.orders |= o
		}
	}
	return d
}

func monthDate(a, b word, mark, trailing string) (d date) {
	switch {
	case a.width == 4 && b.isSmall() && (trailing == "" && (mark == "-" || mark == "/") || mark == "年"):
		d = spelledDate(a.value, b.value, 1)
	case a.month > 0 && (b.width == 4 || b.width == 2 && mark == "-"):
		d = spelledDate(b.year(), a.month, 1)
	case a.isSmall() && b.width == 4 && mark == "/":
		d = spelledDate(b.value, a.value, 1)
	}
	d.monthOnly = true
	return d
}

func spelledDate(year, month, day int) date {
	if !exists(year, month, day) {
		return date{}
	}
	return date{orders: anyOrder, parts: [3]int{year, month, day}, spelled: true}
}

func exists(year, month, day int) bool {
	return year > 0 && month >= 1 && month <= 12 && day >= 1 &&
		(day <= 28 || day <= time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day())
}

func (d date) withClock(text string) date {
	var ok bool
	if d.clock, ok = scanClock(text); !ok {
		return date{oddClock: d.orders != 0 && strings.Contains(text, ":")}
	}
	return d
}

func (d date) ymd(o order) (year, month, day int) {
	switch p := d.parts; {
	case d.spelled:
		return p[0], p[1], p[2]
	case o == dayFirst:
		return p[2], p[1], p[0]
	case o == monthFirst:
		return p[2], p[0], p[1]
	default:
		return word{value: p[0], width: 2}.year(), p[1], p[2] % 100
	}
}

// time returns the date's midnight, or the instant, in UTC. It takes no account of a zone's abbreviation.
func (d date) time(o order) time.Time {
	year, month, day := d.ymd(o)
	if d.location != nil {
		seconds, rest := int(d.sinceMidnight/time.Second), int(d.sinceMidnight%time.Second)
		return time.Date(year, time.Month(month), day, 0, 0, seconds, rest, d.location).UTC()
	}
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Add(d.sinceMidnight - d.offset)
}
