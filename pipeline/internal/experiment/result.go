package experiment

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
)

var signals = []struct{ name, doc string }{
	{"metric_test", "the metric in the test group, from any start on"},
	{"metric_control", "the same in the control group"},
	{"metric_test_before", "the metric in the test group before the start"},
	{"metric_control_before", "the same in the control group"},
	{"units_test", "the test group's units that have a value"},
	{"units_control", "the same in the control group"},
	{"effect", "metric_test - metric_control, less the same before any start"},
	{"lower", "lower end of the effect's 95% interval"},
	{"upper", "upper end of that interval"},
	{"relative_effect", "the effect over what the test group would have had without it"},
	{"relative_lower", "lower end of the relative effect's 95% interval"},
	{"relative_upper", "upper end of that interval"},
	{"p_value", "two-sided, for no effect"},
	{"effect_elsewhere", "the effect outside a slice, and outside those above it"},
	{"interaction_p_value", "two-sided, for the same effect in the slice and elsewhere, as a single test"},
	{"rank", "the place in the list: each metric's whole, and then its slices, the clearest first"},
}

// Schema is that of the result. Its first dimension names the metric.
func (q *Question) Schema() (schema cube.Schema) {
	name := "metric"
	for slices.ContainsFunc(q.Space.Dimensions, func(d string) bool { return strings.EqualFold(d, name) }) {
		name = "_" + name
	}
	schema.Dimensions = []cube.Column{{Name: name, Kind: cube.KindText}}
	if q.tree != nil {
		schema.Dimensions = append(schema.Dimensions, q.tree.Dimensions()...)
	}
	for _, signal := range signals {
		schema.Measures = append(schema.Measures, cube.Measure{Name: signal.name, Kind: cube.KindFloat})
	}
	return schema
}

// Find estimates the effects, and searches the slices.
func (q *Question) Find(ctx context.Context, about cubeio.About, crawl crawling.Func) (*cubeio.Cube, error) {
	outcomes, units, err := q.readWhole(ctx)
	if err != nil {
		return nil, err
	}
	doubts, err := q.doubtDesign(ctx, units)
	notes := q.limitDegree(units[0] + units[1])
	if err == nil && q.tree != nil {
		err = q.findSlices(ctx, outcomes, units[0]+units[1], crawl)
	}
	if err != nil {
		return nil, err
	}
	about.Operator, about.RankBy, about.Ascending = results.Experiment, "rank", true
	about.Docs, about.Conditions = map[string]string{}, map[string]string{}
	for _, signal := range signals {
		about.Docs[signal.name] = signal.doc
	}
	about.Warnings = slices.Concat(about.Warnings, doubts)
	about.Notes = append([]string{q.summary(outcomes, units, about.Wording)}, notes...)
	if about.Wording.ShowAs == "" && !slices.ContainsFunc(outcomes, func(o *outcome) bool { return !o.proportion }) {
		about.Wording.ShowAs = "percent"
	}
	schema := q.Schema()
	var cells []cube.Cell
	add := func(o *outcome, region cube.Region, figures map[string]float64) {
		cell := cube.Cell{Region: region.With(schema.Dimensions[0].Name, cube.Text(o.formula))}
		figures["rank"] = float64(len(cells) + 1)
		cell.Measures = make([]cube.Value, len(signals))
		for i, signal := range signals {
			if x, defined := figures[signal.name]; defined && !math.IsInf(x, 0) {
				cell.Measures[i] = cube.Float(x)
			}
		}
		cells = append(cells, cell)
		about.Conditions[cell.Region.String()] = results.Condition(region, about.Ranges)
	}
	for _, o := range outcomes {
		add(o, nil, q.figures(o.whole))
		for _, s := range o.slices {
			add(o, s.region, q.figuresOfSlice(s))
		}
	}
	about.Parameters, err = json.Marshal(q.Params)
	return cubeio.New(schema, cells, about), err
}

