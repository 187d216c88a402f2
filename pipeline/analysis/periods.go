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
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes"
)

// periods reads --period and --against on a time column, by its days or by its steps. The table is
// on the zone's clock already, so the calendar is that of UTC.
type periods struct {
	*calendar.Coverage
	w *work
}

func (s *Sides) comparePeriods(
	ctx context.Context, w *work, table *sqlstage.Table, metric *string,
) (*sqlstage.Table, error) {
	in, refined, err := w.withFinerTime(ctx, table, &s.Time)
	if err == nil {
		in, err = w.withTime(ctx, in, &s.Time)
	}
	if err != nil {
		return nil, err
	}
	days, err := calendar.New(in.Schema(), s.Time, "", "")
	if err != nil {
		return nil, err
	}
	p := periods{w: w}
	if p.Coverage, err = days.Survey(ctx, in); err != nil {
		return nil, err
	}
	if refined && keyword(s.Period) == "latest" {
		s.Period = "latest-year"
	}
	test, control, err := p.sides(s.Period, cmp.Or(s.Against, "previous"))
	if err != nil {
		return nil, err
	}
	w.comparison = cubeio.Comparison{
		Test: test.String(), Control: control.String(), Description: comparing(describe(test), describe(control)),
		Warnings: p.doubts(lengthMatters(in, metric), test, control),
	}
	w.timeline = new(p.Timeline(test, control))
	w.history = &causes.History{Coverage: p.Coverage, Time: s.Time, Test: test, Control: &control}
	if keyword(s.Against) == results.Expected {
		p.forecast(test, control)
	}
	if p.Kind == cube.KindTimestamp {
		w.comparison.Zone = s.Zone
	}
	w.note(w.comparison.Description)
	w.warn(w.comparison.Warnings...)
	s.Test, s.Control = p.condition(test), p.condition(control)
	return in, nil
}

// forecast makes the control side a forecast, if there is history enough. The control period still serves to
// choose the dimensions, and to find missing data.
func (p periods) forecast(test, control calendar.Span) {
	if lacks := p.w.history.Lacks(); lacks != "" {
		p.w.warn(fmt.Sprintf("%s, so it is compared with %s instead", lacks, control))
		return
	}
	p.w.history.Control = nil
	p.w.timeline = new(p.Timeline(test, test))
	p.w.comparison = cubeio.Comparison{
		Test: test.String(), Control: results.Expected, Description: comparing(describe(test), "its forecast"),
		Warnings: p.doubts(false, test),
	}
}

// baseline returns the last span before a test span that has rows, on the same weekdays if it can.
func (p periods) baseline(test calendar.Span) calendar.Span {
	span := test.Previous()
	if span.Grain == calendar.Day {
		span = test.Moved(-(test.Length() + 6) / 7 * 7)
	}
	if earlier, ok := p.Before(test); ok && p.Rows(span) == 0 {
		return earlier
	}
	return span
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
	return p.Between(span.Days().First, span.Days().Last)
}

func keyword(text string) string {
	return strings.NewReplacer("_", "-", " ", "-").Replace(strings.ToLower(strings.TrimSpace(text)))
}

// sides returns the test and the control period. Both have rows.
func (p periods) sides(period, against string) (test, control calendar.Span, err error) {
	unit, isToDate := strings.CutSuffix(keyword(period), "-to-date")
	if isToDate {
		return p.toDate(unit, against)
	}
	unit, isLatest := strings.CutPrefix(keyword(period), "latest-")
	if isLatest && keyword(against) == "previous" && p.onlyToDate(unit) {
		p.w.note(fmt.Sprintf("The data does not have two complete %ss, so the period is %[1]s-to-date.", unit))
		return p.toDate(unit, against)
	}
	if test, err = p.read("--period", period, nil); err == nil {
		err = p.check("--period", test)
	}
	if err != nil {
		return test, control, err
	}
	if control, err = p.read("--against", against, &test); err == nil {
		err = p.check("--against", control)
	}
	return test, control, err
}

// longerGrain reads the name of a grain that has parts to date.
func (p periods) longerGrain(unit string) (calendar.Grain, bool) {
	grain, _ := calendar.ParseGrain(unit)
	return grain, p.Grain != calendar.Step && (grain == calendar.Week || grain.FewestDays() > 0)
}

// onlyToDate reports whether the data has just a period in progress, and the whole of the one before.
func (p periods) onlyToDate(unit string) bool {
	grain, ok := p.longerGrain(unit)
	if !ok {
		return false
	}
	newest := p.Newest(grain)
	before := newest.Moved(-1)
	return p.EndsEarly(newest) != "" && p.Rows(before.Moved(-1)) == 0 && p.Rows(before) > 0 && p.Lacks(before) == ""
}

