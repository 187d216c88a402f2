package experiment

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// settleUnit takes the column whose values a metric counts, or else the user's, or else one that the rows show.
func (q *Question) settleUnit(ctx context.Context) error {
	columns := q.table.Schema().Dimensions
	for _, m := range q.metrics {
		for _, term := range m.ratio {
			if term.Distinct == "" {
				continue
			}
			counted := intent.Columns(term.Distinct, columns)
			if len(counted) != 1 || !strings.EqualFold(strings.Trim(term.Distinct, `"`), counted[0]) {
				return fault.Inputf("%s may count only the values of a column, which is then the unit", m.formula)
			}
			if q.Unit = cmp.Or(q.Unit, counted[0]); !strings.EqualFold(q.Unit, counted[0]) {
				return fault.Inputf("%s counts %s, and an experiment can count only its unit, which is %s; "+
					"give --unit %[2]s, or leave this metric out", m.formula, counted[0], q.Unit)
			}
		}
	}
	unit, err := profile.UnitOf(ctx, q.table, profile.Request{
		Part: q.split().Attribute(),
		Skip: append(slices.Clip(q.Metrics), q.After),
		Unit: q.Unit,
	})
	if q.Unit = unit.Name; unit.Note != "" {
		q.Notes = append(q.Notes, unit.Note)
	}
	q.Space.Dimensions = slices.DeleteFunc(slices.Clone(q.Space.Dimensions), func(name string) bool {
		return name == q.Unit && q.Space.GroupingSets == nil // one unit is no slice
	})
	return err
}

// findUnfit keeps a metric that counts units from the dimensions that change within them. A user spends
// less on one page than on all the others together, whatever the treatment.
func (q *Question) findUnfit(ctx context.Context) error {
	countsUnits := func(m metric) bool { return m.ratio[0].Distinct+m.ratio[1].Distinct != "" }
	if !slices.ContainsFunc(q.metrics, countsUnits) {
		return nil
	}
	var values []unitValue
	var shares []string
	for i, name := range q.Space.Dimensions {
		value := regionsql.Value(q.table, name)
		low, high := fmt.Sprint("hocabeam_low_", i), fmt.Sprint("hocabeam_high_", i)
		values = append(values, unitValue{low, "min", value}, unitValue{high, "max", value})
		shares = append(shares, "avg(CASE WHEN "+low+" <> "+high+" THEN 1e0 ELSE 0e0 END)")
	}
	rows, err := q.overUnits(ctx, q.table, values, shares)
	const stray = 0.05 // some users do change their country
	for _, row := range rows {
		for d, name := range q.Space.Dimensions {
			for i, m := range q.metrics {
				if countsUnits(m) && row[1+d].Float() > stray {
					q.metrics[i].unfit = append(m.unfit, name)
				}
			}
		}
	}
	return err
}

// unitValue is what a unit has, from the SQL for what each of its rows has.
type unitValue struct{ name, combine, sql string }

// byUnit writes a query with a row for each unit in each group, and for each combination of any keys.
// A row without a unit stands alone.
func (q *Question) byUnit(
	ctx context.Context, table *sqlstage.Table, keys []string, values []unitValue,
) (string, error) {
	alone := []string{sideColumn}
	grouping := []string{sideColumn, unitColumn}
	for i, key := range keys {
		alone = append(alone, regionsql.Value(table, key)+" AS "+formula.QuoteName(key))
		grouping = append(grouping, fmt.Sprint(i+2))
	}
	together := slices.Clone(alone)
	for _, v := range values {
		alone = append(alone, v.sql+" AS "+v.name)
		together = append(together, v.combine+"("+v.sql+") AS "+v.name)
	}
	if q.Unit == "" {
		return regionsql.Statement(ctx, table, alone, "")
	}
	without, err := regionsql.Statement(ctx, table, alone, "WHERE "+unitColumn+" IS NULL")
	if err != nil {
		return "", err
	}
	with, err := regionsql.Statement(ctx, table, together,
		"WHERE "+unitColumn+" IS NOT NULL GROUP BY "+strings.Join(grouping, ", "))
	return with + " UNION ALL " + without, err
}

// unitTable is [Question.byUnit] as a table.
func (q *Question) unitTable(
	ctx context.Context, table *sqlstage.Table, keys []string, values []unitValue,
) (*sqlstage.Table, error) {
	sql, err := q.byUnit(ctx, table, keys, values)
	if err != nil {
		return nil, err
	}
	return sqlstage.New(ctx, table.Engine(), sqlstage.Source{From: "(" + sql + ")", Name: table.Source().Name})
}

// overUnits returns some aggregates of the units' values, in a row for each side attribute, which comes first.
func (q *Question) overUnits(
	ctx context.Context, table *sqlstage.Table, values []unitValue, aggregates []string,
) ([][]cube.Value, error) {
	units, err := q.unitTable(ctx, table, nil, values)
	if err != nil {
		return nil, err
	}
	return regionsql.Select(ctx, units, append([]string{sideColumn}, aggregates...), "GROUP BY 1")
}

func (m metric) unitValues() (values []unitValue) {
	for i, column := range m.vector {
		values = append(values, unitValue{column, m.combine(i), column})
	}
	return values
}
