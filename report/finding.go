package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

func (r *result) layout() results.Layout { return results.LayoutOf(r.Operator) }

// finding returns the page's title, its first sentence, and the notes that follow.
func (r *result) finding(a *alerts) (title, sentence string, notes []string) {
	metric := cmp.Or(r.Wording.MetricName, r.setting("metric"), "The metric")
	switch {
	case r.layout().FindingFirst && len(r.Notes) > 0:
		return r.layout().Title, r.Notes[0], r.Notes[1:]
	case a != nil:
		if r.Incidents != nil && len(a.Timelines) > 0 {
			return "Alerts", figure.Count(len(r.Incidents), "incident") + ", among " + a.sentence(), r.Notes
		}
		return "Alerts", a.sentence(), r.Notes
	case len(r.regions) == 0:
		return "Regions", "No region is listed.", r.Notes
	case r.has("actual", "expected", "lower", "upper") && len(r.Details) == 0:
		return "Outliers", r.outlierSentence(metric), append(slices.Clip(r.Notes), "The cube was made without the regions' series, so there are no charts; --points keeps them.")
	case r.has("actual", "expected", "lower", "upper"):
		return "Outliers", r.outlierSentence(metric), r.Notes
	case r.has("metric_test", "metric_control", "contribution") && len(r.regions[0].Region) == 0:
		return "Contributions to a change", r.changeSentence(metric), r.Notes
	}
	switch first, ok := r.first(func(cube.Cell) bool { return true }); {
	case ok && r.has("support", "global_ratio", "risk_ratio") && r.number(first, "global_ratio") > 0:
		support := r.number(first, "support")
		return "What sets the test rows apart", fmt.Sprintf("%s holds %s of the test rows, and %s of all rows.",
			r.label(first.Region), figure.Percent(support), figure.Percent(support/r.number(first, "global_ratio"))), r.Notes
	case ok && r.has("support", "count") && r.RankBy == "support" && !r.Ascending:
		return "Values that occur together", fmt.Sprintf("The most common is %s, in %s of the transactions.",
			r.label(first.Region), figure.Percent(r.number(first, "support"))), r.Notes
	}
	sentence = "The cube holds " + figure.Count(len(r.regions), "region") + "."
	if first, ok := r.first(func(cube.Cell) bool { return true }); ok && r.has(r.RankBy) {
		sentence += fmt.Sprintf(" The first by %s is %s, with %s.", r.RankBy, r.label(first.Region), text(r.value(first, r.RankBy)))
	}
	return "Regions", sentence, r.Notes
}

// first returns the best region that meets a condition, apart from the population.
func (r *result) first(meets func(cube.Cell) bool) (cube.Cell, bool) {
	i := slices.IndexFunc(r.regions, func(c cube.Cell) bool { return len(c.Region) > 0 && meets(c) })
	if i < 0 {
		return cube.Cell{}, false
	}
	return r.regions[i], true
}

func (r *result) changeSentence(metric string) string {
	movement := func(c cube.Cell) string {
		return r.style().Movement(r.number(c, "metric_control"), r.number(c, "metric_test"))
	}
	sentence := metric + " " + movement(r.regions[0]) + "."
	if first, ok := r.first(func(cube.Cell) bool { return true }); ok {
		sentence += fmt.Sprintf(" The first region by %s is %s, where it %s.", r.RankBy, r.label(first.Region), movement(first))
	}
	return sentence
}

func (r *result) outside(c cube.Cell) bool {
	actual := r.number(c, "actual")
	return actual < r.number(c, "lower") || actual > r.number(c, "upper")
}

// flagged allows for the number of regions tested: one in twenty leaves its band by chance.
func (r *result) flagged(c cube.Cell) bool {
	if r.has("q_value") {
		return results.IsAlert(r.number(c, "q_value"))
	}
	return r.outside(c)
}

func (r *result) outlierSentence(metric string) string {
	flagged, tested := 0, 0
	for _, c := range r.regions {
		if finite(r.number(c, "expected")) {
			tested++
		}
		if r.flagged(c) {
			flagged++
		}
	}
	first, ok := r.first(r.flagged)
	switch {
	case len(r.Incidents) > 0:
		return metric + " has " + figure.Count(len(r.Incidents), "incident") + "."
	case tested == 0:
		return "No listed region could be tested; the table says why."
	case flagged == 0:
		return metric + " is no further from what was expected than chance allows, in every listed region that could be tested."
	case !ok:
		first = r.regions[slices.IndexFunc(r.regions, r.flagged)]
	}
	return fmt.Sprintf("%s is unusual in %s of the %s listed. The first is %s: %s.", metric,
		figure.Number(float64(flagged)), figure.Count(len(r.regions), "region"), r.label(first.Region), r.expectation(first))
}

func (r *result) expectation(c cube.Cell) string {
	of := func(signal string) string { return r.style().Level(r.number(c, signal)) }
	if !finite(r.number(c, "expected")) {
		if reason := r.value(c, "reason"); !reason.IsNull() {
			return "not tested: " + reason.String()
		}
		return "not tested"
	}
	return fmt.Sprintf("%s where %s was expected (%s to %s)", of("actual"), of("expected"), of("lower"), of("upper"))
}

func text(v cube.Value) string {
	if v.Kind().Numeric() {
		return figure.Number(v.Float())
	}
	return figure.Short(v.String())
}
