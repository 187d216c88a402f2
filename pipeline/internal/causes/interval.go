package causes

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// interval is the 95% interval of the change.
type interval struct{ lower, upper float64 }

func (i *interval) excludesZero() bool { return i != nil && (i.lower > 0 || i.upper < 0) }

// influences add up, over independent units, what each does to the change (the delta method). For a
// sum that is its amount on the test side less that on the control side. For a ratio it is the same of
// its residuals x - μn, each over its side's denominator. So a unit that is on both sides cancels.
type influences struct {
	// units are those on each side, and both those on the two.
	units [2]float64
	both  float64
	// squares and fourths add up the powers of the influences.
	squares, fourths float64
}

// interval is Student's, with the cluster-robust variance (Liang and Zeger, 1986). It is nil if a side has
// too few units. A sum's number of units is taken to be chance too, unless the sides have the same ones.
func (f influences) interval(whole leafmodel.Part, ratio bool) *interval {
	const fewestUnits = 3
	n, fewer := f.units[sides.Test]+f.units[sides.Control]-f.both, min(f.units[sides.Test], f.units[sides.Control])
	variance := f.squares
	if !ratio && f.both > n/2 {
		variance -= whole.Attribution * whole.Attribution / n
	}
	if fewer < fewestUnits || !(variance > 1e-12*f.squares) {
		return nil
	}
	// By Satterthwaite's approximation, a variance that rests on a few large units has few degrees of freedom.
	freedom := min(n-2, 2*f.squares*f.squares/max(f.fourths-f.squares*f.squares/n, 1e-300))
	reach := distuv.StudentsT{Sigma: 1, Nu: max(1, freedom)}.Quantile(0.975) * math.Sqrt(variance*fewer/(fewer-1))
	return &interval{whole.Attribution - reach, whole.Attribution + reach}
}

// readInterval also returns how many units each side has.
func (e *events) readInterval(ctx context.Context, whole leafmodel.Leaf) (*interval, [2]float64, error) {
	_, all := leafmodel.PartOf(whole, whole, e.ratio())
	// Influences are in parts of the metric, so that their fourth powers stay within range.
	scale := math.Abs(all.Test) + math.Abs(all.Control)
	if !(scale > 0) {
		return nil, whole.Rows, nil
	}
	influence := "0e0"
	for side, level := range [2]float64{sides.Test: all.Test, sides.Control: all.Control} {
		residual, over := regionsql.Number(e.amountScale)+" * "+amountColumn, scale
		if e.ratio() {
			residual += " - " + regionsql.Number(level*e.volumeScale) + " * " + volumeColumn
			over *= whole.Denominator[side].Net()
		}
		influence += fmt.Sprintf(" %c CASE WHEN %s THEN (%s) / %s ELSE 0e0 END",
			"+-"[side], onSide[side], residual, regionsql.Number(over))
	}
	units, err := e.byUnit(ctx, influence)
	if err != nil {
		return nil, whole.Rows, err
	}
	totals, err := e.all.Engine().Query(ctx, "SELECT sum(t) AS a, sum(c) AS b, sum(t * c) AS d, "+
		"sum(z * z) AS e, sum(z * z * z * z) AS f FROM ("+units+")")
	if err != nil {
		return nil, whole.Rows, err
	}
	row := totals.Rows[0]
	f := influences{
		units: [2]float64{row[0].Float(), row[1].Float()}, both: row[2].Float(),
		squares: row[3].Float(), fourths: row[4].Float(),
	}
	found := f.interval(leafmodel.Part{Attribution: all.Attribution / scale}, e.ratio())
	if found != nil {
		found.lower, found.upper = found.lower*scale, found.upper*scale
	}
	return found, f.units, nil
}

// byUnit writes the query of each unit's influence z, and of whether it is on the sides t and c. A row
// without a unit stands alone.
func (e *events) byUnit(ctx context.Context, influence string) (string, error) {
	flag := func(side sides.Side) string { return "CASE WHEN " + onSide[side] + " THEN 1 ELSE 0 END" }
	statement := func(table *sqlstage.Table, add, either, clauses string) (string, error) {
		return regionsql.Statement(ctx, table, []string{
			add + "(" + influence + ") AS z", either + "(" + flag(sides.Test) + ") AS t",
			either + "(" + flag(sides.Control) + ") AS c",
		}, clauses)
	}
	if e.unit == "" {
		return statement(e.all, "", "", "")
	}
	unit := regionsql.Value(e.all, e.unit)
	alone, err := statement(e.all, "", "", "WHERE "+unit+" IS NULL")
	if err != nil {
		return "", err
	}
	together, err := statement(e.all, "sum", "max", "WHERE "+unit+" IS NOT NULL GROUP BY "+unit)
	return alone + " UNION ALL " + together, err
}
