package monitor

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
	"github.com/hocabeam/hocabeam/internal/expr/results"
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
	for _, model := range j.Models {
		if _, err := ram.ConfigOf(model); err != nil {
			return err
		}
	}
	return nil
}

func (j Job) modelConfigs() (configs []ram.Config) {
	for _, model := range j.Models {
		config, _ := ram.ConfigOf(model) // checkForModels has seen to it
		configs = append(configs, config)
	}
	return configs
}

// planModels checks the models, lays out chunks with the columns that they use, and returns their signals.
func (m *Monitor) planModels(_ context.Context, grouping history.Grouping) ([]cube.Measure, error) {
	source := m.source.Schema()
	if _, err := source.Dimension(periodsAgo); err == nil {
		return nil, fault.Inputf("a monitor gives its models the column %s, and the cube has one already; rename that in the source", periodsAgo)
	}
	seen := cube.Schema{
		Dimensions: append(slices.Clone(source.Dimensions), cube.Column{Name: periodsAgo, Kind: cube.KindInt}),
		Measures:   slices.Concat(source.Measures, history.Recall{Signals: m.Past}.Measures()),
	}
	seen.Dimensions[slices.Index(seen.Dimensions, grouping.Time)] = grouping.Period()
	resolved, err := crawlplan.Question{Schema: seen, Space: m.Space, Models: m.modelConfigs(), Thresholds: m.Thresholds, Top: ram.Top{By: m.RankBy}}.Resolve()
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
func (m *Monitor) searchWithModels(ctx context.Context, db *duckdb.Database, period int64) ([]*outliers.Result, error) {
	first := period - int64(m.Window)
	window, err := m.modelsWindow(ctx, db, first, period)
	if err != nil {
		return nil, err
	}
	var removed []cube.Region // a model cannot be told to skip a region's periods, so it sees none of them
	for _, s := range m.ignored {
		if len(s.region) > 0 && s.First <= period && s.Last >= first {
			removed = append(removed, s.region)
		}
	}
	rest, err := without(ctx, window, removed)
	if err != nil {
		return nil, err
	}
	var in cube.Cube = cmp.Or(rest, window)
	if len(m.Past) > 0 {
		past, err := m.state.Past(ctx, db, m.layout, history.Recall{Signals: m.Past, Periods: m.ignored.learnt(max(first, period-int64(m.Keep)), period-1), Undated: true})
		if err != nil {
			return nil, err
		}
		if in, err = m.host.Join(in, past); err != nil {
			return nil, err
		}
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
	for _, cell := range result.Cells { // the population is listed whatever the thresholds say
		isAlert := outliers.Meets(result.Schema, cell, m.Alert) && (len(cell.Region) > 0 || outliers.Meets(result.Schema, cell, m.Thresholds))
		if result.Alerts = append(result.Alerts, isAlert); isAlert {
			alerts = append(alerts, cell)
		}
	}
	result.About.Details = nil
	result.About.Incidents = coarsest(result.Schema, alerts, func(alert cube.Cell) string { return m.met(result.Schema, alert) })
	return []*outliers.Result{result}, m.suppress(ctx, result, period, window, removed, rest == nil)
}

// modelsWindow returns the rows of the periods from first to last, with the cube's measures and the column periods_ago.
func (m *Monitor) modelsWindow(ctx context.Context, db *duckdb.Database, first, last int64) (*sqlstage.Table, error) {
	if err := m.readChunks(ctx, first, last, nil); err != nil {
		return nil, err
	}
	window, err := m.openWindow(ctx, db, append(m.ignored.learnt(first, last-1), last))
	if err != nil {
		return nil, err
	}
	var starts []string
	for period := last; period >= first; period-- {
		starts = append(starts, m.layout.Calendar.Start(period).String())
	}
	ago := fmt.Sprintf("list_position(string_split('%s', ','), CAST(%s AS VARCHAR)) - 1", strings.Join(starts, ","), m.layout.Calendar.Column)
	return window.Define(ctx, sqlstage.Definition{Columns: []sqlstage.Derived{{Name: periodsAgo, SQL: ago}}, Measures: m.source.Schema().Measures})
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
