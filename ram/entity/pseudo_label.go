package entity

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "pseudo_label",
		Doc:     "Flags, in each region, the events whose metric is unlike that of the others. An event's soft label is the share of its regions that flagged it.",
		Example: PseudoLabel{Event: "id", Metric: "sum(amount)"},
	})
}

// PseudoLabel returns a table for each region, with a label of 0 or 1 for each of its events. An
// event gets 1 if its distance from the region's median is more than Cutoff standard deviations,
// as estimated from the median absolute deviation. [SoftLabels] averages the labels.
type PseudoLabel struct {
	Event     string  `json:"event" doc:"the column that identifies an event; it must not be a dimension of the crawl"`
	Metric    string  `json:"metric" doc:"formula over aggregates to compute for each event"`
	Cutoff    float64 `json:"cutoff,omitempty" doc:"how many robust standard deviations from the median flag an event (default 3.5)"`
	MinEvents int     `json:"min_events,omitempty" doc:"a region with fewer events gives no labels (default 10)"`
}

const labelSignal = "pseudo_label"

// Plan implements [ram.Model].
func (m PseudoLabel) Plan(schema cube.Schema) (ram.Plan, error) {
	m.Cutoff, m.MinEvents = cmp.Or(m.Cutoff, 3.5), cmp.Or(m.MinEvents, 10)
	event, err := schema.Dimension(m.Event)
	switch {
	case m.Event == "" || m.Metric == "":
		return ram.Plan{}, fault.Inputf("name the column that identifies an event, and a metric such as sum(amount)")
	case err != nil && len(schema.Dimensions) > 0:
		return ram.Plan{}, err
	case !(m.Cutoff > 0):
		return ram.Plan{}, fault.Inputf("cutoff must be above 0, not %v", m.Cutoff)
	case m.MinEvents < 3:
		return ram.Plan{}, fault.Inputf("min_events must be 3 or more, not %d", m.MinEvents)
	}
	event.Name = cmp.Or(event.Name, m.Event)
	return ram.Plan{
		Features: cube.Features{Attributes: []string{event.Name}, Measures: []string{m.Metric}},
		Signals: []ram.Signal{
			{Name: "events", Doc: "number of events in the region", Kind: cube.KindInt, Apriori: true},
			{Name: labelSignal, Doc: "in an event's row 1 if it is flagged, else 0; in the region's row the share of its events that are flagged"},
		},
		Details: []cube.Column{event},
		Prepare: regardless(m.evaluate),
	}, nil
}

func (m PseudoLabel) evaluate(_ cube.Region, events *cube.Table, out *ram.Result) error {
	out.Set("events", float64(len(events.Rows)))
	var ids []cube.Value
	var values []float64
	for _, row := range events.Rows {
		value, err := number(m.Metric, row[1])
		if err != nil {
			return err
		}
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			ids, values = append(ids, row[0]), append(values, value)
		}
	}
	if len(values) < m.MinEvents {
		return nil
	}
	centre, deviation := robustMoments(values)
	labels, flagged := make([]float64, len(values)), 0.0
	for i, value := range values {
		if math.Abs(value-centre) > m.Cutoff*deviation {
			labels[i] = 1
			flagged++
		}
	}
	out.Set(labelSignal, flagged/float64(len(values)))
	for i, id := range ids {
		out.Detail(id)
		out.Set(labelSignal, labels[i])
	}
	return nil
}

// robustMoments returns the median, and a standard deviation that outliers hardly move. Where most
// values are equal the median absolute deviation is 0, and the mean absolute deviation stands in.
func robustMoments(values []float64) (centre, deviation float64) {
	const perMedianDeviation, perMeanDeviation = 1.4826, 1.2533 // of a normal distribution
	distances, total := slices.Clone(values), 0.0
	centre = noise.Median(distances)
	for i, value := range distances {
		distances[i] = math.Abs(value - centre)
		total += distances[i]
	}
	return centre, cmp.Or(perMedianDeviation*noise.Median(distances), perMeanDeviation*total/float64(len(values)))
}

// SoftLabels reads the result of a crawl with [PseudoLabel], or with any model that returns the
// signal pseudo_label for each event. It returns one row for each event, in order: the event,
// soft_label, which is the mean of its labels, and the number of regions that gave it one.
func SoftLabels(ctx context.Context, result cube.Cellset, event string) (*cube.Table, error) {
	column, err := result.Schema().Dimension(event)
	if err != nil {
		return nil, err
	}
	label, err := result.Schema().MeasureIndex(labelSignal)
	if err != nil {
		return nil, err
	}
	type tally struct{ flags, regions float64 }
	tallies := map[cube.Value]tally{}
	for cell, err := range result.Cells(ctx) {
		if err != nil {
			return nil, err
		}
		if id, ok := cell.Region.Get(column.Name); ok && !cell.Measures[label].IsNull() {
			tallies[id] = tally{tallies[id].flags + cell.Measures[label].Float(), tallies[id].regions + 1}
		}
	}
	table := &cube.Table{Columns: []cube.Column{column, {Name: "soft_label", Kind: cube.KindFloat}, {Name: "regions", Kind: cube.KindInt}}}
	for id, t := range tallies {
		table.Rows = append(table.Rows, []cube.Value{id, cube.Float(t.flags / t.regions), cube.Int(int64(t.regions))})
	}
	table.Sort(1)
	return table, nil
}
