package monitor

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// settleShape lays out the metrics' chunks. What the rows are is found once, before the first chunk
// is written, since all chunks must hold the same moments.
func (m *Monitor) settleShape(ctx context.Context, period int64) (err error) {
	if len(m.Metrics) == 0 {
		return nil
	}
	written := slices.ContainsFunc(slices.Collect(maps.Values(m.state.Periods)), func(p *history.Period) bool { return len(p.Chunk) > 0 && p.Plain == "" })
	if m.state.Shape == nil || !written {
		if m.state.Shape, err = m.findShape(ctx, period); err != nil {
			return err
		}
	}
	m.layout, err = history.LayOutTotals(ctx, m.source, m.layout.Grouping, m.formulas(), m.state.Shape.Shape)
	return err
}

func (m *Monitor) findShape(ctx context.Context, period int64) (*history.Shape, error) {
	first, last := period-int64(m.Window), period
	periods, err := m.periodsInSource(ctx, first, last+int64(m.Window))
	if err != nil {
		return nil, err
	}
	if len(periods) <= fewestPeriods || periods[fewestPeriods] > period { // the source begins about here
		last += int64(m.Window)
	}
	rows, err := m.source.Define(ctx, sqlstage.Definition{Where: m.layout.Calendar.Between(first, last)})
	if err != nil {
		return nil, err
	}
	found, note, err := outliers.FindShape(ctx, rows, m.layout.Calendar, m.layout.DimensionNames(), strings.Join(m.formulas(), " + "), m.Unit)
	if err != nil {
		return nil, err
	}
	if note != "" {
		m.notes = append(m.notes, fmt.Sprintf("Rows with the same %s come together, so they count as one piece of evidence (the key unit names another column, or none).", found.Unit))
	}
	shape := &history.Shape{Shape: found}
	if len(periods) > fewestPeriods && (m.layout.Calendar.Grain != calendar.Day || m.layout.Time.Kind != cube.KindDate) {
		shape.Incomplete, err = m.findIncomplete(ctx, rows, int(min(last-first, mostPeriods)))
	}
	return shape, err
}

// findIncomplete asks the model whether the rows begin well into their first period, which chunks no longer show.
func (m *Monitor) findIncomplete(ctx context.Context, rows *sqlstage.Table, window int) ([]string, error) {
	series := timeseries.Series{Metric: "count(*)", Time: m.layout.Time.Name, Grain: m.Grain, Zone: m.Zone, Window: window}
	resolved, _, err := timeseries.CausalImpact{Series: series}.Resolve(ctx, rows)
	model, _ := resolved.(timeseries.CausalImpact)
	return model.Ignore, err
}

// readChunks reads from the source those of some periods, in order, that have no chunk yet or are to be read again.
func (m *Monitor) readChunks(ctx context.Context, needed, again []int64) error {
	isAgain := func(period int64) bool { _, found := slices.BinarySearch(again, period); return found }
	periods := slices.DeleteFunc(needed, func(period int64) bool {
		known := m.record(period)
		return known != nil && known.Plain != history.Untried && !isAgain(period)
	})
	if len(periods) == 0 {
		return nil
	}
	progress.Report(ctx, "reading %s from the source", figure.Count(len(periods), m.Grain))
	chunks, err := m.state.ReadChunks(ctx, m.layout, m.source, periods, storage.Join(m.host.Work, history.NewFolder(history.Chunks, m.layout.Key(slices.Max(periods)))))
	if err != nil {
		return err
	}
	for _, period := range periods {
		if err := m.adopt(ctx, period, chunks[period], isAgain(period)); err != nil {
			return err
		}
	}
	if i := slices.IndexFunc(again, func(period int64) bool { return chunks[period] != nil }); i >= 0 {
		m.state.Outdate(m.layout.Key(again[i]))
	}
	return m.state.Save(ctx)
}

// adopt makes the files that were just read a period's chunk, unless that would lose rows.
func (m *Monitor) adopt(ctx context.Context, period int64, chunk []string, again bool) error {
	early := chunk != nil && period >= m.current
	switch known := m.record(period); {
	case known == nil:
		m.state.Periods[m.layout.Key(period)] = &history.Period{Chunk: chunk, Early: early}
	case !again:
		return m.state.Upgrade(ctx, m.layout, known, chunk)
	case chunk != nil:
		known.Late = known.Late || known.Results != "" && !m.isRead(period)
		known.Chunk, known.Plain, known.Early = chunk, "", early
	case len(known.Chunk) > 0:
		known.Early = known.Early && period >= m.current
		m.warnings = append(m.warnings, "the source no longer has rows for "+m.label(period)+", so the stored ones are kept")
	}
	return nil
}
