package causes

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/mix"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/rowmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// The columns that are added to a table of events.
const sideColumn, amountColumn, volumeColumn = "hocabeam_side", "hocabeam_amount", "hocabeam_volume"

// onSide are the conditions for the rows of each side.
var onSide = [2]string{sides.Test: sideColumn + " IN (1, 3)", sides.Control: sideColumn + " IN (2, 3)"}

// events is a table as the row model reads it.
type events struct {
	*query
	rules rowmodel.Rules
	// all has the added columns, and table is the same without the heavy rows.
	all, table *sqlstage.Table
	// source is as the user has it, without the amounts and volumes.
	source *sqlstage.Table
	// unit ties rows together, and unitNote says so if it was not asked for.
	unit, unitNote string
	// steps are those of the dimensions that are binned.
	steps []steps
	count float64
	// The amounts and volumes leave out the metric's constant factors, which are these.
	amountScale, volumeScale float64
	overlap                  bool
	// strata are a ratio's, but for those of the gates and of other outcomes, which outcomeNote names.
	strata, gates []mix.Column
	outcomeNote   string
	heavy         []heavyRow
}

// fitRow is the condition of a row whose squares are finite, and whose volume is not negative.
const fitRow = "(abs(" + amountColumn + ") < 1e100 AND " + volumeColumn + " >= 0 AND " + volumeColumn + " < 1e100)"

// openEvents returns nil if the rows do not suit the row model, as when one has a negative
// denominator. A mistake in the metric is left for the leaves to report in the user's words.
func (q *query) openEvents(ctx context.Context, table *sqlstage.Table) (*events, error) {
	e := &events{query: q, source: table, rules: rowmodel.Rules{
		Metric: rowmodel.Metric{Amount: amountColumn, Spread: q.countsEntities()}, MinSupport: q.MinSupport,
	}}
	amount, volume := "", "1e0"
	if amount, e.amountScale = q.perRow(q.numerator); q.ratio() {
		volume, e.volumeScale = q.perRow(q.denominator)
		e.rules.Volume = volumeColumn
	}
	var err error
	var suits bool
	if e.table, err = table.Define(ctx, sqlstage.Definition{Columns: []sqlstage.Derived{
		{Name: sideColumn, SQL: q.split().Attribute()}, {Name: amountColumn, SQL: amount}, {Name: volumeColumn, SQL: volume},
	}}); err == nil {
		e.all = e.table
		suits, err = e.look(ctx)
	}
	if errors.Is(err, cube.ErrInput) || err == nil && !suits {
		return nil, nil
	}
	return e, err
}

// countsEntities reports whether the metric is a distinct count, or a sum that has one.
func (q *query) countsEntities() bool { return q.standIn.Entity != "" && !q.ratio() }

// perRow writes what a row brings to a weighted sum of the aggregates, over the largest weight.
func (q *query) perRow(weights []float64) (sql string, scale float64) {
	scale = floats.Norm(weights, math.Inf(1))
	return q.formula.PerRow(floats.ScaleTo(make([]float64, len(weights)), 1/scale, weights)), scale
}

// look counts what kinds of row each side has, and reports whether they suit the row model.
func (e *events) look(ctx context.Context) (bool, error) {
	const all, weighted, negative, noHit, unfit = 1, 2, 3, 4, 5
	count := func(condition string) string {
		return "count(CASE WHEN " + strings.NewReplacer("$x", amountColumn, "$n", volumeColumn).Replace(condition) + " THEN 1 END)"
	}
	rows, err := regionsql.Select(ctx, e.table, []string{
		sideColumn, "count(*)", count("$n > 0"), count("$x < 0"), count("$x > $n OR $x <> floor($x) OR $n <> floor($n)"),
		count("NOT " + fitRow),
	}, "GROUP BY 1")
	var filled [2]bool
	e.rules.Hits = true
	for _, row := range rows {
		if row[unfit].Bool() {
			return false, nil
		}
		for _, side := range sides.Both {
			filled[side] = filled[side] || side.Holds(row[0]) && row[weighted].Bool()
		}
		e.count += row[all].Float()
		e.overlap = e.overlap || sides.Test.Holds(row[0]) && sides.Control.Holds(row[0])
		e.rules.Losses = e.rules.Losses || row[negative].Bool()
		e.rules.Hits = e.rules.Hits && !row[negative].Bool() && !row[noHit].Bool()
	}
	return !slices.Contains(filled[:], false), err
}

// isProportion reports whether the metric is the share of some things among others.
func (e *events) isProportion() bool {
	return e.ratio() && e.rules.Hits && e.amountScale == e.volumeScale
}

// leafOf turns moments into the sums of the metric's own numerator and denominator.
func (e *events) leafOf(sums rowmodel.Sums) (leaf leafmodel.Leaf) {
	for side, moments := range sums {
		count, gains, losses, volume := moments.Totals()
		leaf.Rows[side] = count
		leaf.Numerator[side] = leafmodel.Sum{Gains: e.amountScale * gains, Losses: e.amountScale * losses}
		leaf.Denominator[side].Gains = e.volumeScale * volume
	}
	return leaf
}

// without returns a table less the rows of some causes.
func without(ctx context.Context, table *sqlstage.Table, causes []cause) (*sqlstage.Table, error) {
	conditions := make([]string, len(causes))
	for i, c := range causes {
		conditions[i] = c.condition
	}
	return regionsql.Except(ctx, table, conditions)
}
