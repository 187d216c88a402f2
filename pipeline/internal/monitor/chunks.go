package monitor

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
)

// settleShape lays out the chunks. What the rows are is found once, before the first chunk is
// written, since all chunks must hold the same moments.
func (m *Monitor) settleShape(ctx context.Context, day int64) (err error) {
	written := slices.ContainsFunc(slices.Collect(maps.Values(m.state.Days)), func(d *history.Day) bool { return len(d.Chunk) > 0 && d.Plain == "" })
	if m.state.Shape == nil || !written {
		if m.state.Shape, err = m.findShape(ctx, day); err != nil {
			return err
		}
	}
	m.layout, err = history.NewLayout(m.source, m.layout.Grouping, m.Metric, m.state.Shape.Shape)
	return err
}

func (m *Monitor) findShape(ctx context.Context, day int64) (*history.Shape, error) {
	first, last := day-int64(m.Window), day
	days, err := m.daysInSource(ctx, first, last+int64(m.Window))
	if err != nil {
		return nil, err
	}
	if len(days) <= fewestDays || days[fewestDays] > day { // the source begins about here
		last += int64(m.Window)
	}
	rows, err := m.source.Define(ctx, sqlstage.Definition{Where: m.layout.Calendar.Between(first, last)})
	if err != nil {
		return nil, err
	}
	shape, note, err := outliers.FindShape(ctx, rows, m.layout.Calendar, m.layout.DimensionNames(), m.Metric, m.Unit)
	if note != "" {
		m.notes = append(m.notes, fmt.Sprintf("Rows with the same %s come together, so they count as one piece of evidence (the key unit names another column, or none).", shape.Unit))
	}
	return &history.Shape{Shape: shape, Provisional: len(days) < fewestDays && shape.Unit == "" && !shape.Totals}, err
}

// readChunks reads from the source the days from first to last that have no chunk yet, and those
// to be read again.
func (m *Monitor) readChunks(ctx context.Context, first, last int64, again []int64) error {
	var days []int64
	for day := first; day <= last; day++ {
		if m.record(day) == nil || m.record(day).Plain == history.Untried || slices.Contains(again, day) {
			days = append(days, day)
		}
	}
	if len(days) == 0 {
		return nil
	}
	progress.Report(ctx, "reading %d days from the source", len(days))
	chunks, err := m.state.ReadChunks(ctx, m.layout, m.source, days, storage.Join(m.host.Work, history.NewFolder(history.Chunks, m.date(last))))
	if err != nil {
		return err
	}
	for _, day := range days {
		if err := m.adopt(ctx, day, chunks[m.date(day)], slices.Contains(again, day)); err != nil {
			return err
		}
	}
	return m.state.Save(ctx)
}

// adopt makes the files that were just read a day's chunk, unless that would lose rows.
func (m *Monitor) adopt(ctx context.Context, day int64, chunk []string, again bool) error {
	switch known := m.record(day); {
	case known == nil:
		m.state.Days[m.date(day)] = &history.Day{Chunk: chunk}
	case !again:
		return m.state.Upgrade(ctx, m.layout, known, chunk)
	case chunk != nil:
		known.Chunk, known.Plain = chunk, ""
	case len(known.Chunk) > 0:
		m.warnings = append(m.warnings, "the source no longer has rows for "+m.date(day)+", so the stored ones are kept")
	}
	if chunk != nil && again {
		m.state.Outdate(m.date(day))
	}
	return nil
}
