package analysis

import (
	"context"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

// Sides are the two sets of rows that an analysis compares. They are given in one of three ways:
// by conditions, by periods of a time column, or as columns.
type Sides struct {
	Test    string `json:"test,omitempty" doc:"the SQL condition for the rows of the test side"`
	Control string `json:"control,omitempty" doc:"the SQL condition for the control side (default: every other row)"`

	Time    string `json:"time,omitempty" doc:"the column of dates, timestamps or whole numbers in which period and against lie, or columns such as year,month"`
	Period  string `json:"period,omitempty" doc:"the test side: a day, week, month, quarter or year such as 2025-01-31, 2025-W05, 2025-01, 2025-Q1 or 2025, a range A..B, latest-day, latest-week, latest-month, latest-quarter or latest-year, or week-to-date, month-to-date, quarter-to-date or year-to-date"`
	Against string `json:"against,omitempty" doc:"the control side: a period, or previous (default), week-before or year-before; for causes also expected, which is a forecast"`

	TestColumns    []string `json:"test_columns,omitempty" doc:"the columns that hold the test side, such as actual; the metric is written for them"`
	ControlColumns []string `json:"control_columns,omitempty" doc:"the columns that stand in their place on the control side, such as plan"`

	Zone string `json:"zone,omitempty" doc:"time zone on whose clock timestamps are read, such as Europe/Paris (default UTC)"`
}

const waysToCompare = `say what to compare: rows, as in --test "day = '2025-01-31'"; periods, as in --time day --period latest-week; ` +
	"or columns, as in --test-column actual --control-column plan"

func (s *Sides) check() error {
	byRows := strings.TrimSpace(s.Test+s.Control) != ""
	byPeriod, byColumns := s.Time+s.Period+s.Against != "", len(s.TestColumns)+len(s.ControlColumns) > 0
	switch {
	case byRows && byPeriod, byRows && byColumns, byPeriod && byColumns:
		return fault.Inputf("give only one of --test, --period and --test-column; --where narrows the rows of both sides")
	case byPeriod && (s.Time == "" || s.Period == ""):
		return fault.Inputf("--time and --period go together, as in --time day --period latest-week")
	case len(s.TestColumns) != len(s.ControlColumns):
		return fault.Inputf("--test-column and --control-column go together, and name as many columns each")
	case !byPeriod && !byColumns && (strings.TrimSpace(s.Test) == "" || s.Control == "" && slices.Contains([]string{"true", "1=1", "1 = 1"}, strings.ToLower(s.Test))):
		return fault.Inputf("%s", waysToCompare)
	}
	return nil
}

// compare turns the sides into Test and Control, and returns the search's rows that these conditions are
// for. The metric is nil for an analysis that has none.
func (s *Sides) compare(
	ctx context.Context, w *work, source cube.Cube, within Search, metric *string,
) (in search.Input, err error) {
	if err := s.check(); err != nil {
		return in, err
	}
	if in, err = within.rows(ctx, w, source, s.Zone); err != nil {
		return in, err
	}
	table := in.Table
	switch {
	case s.Test != "" && strings.TrimSpace(s.Control) == "":
		w.comparison.Description = comparing("the rows where "+s.Test, "all other rows")
	case s.Test != "":
		w.comparison.Description = comparing("the rows where "+s.Test, "those where "+s.Control)
	case table == nil:
		return in, fault.Inputf("periods and columns are compared in a table; for this input, use --test and --control")
	case s.Period != "":
		table, err = s.comparePeriods(ctx, w, table, metric)
		in = search.InputOf(table)
	default:
		table, err = s.compareColumns(ctx, w, table, metric)
		in = search.InputOf(table)
	}
	switch {
	case err != nil:
		return in, err
	case metric != nil && strings.TrimSpace(*metric) == "":
		return in, fault.Inputf(`say what to measure, as in --metric "sum(revenue)"`)
	case metric != nil:
		w.review(ctx, in, *metric)
	}
	w.review(ctx, in, s.Test, s.Control)
	if strings.TrimSpace(within.Where) != "" {
		w.comparison.Description += " Both sides have only the rows where " + within.Where + "."
	}
	return in, nil
}

func comparing(test, control string) string {
	return "Comparing " + test + " (test) with " + control + " (control)."
}

// review warns at once of what the user's SQL means, as that is often why a side then proves empty.
func (w *work) review(ctx context.Context, in search.Input, expressions ...string) {
	if in.Table != nil {
		w.warn(in.Table.Review(ctx, expressions...)...)
	}
}
