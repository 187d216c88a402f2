package sqlstage

import (
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// gateConditions returns a condition for each gate. The function total receives each term as an
// aggregate, and returns what to compare with its floor.
func (s *stage) gateConditions(total func(aggregate string) string) []string {
	var conditions []string
	for _, gate := range s.gates {
		var alternatives []string
		for _, term := range gate.Terms {
			if floor, possible := s.floor(gate, term); possible {
				alternatives = append(alternatives, total(s.termSQL(gate, term))+" >= "+floor)
			}
		}
		if alternatives == nil {
			alternatives = []string{"FALSE"}
		}
		conditions = append(conditions, "("+strings.Join(alternatives, " OR ")+")")
	}
	return conditions
}

func (s *stage) having() string {
	return clause("HAVING", s.gateConditions(func(aggregate string) string { return aggregate }))
}

func (s *stage) floor(gate slicing.Gate, term slicing.Term) (string, bool) {
	feed := &s.out.Feeds[gate.Feed]
	if feed.Population == nil && term.Share {
		return s.dialect.literal(cube.Float(gate.Least)) + " /* times the population's */", true
	}
	floor, possible := gate.Floor(term, feed.Population, feed.Attributes)
	return s.dialect.literal(cube.Float(floor)), possible
}

func (s *stage) termSQL(gate slicing.Gate, term slicing.Term) string {
	r := s.features[gate.Feed]
	i, _ := r.measures.Only(term.Measure)
	function, value := "sum(", r.aggregates[i].perRow
	if value == "" {
		function, value = "count(DISTINCT ", r.aggregates[i].distinct
	}
	var conditions []string
	for _, attribute := range slices.Sorted(maps.Keys(term.Where)) {
		conditions = append(conditions, s.dialect.equals(r.attributes[attribute].sql, term.Where[attribute]))
	}
	if conditions != nil {
		value = "CASE" + clause("WHEN", conditions) + " THEN " + value + " END"
	}
	return function + value + ")"
}
