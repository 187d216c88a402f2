package monitor

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/pipeline/internal/units"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Settings are described at pipeline.MonitorSettings.
type Settings struct {
	State        string          `json:"state"`
	Metric       string          `json:"metric"`
	Time         string          `json:"time"`
	Zone         string          `json:"zone,omitempty"`
	Window       int             `json:"window,omitempty"`
	MinWeight    float64         `json:"min_weight,omitempty"`
	MinSupport   float64         `json:"min_support,omitempty"`
	Missing      string          `json:"missing,omitempty"`
	Seasons      []int           `json:"seasons,omitempty"`
	Trend        bool            `json:"trend,omitempty"`
	Uncalibrated bool            `json:"uncalibrated,omitempty"`
	Alert        []ram.Threshold `json:"alert,omitempty"`
	Keep         int             `json:"keep,omitempty"`
	Unit         string          `json:"unit,omitempty"`
	Holidays     string          `json:"holidays,omitempty"`
}

// Days are described at pipeline.MonitorRun.
type Days struct {
	From, To time.Time
	Refresh  bool
	Reset    bool
	EachDay  func(day time.Time, alerts *cubeio.Cube) error
}

const mostDays = 3660

func (s Settings) withDefaults() (Settings, error) {
	s.Zone, s.Window, s.Keep = cmp.Or(s.Zone, "UTC"), cmp.Or(s.Window, outliers.UsualWindow), cmp.Or(s.Keep, 90)
	if s.Alert == nil {
		s.Alert = outliers.UsualAlert()
	}
	switch {
	case s.State == "" || s.Metric == "" || s.Time == "":
		return s, fault.Inputf("a monitor needs a state folder, a metric and a time column")
	case s.Keep < 1 || s.Keep > mostDays:
		return s, fault.Inputf("keep is %d; it must be from 1 to %d days", s.Keep, mostDays)
	case !(s.MinWeight >= 0 && s.MinWeight < math.Inf(1) && s.MinSupport >= 0 && s.MinSupport <= 1):
		return s, fault.Inputf("min_weight must be 0 or more, and min_support from 0 to 1")
	}
	return s, nil
}

// grouping checks the time column and the dimensions, by which a chunk is grouped.
func (s Settings) grouping(schema cube.Schema, space regiontree.Space) (g history.Grouping, err error) {
	if g.Time, err = schema.Dimension(s.Time); err != nil {
		return g, err
	}
	if g.Time.Kind != cube.KindDate && g.Time.Kind != cube.KindTimestamp {
		return g, fault.Inputf("the column %q holds %s values; a monitor needs dates or timestamps, which a derived column can give", g.Time.Name, g.Time.Kind)
	}
	if g.Calendar, err = calendar.New(schema, g.Time.Name, calendar.Day.Unit, s.Zone); err != nil {
		return g, err
	}
	if s.Unit != "" && !strings.EqualFold(s.Unit, units.None) {
		if _, err := schema.Dimension(s.Unit); err != nil {
			return g, fmt.Errorf("the unit: %w", err)
		}
	}
	tree, err := space.Tree(schema)
	if err != nil {
		return g, err
	}
	if g.Dimensions = tree.Dimensions(); slices.Contains(g.Dimensions, g.Time) {
		return g, fault.Inputf("the time column %q cannot also be a dimension", g.Time.Name)
	}
	for _, column := range g.Dimensions {
		if column.Kind == cube.KindFloat {
			return g, fault.Inputf("the dimension %q has fractions, and bins chosen from the data would move from day to day; "+
				"derive a column with fixed ones, such as CAST(floor(x / 10) * 10 AS INTEGER)", column.Name)
		}
	}
	return g, nil
}

// definition returns the settings that the chunks depend on, and those that only results do. A
// setting that is empty counts as absent, so a state from before it existed still matches.
func (m *Monitor) definition() (data, analysis map[string]string) {
	space, _ := json.Marshal(m.space) // it holds names and numbers only
	data = map[string]string{
		"metric": m.Metric, "time": m.layout.Time.Name, "zone": m.Zone, "unit": m.Unit, "dimensions": fmt.Sprintf("%q", m.layout.DimensionNames()),
	}
	maps.Copy(data, m.origin)
	return data, map[string]string{
		"regions": string(space), "window": fmt.Sprint(m.Window), "min_weight": fmt.Sprint(m.MinWeight), "min_support": fmt.Sprint(m.MinSupport),
		"missing": m.Missing, "seasons": fmt.Sprint(m.Seasons), "trend": fmt.Sprint(m.Trend), "uncalibrated": fmt.Sprint(m.Uncalibrated), "alert": fmt.Sprint(m.Alert),
	}
}

func (m *Monitor) checkDefinition() error {
	data, analysis := m.definition()
	ofData, ofAnalysis := history.Changes(m.state.Data, data), history.Changes(m.state.Analysis, analysis)
	if changes := append(ofData, ofAnalysis...); len(changes) > 0 && len(m.state.Days) > 0 && !m.run.Reset {
		return fault.Inputf("the job has changed since the state in %s was made: %s.\nRun with --reset to drop what was computed "+
			"under the old definition, or name another state folder", m.State, strings.Join(changes, "; "))
	}
	if len(ofData) > 0 || (m.run.Reset && !slices.Equal(m.state.Dimensions, m.layout.Dimensions)) {
		clear(m.state.Days)
	}
	for _, day := range m.state.Days {
		if len(ofAnalysis) > 0 {
			day.Results, day.Stale = "", false
		}
	}
	for i, was := range m.state.Dimensions {
		if len(m.state.Days) > 0 && i < len(m.layout.Dimensions) && was != m.layout.Dimensions[i] {
			return fault.Inputf("the dimension %q was %s on earlier days and is %s now, so its history would not match; "+
				"fix its type under read.types, or start again with --reset", was.Name, was.Kind, m.layout.Dimensions[i].Kind)
		}
	}
	m.state.Data, m.state.Analysis, m.state.Dimensions = data, analysis, m.layout.Dimensions
	return nil
}
