package tabular

import (
	"regexp"
	"strings"
)

var (
	// Unix's date and Twitter put the year last: Sun May 10 08:05:32 +0000 2015.
	yearLast = regexp.MustCompile(`^([A-Za-z]{3} [A-Za-z]{3} +\d\d?) (\d\d:\d\d:\d\d\S*(?: \S+)?) (\d{4})$`)
	// ISO 8601 without its marks: 20150510T080532Z, and with a space as some exports have it.
	basicISO = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)[T ](\d\d):?(\d\d)?:?(\d\d)?([Z.+-].*)?$`)
)

// inUsualOrder rewrites the times that servers and programs print, so that a date is followed by a clock.
func inUsualOrder(cell string) string {
	if cell[0] == '[' && cell[len(cell)-1] == ']' {
		cell = cell[1 : len(cell)-1]
	}
	switch last := len(cell) - 1; {
	case last <= len("20150510T"):
	case cell[last] == ')': // JavaScript: Sun May 10 2015 08:05:32 GMT+0200 (Central European Summer Time)
		if before, _, found := strings.Cut(cell, " ("); found && strings.Contains(before, " GMT") {
			return before
		}
	case cell[3] == ' ' && cell[7] == ' ' && cell[last-4] == ' ':
		return yearLast.ReplaceAllString(cell, "$1 $3 $2")
	case isDigit(cell[4]) && isDigit(cell[7]) && (cell[8] == 'T' || cell[8] == ' '):
		if p := basicISO.FindStringSubmatch(cell); p != nil {
			return p[1] + "/" + p[2] + "/" + p[3] + " " + p[4] + ":" + (p[5] + "00")[:2] + ":" + (p[6] + "00")[:2] + p[7]
		}
	}
	return cell
}

// withMinutes completes the hour of 2024-01-31 15 or 2024-01-31T15.
func withMinutes(clock string) string {
	if len(clock) == len("T15") && (clock[0] == 'T' || clock[0] == ' ') && isDigit(clock[1]) && isDigit(clock[2]) {
		return clock + ":00"
	}
	return clock
}
