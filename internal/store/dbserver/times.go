package dbserver

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// Times are in microseconds since 1970, and a date is its midnight.
const (
	Earliest = math.MinInt64
	Latest   = math.MaxInt64
	Day      = 24 * 60 * 60 * 1_000_000
)

// Span is the times from one up to, but not including, another.
type Span struct{ From, To int64 }

// Times is a set of times, as spans that ascend and do not touch.
type Times []Span

// Always returns the set of all times.
func Always() Times { return Times{{Earliest, Latest}} }

// Or returns the union.
func (t Times) Or(other Times) Times {
	spans := slices.Concat(t, other)
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.From, b.From) })
	union := Times{}
	for _, span := range spans {
		switch last := len(union) - 1; {
		case span.From >= span.To:
		case last >= 0 && span.From <= union[last].To:
			union[last].To = max(union[last].To, span.To)
		default:
			union = append(union, span)
		}
	}
	return union
}

// And returns the intersection.
func (t Times) And(other Times) Times {
	both := Times{}
	for _, a := range t {
		for _, b := range other {
			if span := (Span{max(a.From, b.From), min(a.To, b.To)}); span.From < span.To {
				both = append(both, span)
			}
		}
	}
	return both
}

// Covers reports whether t has all the other times.
func (t Times) Covers(other Times) bool { return slices.Equal(t.And(other), other) }

// WholeDays returns the days whose midnight is in t.
func (t Times) WholeDays() Times {
	nextMidnight := func(bound int64) int64 {
		if bound == Earliest || bound == Latest {
			return bound
		}
		return bound + (Day-bound%Day)%Day
	}
	var days Times
	for _, span := range t {
		days = append(days, Span{nextMidnight(span.From), nextMidnight(span.To)})
	}
	return days.Or(nil)
}

// timeOf reports false outside the years that every server can write.
func timeOf(micros int64) (time.Time, bool) {
	t := time.UnixMicro(micros).UTC()
	return t, t.Year() >= 1000 && t.Year() <= 9999
}
