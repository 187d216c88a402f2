package outliers

import (
	"context"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// Shape is how a table's rows come together. A monitor's state keeps it.
type Shape struct {
	// Unit is the column that ties events together, and Cutting are the dimensions that vary within a unit.
	Unit    string   `json:"unit,omitempty"`
	Cutting []string `json:"cutting,omitempty"`
}

// mostCutting bounds the moments. A region that other dimensions cut is taken for noisier than it is.
const mostCutting = 12

// FindShape looks at the rows of the window and the tested periods. The unit is the user's
// choice, if any. It also returns a note for the user.
func FindShape(ctx context.Context, rows *sqlstage.Table, periods calendar.Calendar, dimensions []string, metric, unit string) (Shape, string, error) {
	request := profile.Request{Part: periods.Column, Skip: []string{metric}, Unit: unit}
	if periods.Grain != calendar.Step {
		request.Grain, request.Zone = unitGrain(periods), periods.Zone.String()
	}
	found, err := profile.UnitOf(ctx, rows, request)
	shape := Shape{Unit: found.Name}
	if err != nil || shape.Unit == "" {
		return shape, found.Note, err
	}
	shape.Cutting, err = cutting(ctx, rows, shape.Unit, dimensions)
	return shape, found.Note, err
}

// unitGrain is the period within which a unit's rows come together. SQL knows no period of several minutes.
func unitGrain(periods calendar.Calendar) string {
	if periods.Unit == calendar.Minute.Unit && periods.Grain != calendar.Minute {
		return calendar.Hour.Unit
	}
	return periods.Unit
}

// cutting returns the dimensions that have several values in some unit, those of most units first.
func cutting(ctx context.Context, rows *sqlstage.Table, unit string, dimensions []string) ([]string, error) {
	dimensions = slices.DeleteFunc(slices.Clone(dimensions), func(name string) bool {
		column, _ := rows.Schema().Dimension(name)
		return name == unit || column.Kind == cube.KindFloat // BigQuery cannot partition by floats
	})
	if len(dimensions) == 0 {
		return nil, nil
	}
	var varies []string
	for _, name := range dimensions {
		varies = append(varies, fmt.Sprintf("sum(CASE WHEN min(%[1]s) <> max(%[1]s) OR count(%[1]s) NOT IN (0, count(*)) THEN 1 ELSE 0 END) OVER ()",
			regionsql.Value(rows, name)))
	}
	counts, err := regionsql.Select(ctx, rows, varies, fmt.Sprintf("WHERE %[1]s IS NOT NULL GROUP BY %[1]s LIMIT 1", formula.QuoteName(unit)))
	if err != nil || len(counts) == 0 {
		return nil, err
	}
	cut := map[string]float64{}
	for i, name := range dimensions {
		cut[name] = counts[0][i].Float()
	}
	dimensions = slices.DeleteFunc(dimensions, func(name string) bool { return cut[name] == 0 })
	slices.SortStableFunc(dimensions, func(a, b string) int { return int(cut[b] - cut[a]) })
	return dimensions[:min(len(dimensions), mostCutting)], nil
}

// levels returns the ways of cutting units whose moments are kept: none, and each dimension. Pair
// adds the two coarsest together, where either alone would overstate the noise most.
func (s Shape) levels(pair bool) [][]string {
	levels := [][]string{nil}
	for _, name := range s.Cutting {
		levels = append(levels, []string{name})
	}
	if n := len(s.Cutting); pair && n > 1 {
		levels = append(levels, s.Cutting[n-2:])
	}
	return levels
}
