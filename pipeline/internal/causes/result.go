package causes

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
)

func (q *query) rankBy() string {
	if q.Method == methodCascade {
		return "contribution"
	}
	return "evidence"
}

func (q *query) signals() []string {
	signals := []string{"metric_test", "metric_control", "attribution", "share_of_change"}
	if q.ratio() {
		return append(signals, "rate_effect", "mix_effect", q.rankBy())
	}
	return append(signals, "unexpected_difference", q.rankBy())
}

var signalDocs = map[string]string{
	"metric_test":           "the metric on the cause's test rows, less those of the causes above it",
	"metric_control":        "the same on the control side",
	"attribution":           "those rows' part of the overall change",
	"share_of_change":       "the attribution over the overall change",
	"rate_effect":           "the part of the attribution that comes of ratios changing",
	"mix_effect":            "the part that comes of shares of the denominator changing",
	"unexpected_difference": "metric_test less what it would be had the cause grown as the remainder did",
	"evidence":              "the natural log of how much likelier the data is with this cause than without it",
	"contribution":          "the size of the attribution",
}

func (q *query) docs() map[string]string {
	docs := map[string]string{}
	for _, name := range q.signals() {
		docs[name] = signalDocs[name]
	}
	return docs
}

func (q *query) schema() cube.Schema {
	schema := cube.Schema{Dimensions: q.tree.Dimensions()}
	for _, name := range q.signals() {
		schema.Measures = append(schema.Measures, cube.Measure{Name: name, Kind: cube.KindFloat})
	}
	return schema
}

func (q *query) measures(cause leafmodel.Cause, part, whole leafmodel.Part) (measures []cube.Value) {
	values := map[string]float64{
		"metric_test": part.Test, "metric_control": part.Control, "attribution": part.Attribution,
		"share_of_change": shareOfChange(part.Attribution, whole), "rate_effect": part.Rate, "mix_effect": part.Mix,
		"unexpected_difference": part.Unexpected, "evidence": cause.Evidence, "contribution": math.Abs(part.Attribution),
	}
	for _, name := range q.signals() {
		measures = append(measures, cube.Float(values[name]))
	}
	return measures
}

// shareOfChange is undefined where the change is nothing but rounding.
func shareOfChange(attribution float64, whole leafmodel.Part) float64 {
	if negligible(whole.Attribution, whole) {
		return math.NaN()
	}
	return attribution / whole.Attribution
}

func negligible(change float64, whole leafmodel.Part) bool {
	return math.Abs(change) <= 1e-12*max(math.Abs(whole.Test), math.Abs(whole.Control))
}

func (q *query) totals(a leafmodel.Accounts) map[string]float64 {
	totals := map[string]float64{
		"metric_test": a.Whole.Test, "metric_control": a.Whole.Control, "change": a.Whole.Attribution, "remainder": a.Remainder.Attribution,
	}
	if q.ratio() {
		totals["rate_effect"], totals["mix_effect"] = a.Whole.Rate, a.Whole.Mix
	}
	return totals
}

// thinBaseline is the control side's share of the test side below which finding no cause does not show that a change is even.
const thinBaseline = 0.1

// describe says what was found, and for a ratio how rate and mix share the change.
func (q *query) describe(finding leafmodel.Finding, regions []cube.Region, a leafmodel.Accounts) []string {
	whole := a.Whole
	for _, x := range []*float64{&whole.Rate, &whole.Mix, &whole.Attribution} {
		if negligible(*x, whole) {
			*x = 0
		}
	}
	sentence := q.Metric + " " + figure.Movement(whole.Control, whole.Control+whole.Attribution) + ". "
	switch {
	case len(regions) > 0:
		sentence += blame(regions, a)
	case q.Method == methodCascade:
		sentence += "No region changed."
	case finding == leafmodel.Spread && !q.ratio() && math.Abs(whole.Control) < thinBaseline*math.Abs(whole.Test):
		sentence += "No cause found, but the control side may be too small to give the regions a baseline: divide the metric by its exposure, or use explain."
	case finding == leafmodel.Spread:
		sentence += "No cause found: the change is spread evenly, as far as the noise in the data lets one tell."
	default:
		sentence += "No cause found: neither the whole nor any region changed by more than noise."
	}
	notes := []string{sentence}
	if finding == leafmodel.Spread {
		notes = append(notes, "The method cascade names the largest parts of a change, whether or not they stand out.")
	}
	if len(regions) > 0 {
		remainder := a.Remainder.Attribution
		if negligible(remainder, whole) {
			remainder = 0
		}
		notes = append(notes, "The remainder, from all other rows, is "+figure.Signed(remainder)+".")
	}
	if q.ratio() {
		note := fmt.Sprintf("Of the change, %s is a change of rate within the combinations of dimension values, and %s a change of mix between them.",
			figure.Signed(whole.Rate), figure.Signed(whole.Mix))
		if whole.Rate*whole.Attribution < 0 && finding != leafmodel.Noise {
			note += " The rates moved against the overall change: Simpson's paradox."
		}
		notes = append(notes, note)
	}
	return notes
}

func blame(regions []cube.Region, a leafmodel.Accounts) string {
	// A share of the change means little if parts cancel, or if the other rows moved too.
	share := shareOfChange(a.Whole.Attribution-a.Remainder.Attribution, a.Whole)
	accounts := math.Abs(share-1) <= 0.25 && !slices.ContainsFunc(a.Causes, func(p leafmodel.Part) bool { return p.Attribution*a.Whole.Attribution < 0 })
	const named = 3
	var parts []string
	for i, part := range a.Causes[:min(len(regions), named)] {
		var bindings []string
		for _, b := range regions[i] {
			bindings = append(bindings, cube.Region{b}.String())
		}
		parts = append(parts, fmt.Sprintf("%s (%s)", strings.Join(bindings, ", "), fromTo(part)))
	}
	if len(regions) > named {
		parts = append(parts, fmt.Sprintf("%d more", len(regions)-named))
	}
	list, ending := parts[len(parts)-1], "s"
	if len(parts) > 1 {
		list, ending = strings.Join(parts[:len(parts)-1], ", ")+" and "+list, ""
	}
	subject := figure.Count(len(regions), "region")
	if accounts {
		return fmt.Sprintf("%s account%s for %s of the change: %s.", subject, ending, figure.Percent(share), list)
	}
	sentence := fmt.Sprintf("%s stand%s out: %s.", subject, ending, list)
	if rest := a.Remainder; math.Abs(rest.Test)+math.Abs(rest.Control) > 0 {
		sentence += " In all other rows it went from " + figure.Number(rest.Control) + " to " + figure.Number(rest.Test) + "."
	}
	return sentence
}

func fromTo(p leafmodel.Part) string {
	switch {
	case math.IsNaN(p.Control):
		return "new, at " + figure.Number(p.Test)
	case math.IsNaN(p.Test):
		return "gone, from " + figure.Number(p.Control)
	case math.Abs(p.Mix) > math.Abs(p.Rate):
		return "mostly by mix, " + figure.Signed(p.Attribution)
	}
	return "from " + figure.Number(p.Control) + " to " + figure.Number(p.Test)
}
