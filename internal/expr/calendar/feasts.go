package calendar

import (
	"math"
	"time"

	"github.com/rickar/cal/v2"
)

// feast is a holiday that follows the moon, with the days round it that move with it.
type feast struct {
	// on returns its date in a year, which for Eid counts the Islamic years since that of 2000.
	on            func(year int) time.Time
	before, after int
}

var feasts = []feast{
	{easter(false), 49, 61},                   // from Carnival to Corpus Christi
	{easter(true), 3, 2},                      // the Orthodox one
	{newMoonFrom(time.January, 21, 8), 7, 15}, // the Chinese New Year
	{newMoonFrom(time.October, 17, 0), 3, 3},  // Diwali
	{eid(0), 30, 4},                           // Ramadan and Eid al-Fitr
	{eid(68), 2, 4},                           // Eid al-Adha
}

// feastRules keep a day as far from each feast that it is near.
func feastRules(day time.Time) (rules []rule) {
	const drift = 5 // Islamic years are shorter, and gain one in 33
	for _, f := range feasts {
		for year := day.Year() - drift; year <= day.Year()+drift; year++ {
			offset := int(day.Sub(f.on(year)).Hours() / 24)
			if -f.before <= offset && offset <= f.after {
				rules = append(rules, func(_ time.Time, years int) time.Time {
					return f.on(year-years).AddDate(0, 0, offset)
				})
			}
		}
	}
	return rules
}

func easter(julian bool) func(year int) time.Time {
	return func(year int) time.Time {
		_, month, day := cal.CalcEasterOffset(&cal.Holiday{Julian: julian}, year).Date()
		return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	}
}

// The mean moon, in days since 1970 (Meeus, Astronomical Algorithms, chapter 49). The true one is up to 14 hours
// off, so a feast may be placed a day early or late.
const (
	lunation           = 29.530588861
	firstNewMoonOf2000 = 10962.598
)

// newMoonFrom returns the first new moon from a date on, by a clock so many hours ahead of UTC.
func newMoonFrom(month time.Month, day int, hours float64) func(year int) time.Time {
	return func(year int) time.Time {
		from := float64(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()) / 86400
		origin := firstNewMoonOf2000 + hours/24
		return dateOf(int64(math.Floor(origin + math.Ceil((from-origin)/lunation)*lunation)))
	}
}

// eid returns the day that is so many after the end of Ramadan. That ends when the new moon is seen, and the feast
// is the day after. One such moon was the first of 2000.
func eid(later float64) func(year int) time.Time {
	return func(year int) time.Time {
		return dateOf(int64(math.Floor(firstNewMoonOf2000 + float64(year-2000)*12*lunation + 1.75 + later)))
	}
}
