package monitor

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
)

// definition returns the settings that the chunks depend on, and those that only results do. A
// setting that is empty counts as absent, so a state from before it existed still matches.
func (m *Monitor) definition() (data, analysis map[string]string) {
	space, _ := json.Marshal(m.Space) // it holds names and numbers only
	data = map[string]string{
		"metric": m.Metric, "time": m.layout.Time.Name, "zone": m.Zone, "unit": m.Unit, "dimensions": fmt.Sprintf("%q", m.layout.DimensionNames()),
	}
	maps.Copy(data, m.Origin)
	analysis = map[string]string{
		"regions": string(space), "window": fmt.Sprint(m.Window), "min_weight": fmt.Sprint(m.MinWeight), "min_support": fmt.Sprint(m.MinSupport),
		"missing": m.Missing, "seasons": fmt.Sprint(m.Seasons), "trend": fmt.Sprint(m.Trend), "uncalibrated": fmt.Sprint(m.Uncalibrated), "alert": fmt.Sprint(m.Alert),
	}
	if m.Grain != calendar.Day.Unit {
		data["grain"] = m.Grain
	}
	for _, metric := range m.Metrics {
		if m.named() {
			data["metric "+metric.Name] = metric.Metric
			analysis["alert of "+metric.Name], analysis["min_weight of "+metric.Name] = fmt.Sprint(metric.Alert), fmt.Sprint(metric.MinWeight)
		}
	}
	if len(m.Models) > 0 {
		models, _ := json.Marshal(m.configs) // their settings are JSON already
		data["columns of the models"] = fmt.Sprint(m.layout.Columns)
		analysis["models"], analysis["thresholds"], analysis["past"], analysis["rank_by"] = string(models), fmt.Sprint(m.Thresholds), fmt.Sprint(m.Past), m.RankBy
	}
	return data, analysis
}

func (m *Monitor) checkDefinition() error {
	data, analysis := m.definition()
	// Hours once had the same default alert as days, and the change to their own needs no reset.
	earlier, usual := fmt.Sprint(outliers.UsualAlert()), fmt.Sprint(usualAlert(m.Grain))
	for key, is := range analysis {
		if earlier != usual && m.state.Analysis[key] == earlier && is == usual {
			m.state.Analysis[key] = is
			m.state.Outdate("")
		}
	}
	ofData, ofAnalysis := differences(m.state.Data, data), differences(m.state.Analysis, analysis)
	if changes := append(ofData, ofAnalysis...); len(changes) > 0 && len(m.state.Periods) > 0 && !m.run.Reset {
		return fault.Inputf("the job has changed since the state in %s was made: %s.\nRun with --reset to drop what was computed "+
			"under the old definition, or name another state folder", m.State, strings.Join(changes, "; "))
	}
	if len(ofData) > 0 || (m.run.Reset && !slices.Equal(m.state.Dimensions, m.layout.Dimensions)) {
		clear(m.state.Periods)
	}
	if m.state.Data["grain"] != data["grain"] { // their periods are no longer the calendar's
		m.state.Incidents = nil
	}
	for _, period := range m.state.Periods {
		if len(ofAnalysis) > 0 {
			period.Results, period.Stale = "", false
		}
	}
	for i, was := range m.state.Dimensions {
		if len(m.state.Periods) > 0 && i < len(m.layout.Dimensions) && was != m.layout.Dimensions[i] {
			return fault.Inputf("the dimension %q was %s in earlier periods and is %s now, so its history would not match; "+
				"fix its type under read.types, or start again with --reset", was.Name, was.Kind, m.layout.Dimensions[i].Kind)
		}
	}
	m.state.Data, m.state.Analysis, m.state.Dimensions = data, analysis, m.layout.Dimensions
	return nil
}

// differences names the settings that differ between two definitions.
func differences(was, is map[string]string) (changes []string) {
	for _, key := range union(slices.Collect(maps.Keys(was)), slices.Collect(maps.Keys(is))) {
		if was[key] != is[key] {
			changes = append(changes, fmt.Sprintf("%s was %q and is %q", key, was[key], is[key]))
		}
	}
	return changes
}
