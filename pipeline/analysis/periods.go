package analysis

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// periods reads --period and --against on a time column, by its days or by its steps. The table is
// on the zone's clock already, so the calendar is that of UTC.
type periods struct {
	calendar.Calendar
	*calendar.Coverage
	w *work
}

func (s *Sides) comparePeriods(ctx context.Context, w *work, table *sqlstage.Table) (cube.Cube, error) {
	in, err := w.withTime(ctx, table, s.Time)
	if err != nil {
		return nil, err
	}
	p := periods{w: w}
	if p.Calendar, err = calendar.New(in.Schema(), s.Time, "", ""); err != nil {
		return nil, err
	}
	if p.Coverage, err = p.Survey(ctx, in); err != nil {
		return nil, err
	}
	test, err := p.read("--period", s.Period, nil)
	if err != nil {
		return nil, err
	}
	control, err := p.read("--against", cmp.Or(s.Against, "previous"), &test)
	if err != nil {
		return nil, err
	}
	w.comparison = cubeio.Comparison{
		Test: test.String(), Control: control.String(), Description: comparing(describe(test), describe(control)), Warnings: p.doubts(test, control),
	}
	if p.Kind == cube.KindTimestamp {
		w.comparison.Zone = s.Zone
	}
	w.note(w.comparison.Description)
	w.warn(w.comparison.Warnings...)
	s.Test, s.Control = p.condition(test), p.condition(control)
	return in, nil
}

func describe(span calendar.Span) string {
	switch {
	case span.Grain == calendar.Step, span.Grain == calendar.Day && span.Length() > 1:
		return span.String()
	case span.Grain == calendar.Day:
		return span.Start().Format("Monday " + time.DateOnly)
	}
	return fmt.Sprintf("%s, from %s to %s", span, span.Start().Format(time.DateOnly), span.End().Format(time.DateOnly))
}

func (p periods) condition(span calendar.Span) string {
	if span.Grain != calendar.Step {
		span = span.Days()
	}
	return p.Between(span.First, span.Last)
}

// read returns a period that has rows. The test period is given when the control is read.
func (p periods) read(flag, text string, test *calendar.Span) (span calendar.Span, err error) {
	word := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "_", "-")
	unit, isLatest := strings.CutPrefix(word, "latest-")
	ok := true
	switch {
	case test != nil && word == "previous":
		span = test.Previous()
	case p.Grain == calendar.Step:
		span, err = p.readSteps(flag, word, test)
	case test != nil && word == "week-before":
		span = test.WeekBefore()
	case test != nil && word == "year-before":
		span = test.YearBefore()
	case isLatest:
		span, err = p.latest(flag, unit)
	default:
		span, ok = calendar.ParseSpan(text)
	}
	switch {
	case err != nil:
		return span, err
	case !ok:
		return span, fault.Inputf("%s %q is no period; write one as in 2025-01-31, 2025-W05, 2025-01, 2025-Q1, 2025 or 2025-01-01..2025-01-15, or say %s",
			flag, text, map[bool]string{true: "latest-day, latest-week or latest-month", false: "previous, week-before or year-before"}[test == nil])
	case p.Rows(span) == 0:
		return span, fault.Inputf("%s is %s, which has no rows; %s runs from %s%s", flag, span, p.Column, p.Extent(), p.nearest(flag, span))
	case span.Grain != calendar.Step && span.Days().Length() < p.ShortestPeriod():
		return span, fault.Inputf("%s is %s, but %s has a value only for each %s; compare whole ones, as in --period latest-%[4]s", flag, span, p.Column, p.Spacing.Unit)
	}
	return span, nil
}

// nearest suggests the newest period of the same length that is earlier and has rows.
func (p periods) nearest(flag string, span calendar.Span) string {
	if earlier, ok := p.Before(span); ok {
		return fmt.Sprintf(", and %s %s has some", flag, earlier)
	}
	return ""
}

// readSteps is for a column of whole numbers, such as years.
func (p periods) readSteps(flag, word string, test *calendar.Span) (calendar.Span, error) {
	newest := p.Newest(calendar.Step)
	areYears := newest.Last >= 1000 && newest.Last <= 2200
	if word == "latest" || word == "latest-year" && areYears {
		return newest, nil
	}
	if word == "year-before" && areYears && test != nil {
		return test.Moved(-1), nil
	}
	from, to, isRange := strings.Cut(word, "..")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.ParseInt(from, 10, 62)
	last, lastErr := strconv.ParseInt(to, 10, 62)
	if firstErr != nil || lastErr != nil || first > last {
		return newest, fault.Inputf("%s holds whole numbers, so %s is one of them such as %s, a range A..B, or latest; if they stand for dates, add --types %s",
			p.Column, flag, newest, figure.ShellWord(strings.Trim(p.Column, `"`)+"=date"))
	}
	return calendar.Span{Grain: calendar.Step, First: first, Last: last}, nil
}

// latest returns the newest period that the data reaches the end of.
func (p periods) latest(flag, unit string) (calendar.Span, error) {
	grain, err := calendar.ParseGrain(unit)
	if err != nil || grain.WithinDay() || grain == calendar.Step {
		return calendar.Span{}, fault.Inputf("%s latest-%s is unknown; say latest-day, latest-week, latest-month, latest-quarter or latest-year", flag, unit)
	}
	newest := p.Newest(grain)
	why := p.EndsEarly(newest)
	if why == "" {
		return newest, nil
	}
	earlier, ok := p.Before(newest)
	if !ok {
		return newest, fault.Inputf("no %s is complete: %s runs from %s; take what there is with %s %s", unit, p.Column, p.Extent(), flag, newest)
	}
	p.w.note(fmt.Sprintf("%s is passed over, as it looks incomplete: %s; %s %[1]s takes it all the same.", newest, why, flag))
	return earlier, nil
}

func (p periods) doubts(test, control calendar.Span) (doubts []string) {
	what := "step"
	if p.Grain != calendar.Step {
		for _, span := range []calendar.Span{test, control} {
			if why := p.Lacks(span); why != "" {
				doubts = append(doubts, fmt.Sprintf("%s is incomplete: %s", span, why))
			}
		}
		what = "day"
	}
	a, b := test, control
	if p.Grain != calendar.Step {
		a, b = test.Days(), control.Days()
	}
	if a.Length() != b.Length() {
		doubts = append(doubts, fmt.Sprintf("the periods differ in length: %s has %s and %s has %s, which alone changes a sum by %s", test, figure.Count(int(a.Length()), what),
			control, figure.Count(int(b.Length()), what), figure.Percent(float64(a.Length())/float64(b.Length())-1)))
	}
	if a.First <= b.Last && b.First <= a.Last {
		doubts = append(doubts, fmt.Sprintf("the periods %s and %s overlap", test, control))
	}
	return doubts
}
