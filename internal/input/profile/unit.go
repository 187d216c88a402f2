package profile

import (
	"context"
	"fmt"
	"math"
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
	// Skip are columns, or formulas and conditions that mention columns, that cannot be the unit.
	// Those of Part never are.
	Skip []string
	// Unit is the user's choice: a column, [NoUnit], or empty to look for one. With a choice, no column is read.
	Unit string
}

// Unit is the column whose values tie rows together. A row in which it is NULL stands alone.
type Unit struct {
	// Name is empty if there is none.
	Name string
	// Note tells the user of a unit that was not asked for.
	Note string
}

// UnitOf goes by the values, and never by a column's name. A cellset has none.
func UnitOf(ctx context.Context, table *sqlstage.Table, request Request) (Unit, error) {
	if request.Unit != "" && !strings.EqualFold(request.Unit, NoUnit) {
		column, err := table.Schema().Dimension(request.Unit)
		if err != nil {
			return Unit{}, fmt.Errorf("the unit: %w", err)
		}
		return Unit{Name: column.Name}, nil
	}
	if request.Unit != "" || table.IsCellset() {
		return Unit{}, nil
	}
	s, err := newSurvey(ctx, table, request)
	if err != nil {
		return Unit{}, err
	}
	name, err := s.unit(ctx)
	if name == "" {
		return Unit{}, err
	}
	return Unit{name, "Rows with the same " + name + " come together, " +
		"so they count as one piece of evidence (--unit names another column, or none)."}, nil
}

// survey is a table's columns, sorted by their use to a request.
type survey struct {
	relation
	Request
	// parted has the column that part, in the engine's dialect, reads.
	parted relation
	part   string
	// clock is the table's date or timestamp, if any: the first that decides the part, or else the first.
	clock cube.Column
	// labels are the columns of text or whole numbers that do not decide the part.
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
	timing := func(c cube.Column) bool { return Mentions([]string{request.Part}, c.Name) }
	for _, c := range table.Schema().Dimensions {
		if isTime(c) && (s.clock.Name == "" || timing(c) && !timing(s.clock)) {
			s.clock = c
		}
		if !timing(c) && isLabel(c) && !slices.Contains(table.Source().Aside, c.Name) {
			labels = append(labels, c)
		}
	}
	s.labels, err = Columns(ctx, table, labels)
	return s, err
}

const (
	// A unit has at least fewestUnits values, and unitsPerPart for each part. It also has more
	// values than rows to a value, or else plentyOfUnits.
	fewestUnits, unitsPerPart, plentyOfUnits = 20, 4, 500
	// leastRows is the mean number of rows of a unit below which the rows may as well stand alone.
	leastRows = 1.1
	// mostMixing is how far units may spread over the parts, beside rows dealt at random. A
	// session can run past midnight.
	mostMixing = 0.15
	// leastMixing is the mixing, in rows, that chance must give for its absence to mean something.
	leastMixing = 8
)

// clustering is how a column's values lie in the parts, which are the sides or the periods.
type clustering struct {
	// apart is the chance that two rows lie in different parts.
	parts, apart float64
	// mixing adds up each value's rows times the Gini impurity of their parts. For a value in one
	// part that is 0, and for n rows dealt at random its mean is (n-1) times apart.
	mixing float64
}

// mayBeUnit reports whether a column has enough values, and whether they repeat.
func (c Column) mayBeUnit() bool {
	enough := max(fewestUnits, min(plentyOfUnits, math.Sqrt(c.Rows)))
	return c.Values >= enough && c.Filled >= max(c.Rows/2, leastRows*c.Values)
}

// isUnit reports whether a column's values tie rows together.
func (k clustering) isUnit(c Column) bool {
	byChance := (c.Filled - c.Values) * k.apart
	together := byChance >= leastMixing && k.mixing <= mostMixing*byChance
	return together && c.mayBeUnit() && c.Values >= unitsPerPart*k.parts
}

// unit returns the coarsest column that ties rows together, and is not just the name of a day or an
// hour. If orders lie in sessions, it is the sessions that come by chance.
func (s *survey) unit(ctx context.Context) (string, error) {
	candidates := keep(s.labels, func(c Column) bool { return c.mayBeUnit() && !Mentions(s.Skip, c.Name) })
	if len(candidates) == 0 {
		return "", nil
	}
	var k clustering
	byPart := s.subquery("SELECT %s AS p, count(*) AS n FROM %s GROUP BY 1", s.part, s.parted.from)
	err := byPart.answer(ctx, tally{{&k.parts, "count(*)"}, {&k.apart, "1 - sum(pow(n, 2)) / pow(sum(n), 2)"}})
	if err != nil {
		return "", err
	}
	var units []Column
	for _, c := range keep(candidates, k.isUnit) { // which they would be without any mixing
		if k.mixing, err = s.mixing(ctx, c, k); err != nil {
			return "", err
		}
		if k.isUnit(c) {
			units = append(units, c)
		}
	}
	if len(units) > 0 && s.clock.Name != "" {
		ofTime, err := determined(ctx, s.Table, units, s.clock.Name)
		if err != nil {
			return "", err
		}
		units = keep(units, func(c Column) bool { return !slices.Contains(ofTime, c) })
	}
	if len(units) == 0 {
		return "", nil
	}
	return slices.MinFunc(units, byValues).Name, nil
}

// mixing returns a column's [clustering.mixing], or a lower bound that already rules it out as a unit. No row
// lessens the mixing, so any few rows give such a bound, and the verdict does not depend on which they are.
func (s *survey) mixing(ctx context.Context, c Column, k clustering) (mixing float64, err error) {
	among := func(limit string) error {
		rows := fmt.Sprintf("SELECT %s AS v, %s AS p FROM %s%s", s.value(c.Column), s.part, s.parted.from, limit)
		byValue := s.subquery("SELECT sum(n) AS total, sum(pow(n, 2)) AS squares FROM "+
			"(SELECT v, p, count(*) AS n FROM (%s) GROUP BY 1, 2) WHERE v IS NOT NULL GROUP BY v", rows)
		return byValue.answer(ctx, tally{{&mixing, "sum(total - squares / total)"}})
	}
	// Rows dealt at random pass the most that a unit may mix once each value has come, and then that share of the rest.
	const margin = 1.25
	enough := margin * (c.Values + mostMixing*(c.Filled-c.Values)) * c.Rows / c.Filled
	if c.Rows > sampleRows && enough < c.Rows/4 && s.Engine().Dialect().Name == "DuckDB" { // a limit lowers no bill
		err = among(fmt.Sprintf(" LIMIT %.0f", enough))
		if k.mixing = mixing; err != nil || !k.isUnit(c) {
			return mixing, err
		}
	}
	err = among("")
	return mixing, err
}
