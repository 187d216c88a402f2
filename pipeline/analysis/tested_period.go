package analysis

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// readAt lets the tested time be any period that a comparison takes. The period gives the grain, unless
// that is named, and several periods of the grain are tested as one.
func (r *OutliersRequest) readAt(ctx context.Context, w *work, in cube.Cube) error {
	days, err := calendar.New(in.Schema(), r.Time, "", r.Zone)
	if err != nil || r.At == "" {
		return err
	}
	if _, err := days.Parse(r.At); err == nil {
		return nil
	}
	span, isSpan := calendar.ParseSpan(r.At)
	word := keyword(r.At)
	if !isSpan && days.Grain != calendar.Step && !strings.HasPrefix(word, "latest-") &&
		!strings.HasSuffix(word, "-to-date") {
		return fault.Inputf("--at %q is no time; write one as in 2025-01-31, \"2025-01-31 14:00\", 2025-W05, "+
			"2025-Q1 or 2025-01-01..2025-01-15, or say latest-day, latest-week, latest-month or month-to-date", r.At)
	}
	if !isSpan || days.Grain == calendar.Step {
		if span, err = findSpan(ctx, w, in, days, word); err != nil {
			return err
		}
	}
	first, last := strconv.FormatInt(span.First, 10), strconv.FormatInt(span.Last, 10)
	if span.Grain != calendar.Step {
		r.Grain = cmp.Or(r.Grain, span.Name())
		c, err := calendar.New(in.Schema(), r.Time, r.Grain, r.Zone)
		if err != nil {
			return err
		}
		from, to, err := c.Covered(span.String())
		if err != nil {
			return err
		}
		first, last = c.Format(from), c.Format(to)
	}
	if r.At = last; first != last && !r.TrendChange {
		r.From = cmp.Or(r.From, first)
	}
	return nil
}

// findSpan reads a period that depends on the data, such as latest-week.
func findSpan(ctx context.Context, w *work, in cube.Cube, days calendar.Calendar, word string) (calendar.Span, error) {
	coverage, err := days.Survey(ctx, in)
	if err != nil {
		return calendar.Span{}, err
	}
	p := periods{coverage, w}
	if unit, isToDate := strings.CutSuffix(word, "-to-date"); isToDate {
		span, _, err := p.toDate(unit, "previous")
		return span, err
	}
	return p.read("--at", word, nil)
}
