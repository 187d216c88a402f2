package units

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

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
	// A stretch of time with more rows than this is a period, and not one visitor's turn.
	longestTurn = 20
)

// unit returns the coarsest column that ties rows together. If orders lie in sessions, it is the
// sessions that come by chance.
func (s *survey) unit(ctx context.Context) (string, error) {
	enough := max(fewestUnits, min(plentyOfUnits, math.Sqrt(s.rows)))
	labels := slices.DeleteFunc(slices.Clone(s.labels), func(l label) bool { return l.skipped || l.values < enough/2 })
	if len(labels) == 0 {
		return "", nil
	}
	row, err := s.numbers(ctx, fmt.Sprintf("SELECT count(*) AS parts, sum(pow(n, 2)) AS squares FROM (SELECT %s AS p, count(*) AS n FROM %s GROUP BY 1)", s.part, s.from))
	if err != nil {
		return "", err
	}
	parts, apart := row[0], 1-row[1]/s.rows/s.rows // the chance that two rows lie in different parts
	var found []label
	for _, l := range labels {
		// A value's rows times the Gini impurity of their parts is 0 if they lie in one part.
		// For n rows dealt at random its mean is (n-1) times the chance of lying apart.
		row, err := s.numbers(ctx, fmt.Sprintf("SELECT count(*) AS units, sum(total) AS n, sum(total - squares / total) AS mixing FROM "+
			"(SELECT sum(n) AS total, sum(pow(n, 2)) AS squares FROM (SELECT %s AS v, %s AS p, count(*) AS n FROM %s GROUP BY 1, 2) WHERE v IS NOT NULL GROUP BY v)",
			s.value(l.Column), s.part, s.from))
		if err != nil {
			return "", err
		}
		units, rows, mixing := row[0], row[1], row[2]
		byChance := (rows - units) * apart
		if units >= max(enough, unitsPerPart*parts) && rows >= s.rows/2 && rows >= leastRows*units && byChance >= leastMixing && mixing <= mostMixing*byChance {
			l.values = units
			found = append(found, l)
		}
	}
	slices.SortStableFunc(found, func(a, b label) int { return cmp.Compare(a.values, b.values) })
	for _, l := range found {
		if restates, err := s.restatesTime(ctx, l); err != nil || !restates {
			return l.Name, err
		}
	}
	return "", nil
}

// restatesTime reports whether the values follow one another on the table's clock, as the names
// of days or hours do. So do the baskets of a shop with one till, but those are small.
func (s *survey) restatesTime(ctx context.Context, l label) (bool, error) {
	if s.clock.Name == "" || s.clock.Kind == cube.KindTimestamp && s.rows <= longestTurn*l.values {
		return false, nil
	}
	row, err := s.numbers(ctx, fmt.Sprintf("SELECT count(CASE WHEN next_start <= ends THEN 1 END) AS overlapping FROM "+
		"(SELECT ends, lead(starts) OVER (ORDER BY starts, ends) AS next_start FROM "+
		"(SELECT min(%[1]s) AS starts, max(%[1]s) AS ends FROM %[2]s WHERE %[1]s IS NOT NULL AND %[3]s IS NOT NULL GROUP BY %[3]s))",
		s.value(s.clock), s.from, s.quote(l.Name)))
	return err == nil && row[0] == 0, err
}
