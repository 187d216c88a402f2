package profile

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// NoUnit is how a user says that each row stands alone.
const NoUnit = "none"

// Request says how the rows are compared.
type Request struct {
	// Part is a SQL expression, as users write them, for the side or the period that a row is in.
	Part string
	// Grain, if set, makes the parts the periods of Part, a date or timestamp, on the clock of Zone.
	Grain, Zone string
	// Dimensions are those of the analysis.
	Dimensions []string
	// Skip are columns, or formulas and conditions that mention columns, that cannot be the unit.
	// Those of Part never are.
	Skip []string
	// Unit is the user's choice: a column, [NoUnit], or empty to look for one. With a choice, no
	// column is read but the dimensions and those of Part.
	Unit string
}

// Shape is what the rows are, which decides how much they vary by chance.
type Shape struct {
	// Totals says that each cell, which is a time and a combination of dimension values, has one row, and
	// that the combinations come back from one time to the next. Otherwise rows are events.
	Totals bool
	// Unit is the column whose values tie events together, if any. A row in which it is NULL stands alone.
	Unit string
	// Note tells the user of a unit that was not asked for.
	Note string
}

// ShapeOf goes by the values, and never by a column's name. A cellset is totals.
func ShapeOf(ctx context.Context, table *sqlstage.Table, request Request) (shape Shape, err error) {
	if request.Unit != "" && !strings.EqualFold(request.Unit, NoUnit) {
		column, err := table.Schema().Dimension(request.Unit)
		if err != nil {
			return shape, fmt.Errorf("the unit: %w", err)
		}
		return Shape{Unit: column.Name}, nil
	}
	if table.IsCellset() {
		return Shape{Totals: true}, nil
	}
	s, err := newSurvey(ctx, table, request)
	if err != nil {
		return shape, err
	}
	shape.Totals, err = s.areTotals(ctx)
	if err != nil || shape.Totals || request.Unit != "" {
		return shape, err
	}
	shape.Unit, err = s.unit(ctx)
	if shape.Unit != "" {
		shape.Note = "Rows with the same " + shape.Unit + " come together, " +
			"so they count as one piece of evidence (--unit names another column, or none)."
	}
	return shape, err
}

// survey is a table's columns, sorted by their use to a request.
type survey struct {
	relation
	Request
	// parted has the column that part, in the engine's dialect, reads.
	parted relation
	part   string
	// timing are the columns that decide the part, and clock is the table's date or timestamp, if any.
	timing []string
	clock  cube.Column
	// labels are the other columns of text or whole numbers.
	labels []Column
}

func newSurvey(ctx context.Context, table *sqlstage.Table, request Request) (*survey, error) {
	parted, part, err := with(ctx, table, "hocabeam_part", request.Part)
	if err != nil {
		return nil, err
	}
	s := &survey{relation: relationOf(table), Request: request, parted: parted, part: part.Name}
	if request.Grain != "" {
		if !isTime(part) {
			return nil, fault.Inputf("%s holds %s values, not dates or times", request.Part, part.Kind)
		}
		s.part = s.Engine().Dialect().Period(part.Name, part.Kind, request.Grain, request.Zone)
	}
	var labels []cube.Column
	for _, c := range table.Schema().Dimensions {
		timing := Mentions([]string{request.Part}, c.Name)
		if request.Unit != "" && !timing && !slices.Contains(request.Dimensions, c.Name) {
			continue
		}
		if isTime(c) && (s.clock.Name == "" || timing && !slices.Contains(s.timing, s.clock.Name)) {
			s.clock = c
		}
		if timing {
			s.timing = append(s.timing, c.Name)
		} else if isLabel(c) && !slices.Contains(table.Source().Aside, c.Name) {
			labels = append(labels, c)
		}
	}
	s.labels, err = Columns(ctx, table, labels)
	return s, err
}
