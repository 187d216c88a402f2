package monitor

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
)

// tidy lets old periods expire, brings the cube of all alerts up to date, and removes unused files.
// It is given the folders of results that the run began with.
func (m *Monitor) tidy(ctx context.Context, before map[string]string) error {
	newest := slices.Max(m.monitored())
	oldest := newest - int64(m.Keep)
	oldestResults, oldestChunk := m.layout.Key(oldest), m.layout.Key(oldest-int64(m.Window))
	// Of older chunks those stay that are needed again soon, as the precedents' own references are.
	soon, needed := newest-m.layout.Calendar.References(newest)[1], map[string]bool{}
	for _, precedent := range m.precedents(span(newest, newest+soon)...) {
		needed[m.layout.Key(precedent)] = m.hasRows(precedent)
	}
	for key, period := range m.state.Periods {
		if key < oldestChunk && !needed[key] {
			delete(m.state.Periods, key)
		} else if key < oldestResults {
			period.Results, period.Stale = "", false
		}
	}
	if err := m.state.Save(ctx); err != nil {
		return err
	}
	if err := m.updateAllAlerts(ctx, before); err != nil {
		return err
	}
	return m.state.Sweep(ctx)
}

// digest stands for some texts, in as many hexadecimal digits as it takes to tell them from any others.
func digest(texts ...string) string {
	return fmt.Sprintf("%.8x", sha256.Sum256(fmt.Appendf(nil, "%q", texts)))
}

func digestOf(folders map[string]string) string {
	return digest(slices.Sorted(maps.Values(folders))...)
}

// updateAllAlerts rewrites the cube of all kept periods. It takes from the old cube the periods whose
// results are still the same, so that a run opens only those that it has computed. The cube holds a
// digest of the results that it was made from; after a kill that matches nothing, and all are read.
func (m *Monitor) updateAllAlerts(ctx context.Context, before map[string]string) error {
	now := m.state.Monitored()
	old, err := cubeio.Open(ctx, m.state.Path(history.Alerts))
	madeFrom := func(folders map[string]string) bool {
		return err == nil && strings.Contains(string(old.About().Parameters), digestOf(folders))
	}
	if madeFrom(now) {
		return nil
	}
	var known findings
	reusable := madeFrom(before)
	if reusable {
		known, err = m.load(ctx, old)
		reusable = err == nil
	}
	monitored := m.monitored()
	newest, same := monitored[len(monitored)-1], map[int64]bool{}
	changed := slices.DeleteFunc(monitored, func(period int64) bool { // the newest gives the cube its description
		key := m.layout.Key(period)
		same[period] = reusable && now[key] == before[key] && period != newest
		return same[period]
	})
	all, err := m.readAll(ctx, changed)
	if err != nil {
		return err
	}
	outdated := func(region cube.Region) bool { return !same[m.periodOf(region)] }
	known.cells = slices.DeleteFunc(known.cells, func(c cube.Cell) bool { return outdated(c.Region) })
	known.Incidents = slices.DeleteFunc(known.Incidents, func(i cubeio.Incident) bool { return outdated(i.Region) })
	all = findings{m.describe(all.About, digestOf(now)), append(known.cells, all.cells...)}
	all.Incidents = append(all.Incidents, known.Incidents...)
	slices.SortStableFunc(all.Incidents, func(a, b cubeio.Incident) int {
		return cmp.Compare(m.periodOf(a.Region), m.periodOf(b.Region))
	})
	if all.Episodes, err = m.episodes(ctx, all.Incidents, known.Episodes, changed[0]); err != nil {
		return err
	}
	_, err = cubeio.Write(ctx, m.state.Path(history.Alerts), m.asCube(all), all.About)
	return err
}

// periodOf returns the period that a region of the result fixes.
func (m *Monitor) periodOf(region cube.Region) int64 {
	start, _ := region.Get(m.layout.Time.Name)
	return m.layout.Calendar.Number(start)
}
