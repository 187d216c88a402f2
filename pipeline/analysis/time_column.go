package analysis

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

var isoDate = regexp.MustCompile(`^\d{4}-\d\d-\d\d$`)

// withTime makes dates of a time column that is text, such as Mar 2024, 2024-03 or Q1 2024. Each
// becomes the first day of its period. Columns such as year,month become one, which then
// is the time. Any other column or expression is left as it is.
func (w *work) withTime(ctx context.Context, table *sqlstage.Table, name *string) (*sqlstage.Table, error) {
	column, unknown := table.Schema().Dimension(*name)
	if parts := partsIn(table.Schema(), *name); unknown != nil && parts != nil {
		w.measured = append(w.measured, parts...)
		return withJoinedTime(ctx, table, parts, name)
	}
	if isText := unknown == nil && column.Kind == cube.KindText; !isText {
		return table, nil
	}
	const mostValues = 2000
	quoted := formula.QuoteName(column.Name)
	values, err := regionsql.Select(ctx, table, []string{quoted}, fmt.Sprintf("WHERE %s IS NOT NULL GROUP BY 1 ORDER BY 1 LIMIT %d", quoted, mostValues+1))
	if err != nil || len(values) == 0 {
		return table, err
	}
	cases, allISO := "CASE "+quoted, true
	for _, row := range values {
		text := row[0].String()
		span, ok := calendar.ParseSpan(text)
		if allISO = allISO && isoDate.MatchString(text); !ok || len(values) > mostValues && !allISO {
			return nil, notATime(table, column.Name, text)
		}
		cases += fmt.Sprintf(" WHEN %s THEN '%s'", formula.QuoteText(text), span.Start().Format(time.DateOnly))
	}
	if cases += " END"; allISO {
		cases = quoted
	} else {
		w.note(fmt.Sprintf("column %q is text, and each value such as %q is read as the first day of its period", column.Name, values[0][0].String()))
	}
	return table.Define(ctx, sqlstage.Definition{Replaced: []sqlstage.Derived{{Name: column.Name, SQL: "CAST(" + cases + " AS DATE)"}}})
}

func notATime(table *sqlstage.Table, column, value string) error {
	if table.Source().Remarks[column] != "" && !strings.Contains(table.Source().Remarks[column], "it holds") {
		return withRemark(table, column, fault.Inputf("the time column %q holds text, and %.60q is not a date or a period", column, value))
	}
	return fault.Inputf("the time column %q holds text, and %.60q is not a date or a period; name another column, "+
		"or give its format, as in --time \"strptime(%s, '%%d %%m %%Y')\"", column, value, strings.ReplaceAll(formula.QuoteName(column), `"`, `\"`))
}

// rowsInZone is [Search.rows] for an analysis that cuts the periods itself, and so wants the times back in UTC.
func (s Search) rowsInZone(
	ctx context.Context, w *work, source cube.Cube, timeColumn *string, zone string,
) (search.Input, error) {
	if s.Where == "" {
		zone = ""
	}
	in, err := s.rows(ctx, w, source, zone)
	if err == nil && zone != "" {
		in, err = in.InZone("")
	}
	if err != nil || in.Table == nil {
		return in, err
	}
	table, err := w.withTime(ctx, in.Table, timeColumn)
	return search.InputOf(table), err
}
