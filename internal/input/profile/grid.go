package profile

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
)

// grid counts the cells, of times by series, that have rows. A series is a combination of the keys' values.
type grid struct {
	times, series float64
	// crowded cells have more than one row.
	cells, crowded float64
}

// recurrence is the share of the other times at which a series comes back.
func (g grid) recurrence() float64 {
	if g.times < 2 {
		return 0
	}
	return (g.cells - g.series) / g.series / (g.times - 1)
}

// recurs reports whether series come back so often that events would crowd a tenth of their cells.
// Over many times less will do, as for stalls that open once a week, if each comes back a few times.
func (g grid) recurs() bool {
	const often, seldom, fewTimes = 0.2, 0.08, 3
	return g.recurrence() >= often || g.recurrence() >= seldom && g.cells >= fewTimes*g.series
}

// isCrowded reports whether rows share cells about as events would. Poisson events that fill a share p
// of the cells have the rate λ = -ln(1-p), and so crowd a share 1 - λ(1-p)/p of those; uneven rates
// crowd more. Far fewer are corrections in a table of totals, or a few series with several lines.
func (g grid) isCrowded() bool {
	const corrections, farFewer = 0.01, 0.35
	byChance := g.recurrence()
	if p := byChance; p > 0 && p < 1 {
		byChance = 1 + math.Log1p(-p)*(1-p)/p
	}
	return g.crowded > max(corrections, farFewer*byChance)*g.cells
}

// areTotals tries the grid of the parts' columns by the dimensions, and then that of all times by
// all texts: a table of totals stays one when the analysis leaves some of its keys out.
func (s *survey) areTotals(ctx context.Context) (bool, error) {
	times := s.timing
	if len(times) == 0 {
		return false, nil
	}
	keys := keep(s.Dimensions, func(name string) bool { return !slices.Contains(times, name) })
	g, err := s.grid(ctx, times, keys)
	if err == nil && g.isCrowded() {
		tried := slices.Concat(times, keys)
		if s.clock.Name != "" && !slices.Contains(tried, s.clock.Name) {
			times = append(slices.Clip(times), s.clock.Name)
		}
		for _, c := range s.labels {
			if c.Kind == cube.KindText && !slices.Contains(keys, c.Name) {
				keys = append(keys, c.Name)
			}
		}
		if len(times)+len(keys) > len(tried) {
			g, err = s.grid(ctx, times, keys)
		}
	}
	if err != nil || g.isCrowded() || !g.recurs() {
		return false, err
	}
	// Where each row has a moment of its own, as in a log, a few series seem to recur too.
	if g.cells < 2*g.times && s.clock.Kind == cube.KindTimestamp && slices.Contains(times, s.clock.Name) {
		const earliest = 2000
		moments, err := s.query(ctx, "SELECT %[1]s AS t FROM %[2]s WHERE %[1]s IS NOT NULL ORDER BY t LIMIT %[3]d",
			s.value(s.clock), s.from, earliest)
		return tickEvenly(slices.Concat(moments...)), err
	}
	return true, nil
}

// grid looks at a sample of whole series.
func (s *survey) grid(ctx context.Context, times, keys []string) (grid, error) {
	labels := keep(s.labels, func(c Column) bool { return slices.Contains(keys, c.Name) })
	sample, err := s.sample(ctx, labels, sampleRows)
	if err != nil {
		return grid{}, err
	}
	list := func(names []string) string {
		quoted := make([]string, len(names))
		for i, name := range names {
			quoted[i] = s.Engine().Dialect().QuoteName(name)
		}
		return strings.Join(quoted, ", ")
	}
	distinct := func(names []string) string {
		if len(names) == 0 {
			return "1"
		}
		return fmt.Sprintf("(SELECT count(*) FROM (SELECT DISTINCT %s FROM hocabeam_cells))", list(names))
	}
	rows, err := s.query(ctx,
		"WITH hocabeam_cells AS (SELECT %[1]s, count(*) AS hocabeam_rows FROM %[2]s GROUP BY %[1]s) "+
			"SELECT %[3]s AS a, %[4]s AS b, count(*) AS c, count(CASE WHEN hocabeam_rows > 1 THEN 1 END) AS d "+
			"FROM hocabeam_cells",
		list(slices.Concat(times, keys)), sample.from, distinct(times), distinct(keys))
	if err != nil {
		return grid{}, err
	}
	n := rows[0]
	return grid{n[0].Float(), n[1].Float(), n[2].Float(), n[3].Float()}, nil
}

// tickEvenly reports whether most of some sorted times follow one another by about the same step.
// Of the gaps between chance events, one in fourteen is within a tenth of the median.
func tickEvenly(moments []cube.Value) bool {
	var gaps []time.Duration
	for i := 1; i < len(moments); i++ {
		if gap := moments[i].Time().Sub(moments[i-1].Time()); gap > 0 {
			gaps = append(gaps, gap)
		}
	}
	slices.Sort(gaps)
	even := keep(gaps, func(gap time.Duration) bool {
		median := gaps[len(gaps)/2]
		return (gap - median).Abs() <= median/10
	})
	return 2*len(even) >= len(gaps)
}
