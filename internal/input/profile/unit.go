package profile

import (
	"context"
	"math"
	"slices"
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
	for _, c := range candidates {
		byValue := s.subquery("SELECT sum(n) AS total, sum(pow(n, 2)) AS squares FROM "+
			"(SELECT %s AS v, %s AS p, count(*) AS n FROM %s GROUP BY 1, 2) WHERE v IS NOT NULL GROUP BY v",
			s.value(c.Column), s.part, s.parted.from)
		if err := byValue.answer(ctx, tally{{&k.mixing, "sum(total - squares / total)"}}); err != nil {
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