// toDate returns the period in progress, and the same part of the one that it is held against.
func (p periods) toDate(unit, against string) (test, control calendar.Span, err error) {
	grain, ok := p.longerGrain(unit)
	switch {
	case p.Grain == calendar.Step:
		return test, control, fault.Inputf("%s-to-date needs dates, and %s holds whole numbers; "+
			"if another column holds the months, name both as the time, as in year,month", unit, p.Column)
	case !ok:
		return test, control, fault.Inputf("%s-to-date is unknown; say %s", unit, toDateWords)
	}
	whole, test, passedOver := p.ToDate(grain)
	if passedOver != "" {
		p.w.note("The newest rows are left out, as they look incomplete: " + passedOver + ".")
	}
	from := whole
	if keyword(against) == "week-before" {
		from = test
	}
	if control, err = p.read("--against", against, &from); err != nil {
		return test, control, err
	}
	if control.Grain == grain && control.Length() == 1 {
		control = control.UpTo(test, whole)
	}
	return test, control, cmp.Or(p.check("--period", test), p.check("--against", control))
}

const toDateWords = "week-to-date, month-to-date, quarter-to-date or year-to-date"

// read returns the period that a text names. The test period is given when the control is read.
func (p periods) read(flag, text string, test *calendar.Span) (span calendar.Span, err error) {
	word := keyword(text)
	unit, isLatest := strings.CutPrefix(word, "latest-")
	ok := true
	switch {
	case test != nil && word == "previous":
		span = test.Previous()
	case test != nil && word == results.Expected && !p.w.forecasts:
		err = fault.Inputf("only causes compares with a forecast; give --against a period, or say previous")
	case test != nil && word == results.Expected:
		span = p.baseline(*test)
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
	if !ok {
		return span, fault.Inputf("%s %q is no period; write one as in 2025-01-31, 2025-W05, 2025-01, 2025-Q1, 2025 or 2025-01-01..2025-01-15, or say %s",
			flag, text, map[bool]string{true: "latest-day, latest-week, latest-month or month-to-date", false: "previous, week-before or year-before"}[test == nil])
	}
	return span, err
}

// check refuses a period that has no figures of its own.
func (p periods) check(flag string, span calendar.Span) error {
	switch {
	case p.Rows(span) == 0:
		return fault.Inputf("%s is %s, which has no rows; %s runs from %s%s",
			flag, span, p.Column, p.Extent(), p.nearest(flag, span))
	case span.Days().Length() < p.Spacing.FewestDays():
		return fault.Inputf("%s is %s, but %s has a value only for each %s; compare whole ones, as in --period latest-%[4]s",
			flag, span, p.Column, p.Spacing.Unit)
	}
	return nil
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
	p.w.note(fmt.Sprintf("%s is passed over, as it looks incomplete: %s; %s %[1]s takes it all the same%[4]s.",
		newest, why, flag, p.inProgress(newest)))
	return earlier, nil
}

// inProgress names the cure for a span that the data has not reached the end of.
func (p periods) inProgress(span calendar.Span) string {
	if _, ok := p.longerGrain(span.Unit); !ok || span != p.Newest(span.Grain) || p.EndsEarly(span) == "" {
		return ""
	}
	return fmt.Sprintf("; the period %s-to-date compares it with the same part of the %[1]s before", span.Unit)
}

// lengthMatters reports whether a longer period alone changes the metric. Without one, shares are compared.
func lengthMatters(in cube.Cube, metric *string) bool {
	if metric == nil {
		return false
	}
	f, err := formula.Parse(*metric, in.Schema())
	return err != nil || f.GrowsWithRows()
}

// doubts takes the test span, and the control span if there is one.
func (p periods) doubts(lengthMatters bool, spans ...calendar.Span) (doubts []string) {
	if p.Grain != calendar.Step {
		for _, span := range spans {
			if why := p.Lacks(span); why != "" {
				doubts = append(doubts, fmt.Sprintf("%s is incomplete: %s%s", span, why, p.inProgress(span)))
			}
		}
	}
	if len(spans) == 1 {
		return doubts
	}
	test, control := spans[0], spans[1]
	testSize, thing := p.Size(test)
	controlSize, _ := p.Size(control)
	if lengthMatters && testSize != controlSize && controlSize > 0 {
		doubts = append(doubts, fmt.Sprintf("the periods differ in length: %s has %s and %s has %s, "+
			"which alone changes a sum by %s",
			test, figure.Count(testSize, thing), control, figure.Count(controlSize, thing),
			figure.Percent(float64(testSize)/float64(controlSize)-1)))
	}
	a, b := test.Days(), control.Days()
	if a.First <= b.Last && b.First <= a.Last {
		doubts = append(doubts, fmt.Sprintf("the periods %s and %s overlap", test, control))
	}
	return doubts
}
