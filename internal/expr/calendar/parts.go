package calendar

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A table may hold its time in parts: a column of years, and beside it one of months, quarters or weeks.

var (
	partWords = map[Grain][]string{
		Year:    strings.Fields("year yr yyyy jahr année annee año anio ano"),
		Quarter: strings.Fields("quarter qtr quartal trimestre"),
		Month:   strings.Fields("month mon mo mm mth monat mois mes period"),
		Week:    strings.Fields("week wk woche kw semaine semana"),
		Day:     strings.Fields("day dd tag jour día dia dayofmonth"),
	}
	fillers  = strings.Fields("no nr num number name of")
	nameWord = regexp.MustCompile(`\p{Lu}+\p{Ll}*|\p{Ll}+`)
)

// PartNamed returns the part of a time that a column's name speaks of, if any, and the rest of the
// name: order_month is the month of "order".
func PartNamed(name string) (part Grain, of string) {
	for _, word := range nameWord.FindAllString(name, -1) {
		word = strings.ToLower(word)
		i := slices.IndexFunc(grains, func(g Grain) bool { return slices.Contains(partWords[g], word) })
		switch {
		case i >= 0 && part == Grain{}:
			part = grains[i]
		case i < 0 && !slices.Contains(fillers, word):
			of += word
		}
	}
	return part, of
}

// PartsBeside returns the ways in which other columns may refine a column of years, the finest first.
// Each way begins with the years.
func PartsBeside(year string, columns []string) (ways [][]string) {
	part, subject := PartNamed(year)
	if part != Year {
		return nil
	}
	named := map[Grain]string{}
	for _, column := range slices.Backward(columns) {
		if part, of := PartNamed(column); of == subject || of == "" && named[part] == "" {
			named[part] = column
		}
	}
	for _, way := range [][]string{
		{year, named[Month], named[Day]}, {year, named[Month]}, {year, named[Week]}, {year, named[Quarter]},
	} {
		if !slices.Contains(way, "") {
			ways = append(ways, way)
		}
	}
	return ways
}

// PlaceInYear returns the month and the day that stand for a value such as 3, Mar, Q1 or W09. A bare
// number counts the periods of the given part. The place is the same in every year, and for a week
// it is a day within the ISO week of that number.
func PlaceInYear(part Grain, value string) (month time.Month, day int, ok bool) {
	if _, err := strconv.Atoi(value); err == nil {
		value = map[Grain]string{Quarter: "Q", Week: "W"}[part] + value
	}
	span, ok := parsePeriod("2015-" + value) // a year with 53 weeks, and no leap day
	if !ok || span.Grain == Day {
		return 0, 0, false
	}
	date := span.Start()
	if span.Grain == Week {
		date = dateOf(min(span.Days().Last, Span{Year, 2015, 2015}.Days().Last))
	}
	return date.Month(), date.Day(), true
}
