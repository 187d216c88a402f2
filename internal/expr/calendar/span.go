package calendar

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
)

// Span is some periods of one grain in a row, numbered as a [Calendar] numbers them.
type Span struct {
	Grain
	First, Last int64
}

var monthNames = func() map[string]time.Month {
	months := map[string]time.Month{}
	for i, names := range []string{
		"jan january januar janv janvier ene enero", "feb february februar févr février febrero", "mar march mär mrz märz mars marzo",
		"apr april avr avril abr abril", "may mai mayo", "jun june juni juin junio",
		"jul july juli juil juillet julio", "aug august août ago agosto", "sep sept september septembre septiembre",
		"oct october okt oktober octobre octubre", "nov november novembre noviembre", "dec december dez dezember déc décembre dic diciembre",
	} {
		for name := range strings.FieldsSeq(names) {
			months[name] = time.Month(i + 1)
		}
	}
	return months
}()

// MonthNamed knows English, German, French and Spanish. It returns 0 for any other word.
func MonthNamed(word string) time.Month {
	return monthNames[strings.TrimSuffix(strings.ToLower(word), ".")]
}

// Of returns the period of a grain, from a day up, that holds a date.
func Of(grain Grain, date time.Time) Span {
	n := Calendar{Grain: grain}.Number(cube.Date(date))
	return Span{grain, n, n}
}

var (
	// A year and one more part, in either order: 2024-03, Mar 2024, Mar-24, 3/2024, 2024-Q1, Q1 2024, 2024-W09.
	yearFirst = regexp.MustCompile(`^(\d{4})(?:[-/. ]|[-/ ]?(\pL+\.?))(\d\d?)?$`)
	yearLast  = regexp.MustCompile(`^(\pL+\.?)?(\d\d?)??(?:[-/., ]+(\d{4})|(?:-| ?')(\d\d))$`)
	rangeMark = regexp.MustCompile(`\s*\.\.\s*|\s+to\s+`)
)

// ParseSpan reads a day, an ISO week, a month, a quarter or a year, or two of them with .. between.
func ParseSpan(text string) (Span, bool) {
	ends := rangeMark.Split(strings.TrimSpace(text), 2)
	first, ok := parsePeriod(ends[0])
	if len(ends) == 1 || !ok {
		return first, ok
	}
	last, ok := parsePeriod(ends[1])
	if ok && first.Grain != last.Grain {
		first, last = first.Days(), last.Days()
	}
	return Span{first.Grain, first.First, last.Last}, ok && first.First <= last.Last
}

func parsePeriod(text string) (Span, bool) {
	for _, layout := range []string{"2006-1-2", "2006/1/2", "20060102", "2 Jan 2006", "Jan 2, 2006", "2 January 2006", "January 2, 2006"} {
		if date, err := time.Parse(layout, text); err == nil {
			return Of(Day, date), true
		}
	}
	if date, err := time.Parse("2006", text); err == nil && date.Year() > 0 {
		return Of(Year, date), true
	}
	if p := yearFirst.FindStringSubmatch(text); p != nil {
		return partOfYear(p[1], p[2], p[3])
	}
	if p := yearLast.FindStringSubmatch(text); p != nil && (p[3] != "" || p[1] != "") {
		if short, err := time.Parse("06", p[4]); err == nil {
			p[3] = strconv.Itoa(short.Year())
		}
		return partOfYear(p[3], p[1], p[2])
	}
	return Span{}, false
}

func partOfYear(digits, word, number string) (Span, bool) {
	year, _ := strconv.Atoi(digits)
	n, _ := strconv.Atoi(number) // none is 0
	start := func(month int) time.Time { return time.Date(year, time.Month(month), 1, 0, 0, 0, 0, time.UTC) }
	switch word = strings.ToLower(word); {
	case year == 0:
	case MonthNamed(word) != 0 && number == "":
		return Of(Month, start(int(MonthNamed(word)))), true
	case (word == "" || word == "m") && n >= 1 && n <= 12:
		return Of(Month, start(n)), true
	case word == "q" && n >= 1 && n <= 4:
		return Of(Quarter, start(3*n-2)), true
	case word == "w":
		week := Of(Week, start(1).AddDate(0, 0, 3+7*(n-1))) // the first holds January 4
		inYear, _ := week.Start().ISOWeek()
		return week, inYear == year
	}
	return Span{}, false
}

