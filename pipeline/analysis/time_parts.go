package analysis

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// partsIn returns the columns of a time that is written as year,month or year,month,day.
func partsIn(schema cube.Schema, text string) (parts []string) {
	for name := range strings.SplitSeq(text, ",") {
		column, err := schema.Dimension(strings.TrimSpace(name))
		if err != nil {
			return nil
		}
		parts = append(parts, column.Name)
	}
	if len(parts) < 2 || len(parts) > 3 {
		return nil
	}
	return parts
}

// withFinerTime joins a column of years with the months, weeks or quarters beside it, as only they
// show that a year is not over. It does so only if each year keeps all its rows.
func (w *work) withFinerTime(ctx context.Context, table *sqlstage.Table, name *string) (*sqlstage.Table, bool, error) {
	year, unknown := table.Schema().Dimension(*name)
	if isYears := unknown == nil && year.Kind == cube.KindInt; !isYears || table.IsCellset() {
		return table, false, nil
	}
	for _, parts := range calendar.PartsBeside(year.Name, table.Schema().DimensionNames()) {
		joined, err := withJoinedTime(ctx, table, parts, name)
		switch {
		case errors.Is(err, cube.ErrInput):
			continue
		case err != nil:
			return nil, false, err
		}
		w.measured = append(w.measured, year.Name)
		w.note("The columns " + strings.Join(parts, " and ") + " are read as one time.")
		return joined, true, nil
	}
	return table, false, nil
}

// withJoinedTime adds a column of dates that is made of the parts, and sets name to it.
func withJoinedTime(ctx context.Context, table *sqlstage.Table, parts []string, name *string) (*sqlstage.Table, error) {
	quoted := make([]string, len(parts))
	for i, part := range parts {
		quoted[i] = formula.QuoteName(part)
	}
	view, err := table.View(ctx, nil, cube.Features{Attributes: quoted, Measures: []string{"count(*)"}})
	if err != nil {
		return nil, err
	}
	grain, _ := calendar.PartNamed(parts[1])
	places := map[string]string{} // what follows the year in a date, for each value of the second part
	cases := ""
	for _, row := range view.Rows {
		if row[0].IsNull() {
			continue
		}
		value := row[1].String()
		month, day, ok := calendar.PlaceInYear(grain, value)
		place, lastPart := fmt.Sprintf("-%d-%d", month, day), ""
		if len(parts) == 3 {
			place, lastPart = fmt.Sprintf("-%d-", month), row[2].String()
		}
		if _, err := time.Parse("2006-1-2", row[0].String()+place+lastPart); err != nil || !ok {
			return nil, fault.Inputf("the columns %s do not make a time where they hold %.60q; "+
				"name the year first, then the month, quarter or week, and leave out rows that have none",
				strings.Join(parts, ", "), fmt.Sprint(row[:len(parts)]))
		}
		if places[value] == "" {
			places[value] = place
			cases += fmt.Sprintf(" WHEN %s THEN '%s'", formula.QuoteText(value), place)
		}
	}
	if cases == "" {
		return nil, fault.Inputf("no row has a time in %s", quoted[0])
	}
	asText := func(i int) string {
		return "CAST(" + quoted[i] + " AS " + table.Engine().Dialect().Types[cube.KindText] + ")"
	}
	date := asText(0) + " || CASE " + asText(1) + cases + " END"
	if len(parts) == 3 {
		date += " || " + asText(2)
	}
	joined := strings.Join(parts, "_")
	for slices.ContainsFunc(table.Schema().DimensionNames(), func(n string) bool { return strings.EqualFold(n, joined) }) {
		joined += "_"
	}
	column := sqlstage.Derived{Name: joined, SQL: "CAST(" + date + " AS DATE)"}
	if table, err = table.Define(ctx, sqlstage.Definition{Columns: []sqlstage.Derived{column}}); err != nil {
		return nil, err
	}
	*name = joined
	return table, nil
}
