package units

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
)

const (
	// mostRepeated is the share of the rows that may repeat a cell of the grid, as corrections do.
	mostRepeated = 0.01
	// leastRecurrence is the share of the other times at which a combination must come back.
	// Events that come back so often also collide in about a tenth of their rows.
	leastRecurrence = 0.2
	// Over many times less will do, as for stalls that open once a week, if each comes back a few times.
	seldom, fewTimes = 0.08, 3
	// Of a table with more than gridRows rows, a slice of about that size is looked at.
	gridRows = 100_000
)

// totals tries the grid of the parts' columns by the dimensions, and then that of all times by
// all texts: a table of totals stays one when the analysis leaves some of its keys out.
func (s *survey) totals(ctx context.Context) (bool, error) {
	times := s.timing
	keys := slices.DeleteFunc(slices.Clone(s.dimensions), func(name string) bool { return slices.Contains(times, name) })
	repeats, recurs, err := s.grid(ctx, times, keys)
	if err != nil || !repeats {
		return recurs, err
	}
	columns := len(times) + len(keys)
	if s.clock.Name != "" && !slices.Contains(times, s.clock.Name) && !slices.Contains(keys, s.clock.Name) {
		times = append(slices.Clip(times), s.clock.Name)
	}
	for _, l := range s.labels {
		if l.Kind == cube.KindText && !slices.Contains(keys, l.Name) {
			keys = append(keys, l.Name)
		}
	}
	if len(times)+len(keys) == columns {
		return false, nil
	}
	if err := s.count(ctx, func(name string) bool { return slices.Contains(keys, name) }); err != nil {
		return false, err
	}
	repeats, recurs, err = s.grid(ctx, times, keys)
	return !repeats && recurs, err
}

// grid reports whether rows repeat a cell of times by keys, and whether the keys recur over the times.
func (s *survey) grid(ctx context.Context, times, keys []string) (repeats, recurs bool, err error) {
	if len(times) == 0 {
		return false, false, nil
	}
	groups := func(names []string) string {
		quoted := make([]string, len(names))
		for i, name := range names {
			quoted[i] = s.quote(name)
		}
		return strings.Join(quoted, ", ")
	}
	count := func(names []string) string {
		if len(names) == 0 {
			return "1"
		}
		return "(SELECT count(*) FROM (SELECT DISTINCT " + groups(names) + " FROM hocabeam_cells))"
	}
	row, err := s.numbers(ctx, fmt.Sprintf("WITH hocabeam_cells AS (SELECT %[1]s, count(*) AS hocabeam_rows FROM %[2]s%[3]s GROUP BY %[1]s) "+
		"SELECT sum(hocabeam_rows) AS n, count(*) AS cells, %[4]s AS times, %[5]s AS combinations FROM hocabeam_cells",
		groups(slices.Concat(times, keys)), s.from, s.slice(keys), count(times), count(keys)))
	if err != nil {
		return false, false, err
	}
	rows, cells, moments, combinations := row[0], row[1], row[2], row[3]
	recurrence := (cells - combinations) / combinations / (moments - 1)
	repeats, recurs = rows-cells > mostRepeated*rows, recurrence >= leastRecurrence || recurrence >= seldom && cells >= fewTimes*combinations
	// Where each row has a moment of its own, as in a log, a few combinations seem to recur too.
	if recurs && !repeats && cells < 2*moments && s.clock.Kind == cube.KindTimestamp && slices.Contains(times, s.clock.Name) {
		recurs, err = s.ticksEvenly(ctx)
	}
	return repeats, recurs, err
}

// ticksEvenly reports whether most of the table's first times follow one another by about the same
// step. Of the gaps between chance events, one in fourteen is so near the median.
func (s *survey) ticksEvenly(ctx context.Context) (bool, error) {
	const rows, tolerance = 2000, 10
	first, err := s.engine.Query(ctx, fmt.Sprintf("SELECT %s AS t FROM %s WHERE %s IS NOT NULL ORDER BY t LIMIT %d", s.value(s.clock), s.from, s.quote(s.clock.Name), rows))
	if err != nil {
		return false, err
	}
	var gaps []time.Duration
	for i := 1; i < len(first.Rows); i++ {
		if gap := first.Rows[i][0].Time().Sub(first.Rows[i-1][0].Time()); gap > 0 {
			gaps = append(gaps, gap)
		}
	}
	if slices.Sort(gaps); len(gaps) == 0 {
		return true, nil
	}
	all, usual := len(gaps), gaps[len(gaps)/2]
	even := slices.DeleteFunc(gaps, func(gap time.Duration) bool { return (gap - usual).Abs() > usual/tolerance })
	return 2*len(even) >= all, nil
}

// slice keeps the first few values of the widest key, and so whole lines of the grid.
func (s *survey) slice(keys []string) string {
	labels := slices.DeleteFunc(slices.Clone(s.labels), func(l label) bool { return !slices.Contains(keys, l.Name) })
	if s.rows <= gridRows || len(labels) == 0 {
		return ""
	}
	widest := slices.MaxFunc(labels, func(a, b label) int { return cmp.Compare(a.values, b.values) })
	return fmt.Sprintf(" WHERE %[1]s IN (SELECT DISTINCT %[1]s AS v FROM %[2]s WHERE %[1]s IS NOT NULL ORDER BY v LIMIT %[3]d)",
		s.value(widest.Column), s.from, int(math.Ceil(widest.values*gridRows/s.rows)))
}