// Start returns the first day.
func (s Span) Start() time.Time { return Calendar{Grain: s.Grain}.Start(s.First).Time() }

// End returns the last day.
func (s Span) End() time.Time {
	return Calendar{Grain: s.Grain}.Start(s.Last+1).Time().AddDate(0, 0, -1)
}

// Days returns the same span in days. Steps stay as they are.
func (s Span) Days() Span {
	if s.Grain == Step {
		return s
	}
	return Span{Day, Of(Day, s.Start()).First, Of(Day, s.End()).First}
}

// Length counts the periods.
func (s Span) Length() int64 { return s.Last - s.First + 1 }

// Moved returns the span some of its periods later.
func (s Span) Moved(periods int64) Span { return Span{s.Grain, s.First + periods, s.Last + periods} }

// inMonths returns days that fill whole months as those months, and any other span as it is.
func (s Span) inMonths() Span {
	months := Span{Month, Of(Month, s.Start()).First, Of(Month, s.End()).First}
	if s.Grain == Day && months.Days() == s {
		return months
	}
	return s
}

// Previous returns the span of the same length that ends where this one begins. Before whole months come whole months.
func (s Span) Previous() Span {
	if s.Grain != Step {
		s = s.inMonths()
	}
	return s.Moved(-s.Length())
}

// WeekBefore returns the span seven days earlier.
func (s Span) WeekBefore() Span {
	if s.Grain == Week {
		return s.Moved(-1)
	}
	return s.Days().Moved(-7)
}

// YearBefore keeps the dates, but moves weeks by 52 so that they stay weeks. February 29 becomes the 28th.
func (s Span) YearBefore() Span {
	switch s = s.inMonths(); {
	case s.months > 0:
		return s.Moved(-12 / s.months)
	case s.Grain == Week:
		return s.Moved(-52)
	}
	earlier := func(date time.Time) int64 {
		if date.Month() == time.February && date.Day() == 29 {
			date = date.AddDate(0, 0, -1)
		}
		return Of(Day, date.AddDate(-1, 0, 0)).First
	}
	return Span{Day, earlier(s.Start()), earlier(s.End())}
}

// UpTo returns as much of the span as part is of whole, which has the same grain and begins with part.
// It ends on the same weekday, or on the same day of the month as far as the month has one.
func (s Span) UpTo(part, whole Span) Span {
	days := s.Days()
	switch {
	case part == whole:
		return s
	case s.months == 0:
		return Span{Day, days.First, days.First + part.Days().Length() - 1}
	}
	month := Of(Month, part.End()).Moved((s.First - whole.First) * s.months).Days()
	if part.Grain == Day {
		month.Last = min(month.Last, month.First+int64(part.End().Day())-1)
	}
	return Span{Day, days.First, month.Last}.inMonths()
}

// String is the inverse of [ParseSpan].
func (s Span) String() string {
	switch {
	case s.First != s.Last:
		return Span{s.Grain, s.First, s.First}.String() + ".." + Span{s.Grain, s.Last, s.Last}.String()
	case s.Grain == Step:
		return strconv.FormatInt(s.First, 10)
	case s.Grain == Week:
		year, week := s.Start().ISOWeek()
		return fmt.Sprintf("%04d-W%02d", year, week)
	case s.Grain == Quarter:
		return fmt.Sprintf("%04d-Q%d", s.Start().Year(), (s.Start().Month()+2)/3)
	}
	return s.Start().Format(map[Grain]string{Day: time.DateOnly, Month: "2006-01", Year: "2006"}[s.Grain])
}
