package causes

import (
	"maps"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
)

// rankSignal is not plain rank, which as a heading of CSV would displace a dimension of that name.
const rankSignal = "cause_rank"

const usualSignal = "usual"

// strength names the signal by which the method picks.
func (q *query) strength() string {
	if q.Method == methodCascade {
		return "contribution"
	}
	return "evidence"
}

func (q *query) signals() []string {
	signals := []string{"metric_test", "metric_control", "attribution", "share_of_change"}
	if q.ratio() {
		return append(signals, "rate_effect", "mix_effect", q.strength())
	}
	return append(signals, "unexpected_difference", q.strength())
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
	docs := map[string]string{
		rankSignal:  "the cause's place in the list, by kind and then by size",
		usualSignal: "whether its past accounts for the cause's move; NULL without a past",
	}
	for _, name := range q.signals() {
		docs[name] = signalDocs[name]
	}
	for i, name := range q.product.Signals() {
		docs[name] = q.product.Doc(i)
	}
	return docs
}

// Schema is that of the result.
func (q *query) Schema() cube.Schema {
	schema := cube.Schema{Dimensions: q.columns}
	for _, name := range slices.Concat(q.signals(), q.product.Signals(), []string{rankSignal}) {
		schema.Measures = append(schema.Measures, cube.Measure{Name: name, Kind: cube.KindFloat})
	}
	schema.Measures = append(schema.Measures, cube.Measure{Name: usualSignal, Kind: cube.KindBool})
	return schema
}

func (q *query) measures(cause cause, part, whole leafmodel.Part) (measures []cube.Value) {
	values := map[string]float64{
		"metric_test": part.Test, "metric_control": part.Control, "attribution": part.Attribution,
		"share_of_change": shareOfChange(part.Attribution, whole), "rate_effect": part.Rate, "mix_effect": part.Mix,
		"unexpected_difference": part.Unexpected, "evidence": rounded(cause.evidence),
		"contribution": math.Abs(part.Attribution),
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
	if q.countsEntities() && q.formula.Single() { // the shares add up to whole numbers but for rounding
		for _, name := range []string{"metric_test", "metric_control", "change"} {
			totals[name] = math.Round(totals[name])
		}
	}
	if q.standIn.Name != "" {
		totals["percentile_test"], totals["percentile_control"] = q.standIn.Percentile[leafmodel.Test], q.standIn.Percentile[leafmodel.Control]
	}
	return totals
}

// shownParts is how many of the largest parts an answer shows.
const shownParts = 3

// result turns an answer that has its accounts into a cube.
func (q *query) result(a *answer, about cubeio.About) *cubeio.Cube {
	accounts := a.accounts
	cells := make([]cube.Cell, len(a.causes))
	for i, c := range a.causes {
		cells[i] = cube.Cell{Region: c.region, Measures: q.measures(c, accounts.Causes[i], accounts.Whole)}
		for j := range q.product.Signals() {
			cells[i].Measures = append(cells[i].Measures, cube.Float(a.byFactor[i][j]))
		}
		cells[i].Measures = append(cells[i].Measures, cube.Float(float64(i+1)), a.usual(c))
	}
	parts := q.tellingParts(a)
	about.Totals = q.totals(accounts)
	about.Totals["rows_test"] = a.whole.Rows[leafmodel.Test]
	about.Totals["rows_control"] = a.whole.Rows[leafmodel.Control]
	if a.interval != nil {
		about.Totals["change_lower"], about.Totals["change_upper"] = a.interval.lower, a.interval.upper
	}
	about.Verdict, about.Notes = q.describe(a, parts)
	maps.Copy(about.Totals, q.factorTotals(a))
	about.Wording, about.Course, about.Breakdowns = q.wording(a), a.course, a.breakdowns
	about.MixByDimension, about.FactorCauses = a.mixByDimension(), a.publicFactorCauses()
	about.Warnings = append(about.Warnings, a.warnings...)
	about.LargestParts = publicParts(worthShowing(parts, accounts.Whole), accounts.Whole)
	return cubeio.New(q.Schema(), cells, about)
}

func publicParts(parts []part, whole leafmodel.Part) (public []cubeio.Part) {
	for _, p := range parts {
		public = append(public, cubeio.Part{Region: p.region.String(), Signals: defined(map[string]float64{
			"metric_test":     p.Test,
			"metric_control":  p.Control,
			"attribution":     p.Attribution,
			"share_of_change": shareOfChange(p.Attribution, whole),
		})})
	}
	return public
}

// defined removes the figures that JSON cannot hold.
func defined(figures map[string]float64) map[string]float64 {
	maps.DeleteFunc(figures, func(_ string, x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	return figures
}

func worthShowing(parts []part, whole leafmodel.Part) []part {
	return slices.DeleteFunc(slices.Clone(parts[:min(len(parts), shownParts)]), func(p part) bool { return negligible(p.Attribution, whole) })
}
