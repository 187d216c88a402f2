package monitor

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram"
)

// periodsAgo is the column by which a model tells the monitored period, where it is 0, from those before.
const periodsAgo = "periods_ago"

// checkForModels refuses the settings that only the model of outliers has.
func (j Job) checkForModels() error {
	for _, key := range []struct {
		name string
		set  bool
	}{
		{"min_weight", j.MinWeight != 0}, {"min_support", j.MinSupport != 0}, {"missing", j.Missing != ""}, {"seasons", j.Seasons != nil},
		{"trend", j.Trend}, {"uncalibrated", j.Uncalibrated}, {"unit", j.Unit != ""}, {"holidays", j.Holidays != ""},
	} {
		if key.set {
			return fault.Inputf("the key %s goes with a metric; with models, use their own settings and thresholds", key.name)
		}
	}
	return nil
}

// planModels checks the models, lays out chunks with the columns that they use, and returns their signals.
func (m *Monitor) planModels(_ context.Context, grouping history.Grouping) ([]cube.Measure, error) {
	for _, model := range m.Models {
		config, err := ram.ConfigOf(model)
		if err != nil {
			return nil, err
		}
		m.configs = append(m.configs, config)
	}
	source := m.source.Schema()
	if _, err := source.Dimension(periodsAgo); err == nil {
		return nil, fault.Inputf("a monitor gives its models the column %s, and the cube has one already; rename that in the source", periodsAgo)
	}
	seen := cube.Schema{
		Dimensions: append(slices.Clone(source.Dimensions), cube.Column{Name: periodsAgo, Kind: cube.KindInt}),
		Measures:   slices.Concat(source.Measures, history.Recall{Signals: m.Past}.Measures()),
	}
	seen.Dimensions[slices.Index(seen.Dimensions, grouping.Time)] = grouping.Period()
	resolved, err := crawlplan.Question{Schema: seen, Space: m.Space, Models: m.configs, Thresholds: m.Thresholds, Top: ram.Top{By: m.RankBy}}.Resolve()
	if err != nil {
		return nil, err
	}
	m.layout = history.LayOutRows(grouping, slices.DeleteFunc(usedColumns(resolved, source), func(c cube.Column) bool {
		return c == grouping.Time || slices.Contains(grouping.Dimensions, c)
	}))
	signals := cube.Schema{Measures: resolved.ResultSchema().Measures}
	return signals.Measures, m.checkSignals(signals)
}

// usedColumns returns those of the source that the models or its named measures mention, by name.
func usedColumns(resolved *crawlplan.Resolved, source cube.Schema) []cube.Column {
	var texts, names []string
	for _, model := range resolved.Models {
		texts = slices.Concat(texts, model.Features.Attributes, model.Features.Measures, []string{model.Scope})
	}
	for _, measure := range source.Measures {
		texts = append(texts, measure.Formula)
	}
	for _, text := range texts {
		names = append(append(names, text), intent.Columns(text, source.Dimensions)...) // an attribute may be a name without quotes
	}
	used := slices.DeleteFunc(slices.Clone(source.Dimensions), func(c cube.Column) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, c.Name) })
	})
	slices.SortFunc(used, func(a, b cube.Column) int { return strings.Compare(a.Name, b.Name) })
	return used
}

func (m *Monitor) checkSignals(signals cube.Schema) error {
	if _, err := signals.MeasureIndex(results.Status); err == nil {
		return fault.Inputf("a monitor adds the signal %s, and a model has one too; give that model a prefix", results.Status)
	}
	number := func(key, name string) (string, error) {
		i, err := fault.Find("signal", name, signals.MeasureNames())
		if err != nil {
			return "", fmt.Errorf("%s: %w", key, err)
		} else if kind := signals.Measures[i].Kind; !kind.Numeric() && kind != cube.KindBool {
			return "", fault.Inputf("%s: the signal %q is %s; name one that is a number", key, name, kind)
		}
		return signals.Measures[i].Name, nil
	}
	for _, t := range m.Alert {
		if _, err := number("the key alert says what makes an alert, as in "+t.String(), t.Signal); err != nil {
			return err
		}
	}
	m.Past = maps.Clone(m.Past)
	for _, name := range slices.Sorted(maps.Keys(m.Past)) {
		signal, err := number("past "+name, m.Past[name])
		if m.Past[name] = signal; err != nil {
			return err
		}
	}
	return nil
}

// searchWithModels crawls the rows of a period and its window, joined with the earlier results.
func (m *Monitor) searchWithModels(ctx context.Context, w window) ([]*outliers.Result, error) {
	in, err := m.forModels(ctx, w)
	if err != nil {
		return nil, err
	}
	crawled, err := m.host.Crawl(ctx, in, outliers.Crawl{Space: m.Space, Models: m.Models, Thresholds: m.Thresholds, Top: ram.Top{By: m.RankBy}})
	if err != nil {
		return nil, err
	}
	result := &outliers.Result{Schema: results.Dimensions(crawled.Schema(), crawled.About().Details), About: crawled.About()}
	if result.Cells, err = crawled.Regions(ctx); err != nil {
		return nil, err
	}
	var alerts []cube.Cell
	var regions []cube.Region
	for i, cell := range result.Cells {
		// The population is listed whatever the thresholds say.
		kept := len(cell.Region) > 0 || outliers.Meets(result.Schema, cell, m.Thresholds)
		result.Alerts = append(result.Alerts, kept && outliers.Meets(result.Schema, cell, m.Alert))
		if result.Alerts[i] {
			alerts, regions = append(alerts, cell), append(regions, cell.Region)
		}
	}
	result.About.Details, result.About.Incidents = nil, []cubeio.Incident{}
	for _, group := range pick.Coarsest(regions) { // an incident is an alert that lies within no other
		alert := alerts[group.Position]
		incident := outliers.NewIncident(result.Schema, alert, group.Members, m.met(result.Schema, alert))
		result.About.Incidents = append(result.About.Incidents, incident)
	}
	return []*outliers.Result{result}, nil
}

// forModels adds to a window's rows the cube's measures, the column periods_ago and the earlier results.
func (m *Monitor) forModels(ctx context.Context, w window) (cube.Cube, error) {
	var starts []string
	for period := w.tested; period >= w.first; period-- {
		starts = append(starts, m.layout.Calendar.Start(period).String())
	}
	ago := fmt.Sprintf("list_position(string_split('%s', ','), CAST(%s AS VARCHAR)) - 1",
		strings.Join(starts, ","), m.layout.Calendar.Column)
	columns := []sqlstage.Derived{{Name: periodsAgo, SQL: ago}}
	rows, err := w.rows.Define(ctx, sqlstage.Definition{Columns: columns, Measures: m.source.Schema().Measures})
	if err != nil || len(m.Past) == 0 {
		return rows, err
	}
	recall := history.Recall{Signals: m.Past, Periods: m.recalled(w.first, w.tested), Undated: true}
	past, err := m.state.Past(ctx, m.layout, recall)
	if err != nil {
		return nil, err
	}
	return m.host.Join(rows, past)
}

// met says what a region's signals are, of those that make an alert.
func (m *Monitor) met(schema cube.Schema, cell cube.Cell) string {
	var parts []string
	for _, t := range m.Alert {
		value, _ := schema.Signal(cell, t.Signal) // checkSignals has found it
		if part := t.Signal + " is " + figure.Number(value.Float()); !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	return "In " + results.Labeller(schema, "the whole")(cell.Region) + ", " + strings.Join(parts, " and ") + "."
}
