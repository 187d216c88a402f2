package monitor

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// Ignore is described at pipeline.MonitorIgnore.
type Ignore struct {
	Period string `json:"period"`
	Region string `json:"region,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// ignored is what a job says is known already.
type ignored []ignoredSpan

type ignoredSpan struct {
	history.Ignored
	region cube.Region
}

func (s ignoredSpan) holds(period int64) bool { return s.First <= period && period <= s.Last }

func parseIgnored(entries []Ignore, g history.Grouping) (all ignored, err error) {
	for _, entry := range entries {
		s, err := entry.parse(g)
		if err != nil {
			return nil, fmt.Errorf("ignore %s: %w", entry.Period, err)
		}
		all = append(all, s)
	}
	return all, nil
}

func (i Ignore) parse(g history.Grouping) (s ignoredSpan, err error) {
	from, to, isRange := strings.Cut(i.Period, "..")
	if s.First, s.Last, err = g.Calendar.Covered(strings.TrimSpace(from)); err != nil {
		return s, err
	}
	if to = strings.TrimSpace(to); to != "" {
		_, s.Last, err = g.Calendar.Covered(to)
	} else if isRange {
		s.Last = math.MaxInt32 // until further notice
	}
	if err != nil {
		return s, err
	} else if s.First > s.Last {
		return s, fault.Inputf("it ends before it begins; write the first period first")
	}
	s.region, err = cube.ParseRegion(i.Region, cube.Schema{Dimensions: g.Dimensions})
	s.Region = s.region.String()
	return s, err
}

// noticeIgnored outdates the results that a change of the list bears on. The chunks hold all rows, so nothing is lost.
func (m *Monitor) noticeIgnored() {
	var now []history.Ignored
	for _, s := range m.ignored {
		now = append(now, s.Ignored)
	}
	for _, s := range slices.Concat(m.state.Ignored, now) {
		if len(m.state.Periods) > 0 && slices.Contains(m.state.Ignored, s) != slices.Contains(now, s) {
			m.state.Outdate(m.layout.Key(s.First))
		}
	}
	m.state.Ignored = now
}

// whole reports whether all rows of a period are ignored.
func (all ignored) whole(period int64) bool { return all.hides(nil, period) }

// hides reports whether all of a region's rows in a period are ignored.
func (all ignored) hides(region cube.Region, period int64) bool {
	return slices.ContainsFunc(all, func(s ignoredSpan) bool { return s.holds(period) && region.Within(s.region) })
}

// learnt returns the periods from first to last that are not ignored as a whole.
func (all ignored) learnt(first, last int64) []int64 {
	return slices.DeleteFunc(span(first, last), all.whole)
}

// regions divides those that are ignored between a window's first period and the tested one.
//
// One that is ignored in the tested period is removed from all periods: what is round it is then
// compared without it, and can still be an alert for a reason of its own. One that is ignored only
// in earlier periods spoils those for every region that may share rows with it, unless that would
// leave them less than half of the window, in which case it is removed too.
func (all ignored) regions(first, tested int64) (removed []cube.Region, masked []facts.Spoilt) {
	for _, s := range all {
		switch lost := min(s.Last, tested) - max(s.First, first) + 1; {
		case len(s.region) == 0 || lost <= 0:
		case s.holds(tested) || 2*lost > tested-first:
			removed = append(removed, s.region)
		default:
			bindings := map[string]string{}
			for _, b := range s.region {
				bindings[b.Dimension] = cube.Region{b}.String()
			}
			masked = append(masked, facts.Spoilt{Bindings: bindings, First: s.First, Last: s.Last})
		}
	}
	return removed, masked
}

// everyRegion returns those that are ignored in any period from first to last.
func (all ignored) everyRegion(first, last int64) (regions []cube.Region) {
	for _, s := range all {
		if len(s.region) > 0 && s.First <= last && s.Last >= first {
			regions = append(regions, s.region)
		}
	}
	return regions
}

// cuts reports whether a region's figures in a period are without some of its rows.
func (m *Monitor) cuts(region cube.Region, period int64) bool {
	removed, _ := m.ignored.regions(period-int64(m.Window), period)
	return overlaps(region, removed)
}

func overlaps(region cube.Region, others []cube.Region) bool {
	return slices.ContainsFunc(others, func(other cube.Region) bool { return !outliers.Disjoint(other, region) })
}

// without returns the rows outside some regions, or nil if there are none.
func without(ctx context.Context, rows *sqlstage.Table, regions []cube.Region) (_ *sqlstage.Table, err error) {
	if len(regions) == 0 {
		return rows, nil
	}
	if rows, err = regionsql.Without(ctx, rows, regions); err != nil {
		return nil, err
	}
	if left, err := rows.View(ctx, nil, cube.Features{Measures: []string{"count(*)"}}); err != nil || len(left.Rows) == 0 {
		return nil, err
	}
	return rows, nil
}

// These are in the warnings that a period's result keeps of what was ignored.
const (
	figuresOf   = "the figures of "
	areWithout  = " are without the ignored rows of "
	matchesNone = ", of which the window has no rows; check the value's spelling and case"
)

// suppress takes the alerts from a period that is ignored.
func (m *Monitor) suppress(found []*outliers.Result, period int64) {
	for _, result := range found {
		clear(result.Alerts)
		result.About.Incidents = []cubeio.Incident{}
		result.About.Warnings = append(result.About.Warnings, m.label(period)+" is ignored, and so has no alerts")
	}
}

// tellOfRemoved says which of a window's rows the results are without.
func (m *Monitor) tellOfRemoved(ctx context.Context, found []*outliers.Result, w window, removed []cube.Region) error {
	var names, warnings []string
	var present []cube.Region
	for _, region := range removed {
		condition := regionsql.Condition(w.Table, region)
		rows, err := regionsql.Select(ctx, w.Table, []string{"1"}, "WHERE "+condition+" LIMIT 1")
		if err != nil {
			return err
		}
		name := results.Labeller(m.schema, "")(region)
		if len(rows) == 0 {
			warnings = append(warnings, "ignore names "+name+matchesNone)
		} else {
			names, present = append(names, name), append(present, region)
		}
	}
	listed := strings.Join(names, "; ")
	if names != nil {
		warnings = append(warnings, figuresOf+m.label(w.tested)+areWithout+listed)
	}
	for _, result := range found {
		result.About.Warnings = append(result.About.Warnings, warnings...)
		for i, incident := range result.About.Incidents {
			if overlaps(incident.Region, present) {
				result.About.Incidents[i].Summary += " This is without the ignored rows of " + listed + "."
			}
		}
	}
	return nil
}

// warningsOf returns the last period's warnings, with what those of all the periods say of ignored regions.
func (m *Monitor) warningsOf(periods []int64, each [][]string) (all []string) {
	lacking := map[string][]int64{}
	for i, warnings := range each {
		for _, warning := range warnings {
			if _, names, ok := strings.Cut(warning, areWithout); ok && strings.HasPrefix(warning, figuresOf) {
				lacking[names] = append(lacking[names], periods[i])
			} else if (i == len(each)-1 || strings.HasSuffix(warning, matchesNone)) && !slices.Contains(all, warning) {
				all = append(all, warning)
			}
		}
	}
	for _, names := range slices.Sorted(maps.Keys(lacking)) {
		some := lacking[names]
		when := m.ends(some)
		if some[len(some)-1]-some[0] >= int64(len(some)) {
			when = figure.Count(len(some), m.Grain) + " from " + when
		}
		all = append(all, figuresOf+when+areWithout+names)
	}
	return all
}
