package outliers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

const rowCount = "count(*)"

// Moments are the measures from which a metric's noise follows, but for the budget.
type Moments struct {
	facts.Table
	// columns give each row the totals of its unit's parts. The measures need them.
	columns []sqlstage.Derived
}

// NewMoments lays out the moments of a metric on a table with this shape.
func NewMoments(table *sqlstage.Table, periods calendar.Calendar, metric string, shape Shape) (*Moments, error) {
	f, err := formula.Parse(metric, table.Schema())
	if err != nil {
		return nil, err
	}
	m := &Moments{Table: facts.Table{Rows: rowCount, Weight: rowCount, Events: true}}
	numerator, linear := f.Linear()
	var denominator []float64
	if !linear {
		numerator, denominator, _ = f.Ratio()
	}
	if !f.Additive() || !linear && denominator == nil {
		return m, nil
	}
	x, n := f.PerRow(numerator), f.PerRow(denominator)
	gross := "abs(" + x + ")"
	if x == formula.One || isIndicator(f, numerator) {
		gross = x
	}
	if m.Weight = sumOf(gross); !linear {
		m.Weight = sumOf("abs(" + n + ")")
	}
	m.Gross = sumOf(gross)
	parts := partition{m, table, periods, shape.Unit}
	if linear {
		for _, dimensions := range shape.levels(true) {
			size := parts.total(gross, dimensions)
			m.Levels = append(m.Levels, facts.Level{Dimensions: dimensions, Moments: []string{sumOf(gross, size), sumOf(gross, size, size)}})
		}
		return m, nil
	}
	m.RowMoments = []string{sumOf(x, x), sumOf(x, n), sumOf(n, n), sumOf(x, x, x), sumOf(x, x, n), sumOf(x, n, n), sumOf(n, n, n)}
	if isIndicator(f, denominator) { // as in an average: n is 0 or 1, and so its own square
		m.Weight, m.RowMoments[2], m.RowMoments[5], m.RowMoments[6] = sumOf(n), sumOf(n), sumOf(x, n), sumOf(n)
	}
	if shape.Unit == "" {
		m.Levels = []facts.Level{{Moments: m.RowMoments[:3]}}
		return m, nil
	}
	for _, dimensions := range shape.levels(false) { // how units are cut matters far less to a ratio
		amount, volume := parts.total(x, dimensions), parts.total(n, dimensions)
		m.Levels = append(m.Levels, facts.Level{Dimensions: dimensions, Moments: []string{
			sumOf(x, amount), sumOf("(" + x + " * " + volume + " + " + n + " * " + amount + ") / 2"), sumOf(n, volume),
		}})
	}
	return m, nil
}

// Define adds to a table the columns that the measures need. Filter the table first: a unit's
// total is over the rows that it has by then, and no condition can be pushed below it.
func (m *Moments) Define(ctx context.Context, table *sqlstage.Table) (*sqlstage.Table, error) {
	return table.Define(ctx, sqlstage.Definition{Columns: m.columns})
}

// isIndicator reports whether the weights pick out one plain count.
func isIndicator(f *formula.Formula, weights []float64) bool {
	i := slices.Index(weights, 1)
	return i >= 0 && f.Aggregates[i].Op == formula.Count &&
		!slices.ContainsFunc(slices.Concat(weights[:i], weights[i+1:]), func(weight float64) bool { return weight != 0 })
}

// sumOf returns the sum of a product. Equal sums get equal text, so that a crawl adds them once.
func sumOf(factors ...string) string {
	if factors = slices.DeleteFunc(slices.Clone(factors), func(factor string) bool { return factor == formula.One }); len(factors) == 0 {
		return rowCount
	}
	return "sum(" + strings.Join(factors, " * ") + ")"
}

// partition adds up values over the parts of units.
type partition struct {
	*Moments
	table   *sqlstage.Table
	periods calendar.Calendar
	unit    string
}

// total returns the SQL for a value's total over the rows that share a row's unit, period and
// dimensions. A row without a unit stands alone.
func (p partition) total(value string, dimensions []string) string {
	if p.unit == "" {
		return value
	}
	period := p.periods.Column
	if p.periods.Grain != calendar.Step {
		period = p.table.Engine().Dialect().Period(period, p.periods.Kind, unitGrain(p.periods), p.periods.Zone.String())
	}
	keys := []string{formula.Key(formula.QuoteName(p.unit)), period}
	for _, name := range dimensions {
		keys = append(keys, regionsql.Value(p.table, name))
	}
	name := fmt.Sprint("hocabeam_part_", len(p.table.Schema().Dimensions)+len(p.columns)) // the table may have another metric's
	p.columns = append(p.columns, sqlstage.Derived{
		Name: name, SQL: fmt.Sprintf("CASE WHEN %[1]s IS NULL THEN %[2]s ELSE sum(%[2]s) OVER (PARTITION BY %[3]s) END", keys[0], value, strings.Join(keys, ", ")),
	})
	return name
}

// Translated returns the facts with each measure in other words, as for a table of partial sums.
func (m *Moments) Translated(translate func(measure string) string) facts.Table {
	all := func(measures []string) (translated []string) {
		for _, measure := range measures {
			translated = append(translated, translate(measure))
		}
		return translated
	}
	t := facts.Table{Rows: translate(m.Rows), Weight: translate(m.Weight), Events: m.Events, RowMoments: all(m.RowMoments)}
	for _, level := range m.Levels {
		t.Gross, t.Levels = translate(m.Gross), append(t.Levels, facts.Level{Dimensions: level.Dimensions, Moments: all(level.Moments)})
	}
	return t
}