// figures are the signals of the first pairs of some groups' vectors.
func (q *Question) figures(g groups) map[string]float64 {
	effect, relative := g.welch(false, q.signs()...), g.relative(q.signs())
	f := map[string]float64{"effect": effect.value, "relative_effect": relative.value, "p_value": effect.pValue()}
	f["lower"], f["upper"] = effect.interval()
	f["relative_lower"], f["relative_upper"] = relative.interval()
	for side, name := range [2]string{sides.Test: "test", sides.Control: "control"} {
		f["metric_"+name], f["units_"+name] = g[side].ratio(0), g[side].units
		if q.After != "" {
			f["metric_"+name+"_before"] = g[side].ratio(1)
		}
	}
	return f
}

func (q *Question) figuresOfSlice(s slice) map[string]float64 {
	own := s.groups
	for side := range own {
		own[side].units = s.inside[side]
	}
	f := q.figures(own)
	f["effect_elsewhere"], f["interaction_p_value"] = s.welch(false, s.signs(0, 1)...).value, s.interaction().pValue()
	return f
}

// summary leads with the first metric, which is the goal.
func (q *Question) summary(outcomes []*outcome, units [2]float64, wording cubeio.Wording) string {
	var lines []string
	for i, o := range outcomes {
		name, shown := o.formula, cubeio.Wording{}
		if i == 0 {
			name, shown = cmp.Or(wording.MetricName, name), wording
		}
		style := figure.StyleOf(shown.ShowAs)
		style.Percent = style.Percent || shown.ShowAs == "" && o.proportion
		lines = append(lines, name+" "+q.tellEffect(q.figures(o.whole), style))
		for j, s := range o.slices {
			lines = append(lines, q.tellSlice(s, name, j > 0, style))
		}
	}
	counted := "rows"
	if q.Unit != "" {
		counted = "values of " + q.Unit
	}
	lines[0] += fmt.Sprintf(" The test group has %s %s, and the control group %s.",
		figure.Number(units[sides.Test]), counted, figure.Number(units[sides.Control]))
	if q.tree != nil && !slices.ContainsFunc(outcomes, func(o *outcome) bool { return o.slices != nil }) {
		lines = append(lines, "No slice responds differently from the rest by more than chance.")
	}
	return results.Summary(lines[0], lines[1:]...)
}

func (q *Question) tellEffect(f map[string]float64, style figure.Style) string {
	verdict := "shows no clear effect"
	switch p := f["p_value"]; {
	case math.IsNaN(p):
		verdict = "does not vary within the groups"
	case p < errorBudget && f["effect"] > 0:
		verdict = "is higher in the test group"
	case p < errorBudget:
		verdict = "is lower in the test group"
	}
	values := style.Level(f["metric_test"]) + " against " + style.Level(f["metric_control"])
	if q.After != "" {
		verdict = strings.Replace(verdict, "in the test group", "with the treatment", 1)
		values = "the test group went " + style.FromTo(f["metric_test_before"], f["metric_test"]) +
			", and the control group " + style.FromTo(f["metric_control_before"], f["metric_control"])
	}
	return verdict + ": " + values + " (" + tellSize(f, style) + ")."
}

func tellSize(f map[string]float64, style figure.Style) string {
	size := style.Change(f["effect"])
	if relative := math.Abs(f["relative_effect"]); relative < math.Inf(1) {
		size += ", or " + figure.Percent(relative)
	}
	switch p, interval := f["p_value"], "; 95% interval "+style.Interval(f["lower"], f["upper"]); {
	case p < 0.001:
		size += interval + "; p under 0.001"
	case p <= 1:
		size += interval + fmt.Sprintf("; p = %.2g", p)
	}
	return size
}

func (q *Question) tellSlice(s slice, metric string, isLater bool, style figure.Style) string {
	f, where := q.figuresOfSlice(s), "In "
	if isLater {
		where = "Of the other rows, in "
	}
	return fmt.Sprintf("%s%s the effect on %s is %s (%s), against %s elsewhere.",
		where, results.Labeller(q.Schema(), "")(s.region), metric, style.Change(f["effect"]),
		style.Interval(f["lower"], f["upper"]), style.Change(f["effect_elsewhere"]))
}
