package causes

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
)

// mostTold is how many causes get a line. The table has them all.
const mostTold = 4

// telling puts an answer into words.
type telling struct {
	*query
	*answer
	style figure.Style
}

// describe returns the verdict, and the notes. The first of these is the answer: a headline, and a line
// for each finding.
func (q *query) describe(a *answer, parts []part) (verdict string, notes []string) {
	style := figure.StyleOf(q.wording(a).ShowAs)
	t := telling{q, a, style}
	whole := a.accounts.Whole
	if q.standIn.Name != "" {
		t.style = figure.Style{Percent: true}
	}
	heavy, heavyShare := q.describeHeavy(a.heavy, a.whole)
	var finding string
	var lines []string
	switch {
	case len(a.causes) > 0:
		verdict, finding, lines = verdictCauses, cmp.Or(t.countUsual(), t.count()), t.findings()
		if lines == nil {
			finding = "The sides differ mostly in their mix."
		}
	case q.Method == methodCascade:
		verdict, finding = verdictNoise, "No region changed."
	default:
		verdict, finding = a.verdict(q.largestParts(a), whole.Attribution, heavyShare)
	}
	// What accounts for most of the change comes first.
	if lines = append(t.factorFindings(), lines...); t.factorCausesShare() < 0.5 {
		lines = slices.Insert(lines, 0, t.byFactor())
	} else {
		lines = append(lines, t.byFactor())
	}
	if a.mostlyMix() {
		lines = slices.Insert(lines, 0, t.likeForLike())
	} else {
		lines = append(lines, t.likeForLike())
	}
	lines = slices.Concat([]string{t.byWayOf()}, lines, []string{
		heavy,
		t.wholeLine(),
		t.largest(worthShowing(parts, whole)),
		t.list("Unusual, but too small to matter: ", a.trifles[:min(len(a.trifles), shownParts)]),
	})
	notes = []string{results.Summary(t.headline()+" "+finding, lines...)}
	if q.ratio() && len(a.mix)+len(a.gates) == 0 {
		notes = append(notes, t.rateAndMix())
	}
	notes = append(append(notes, q.standIn.Note), a.notes...)
	return verdict, slices.DeleteFunc(notes, func(note string) bool { return note == "" })
}

// wording shows a metric as a percentage if it is the share of some things among others, unless the user says
// otherwise.
func (q *query) wording(a *answer) cubeio.Wording {
	w := q.said.Wording
	if w.ShowAs == "" && a.proportion {
		w.ShowAs = "percent"
	}
	return w
}

// headline says whether the change is real.
func (t telling) headline() string {
	whole, metric := t.accounts.Whole, cmp.Or(t.said.Wording.MetricName, t.Metric)
	var remarks []string
	if t.interval != nil {
		remarks = append(remarks, "95% interval "+t.style.Interval(t.interval.lower, t.interval.upper))
	}
	test := whole.Test
	if negligible(whole.Attribution, whole) {
		test = whole.Control
	}
	if s := t.standIn; s.Name != "" {
		own := figure.StyleOf(t.said.Wording.ShowAs)
		percentiles := own.Movement(s.Percentile[leafmodel.Control], s.Percentile[leafmodel.Test])
		metric = fmt.Sprintf("%s %s. The %s", metric, percentiles, s.Name)
	}
	rows := t.whole.Rows
	if t.againstForecast() {
		return fmt.Sprintf("%s %s, on %s.", metric, t.movement(whole.Control, test, remarks...),
			figure.Count(int(rows[leafmodel.Test]), "row"))
	}
	ofTest, ofControl := t.sideConditions()
	return fmt.Sprintf("%s %s, on %s%s against %s%s.", metric, t.movement(whole.Control, test, remarks...),
		figure.Count(int(rows[leafmodel.Test]), "row"), ofTest, figure.Number(rows[leafmodel.Control]), ofControl)
}

// sideConditions say which rows the sides are, if nothing else does and it takes few words.
func (t telling) sideConditions() (ofTest, ofControl string) {
	const longest = 80
	switch {
	case !t.said.UnnamedSides || len(t.Test)+len(t.Control) > longest:
		return "", ""
	case strings.TrimSpace(t.Control) == "":
		return " where " + t.Test, " others"
	}
	return " where " + t.Test, " where " + t.Control
}

// count says how many causes there are. A share of the change means little if parts cancel, or if the
// other rows moved too.
func (t telling) count() string {
	a := t.accounts
	share := shareOfChange(a.Whole.Attribution-a.Remainder.Attribution, a.Whole)
	for i, p := range a.Causes {
		if t.isByMix(i, p) { // its change of rate is the general one
			share -= shareOfChange(p.Rate, a.Whole)
		}
	}
	against := func(p leafmodel.Part) bool { return p.Attribution*a.Whole.Attribution < 0 }
	subject, ending := figure.Count(len(t.causes), "region"), ""
	if len(t.causes) == 1 {
		ending = "s"
	}
	if math.Abs(share-1) <= 0.25 && !slices.ContainsFunc(a.Causes, against) {
		return fmt.Sprintf("%s account%s for %s of the change.", subject, ending, figure.Percent(share))
	}
	if share >= 0 && share < 0.25 && !slices.ContainsFunc(a.Causes, against) {
		return fmt.Sprintf("Most of the change is general, but %s stand%s out.", subject, ending)
	}
	return fmt.Sprintf("%s stand%s out.", subject, ending)
}

// findings has a line for each of the first causes, and one for all other rows.
func (t telling) findings() (lines []string) {
	more := 0
	for told := 0; told < len(t.causes); told++ {
		if t.isUsual(t.causes[told]) {
			continue
		}
		if len(lines) == mostTold {
			more++
		} else if t.causes[told].partner > 0 && told+1 < len(t.causes) {
			lines = append(lines, t.move(told))
			told++
		} else if !t.mostlyMix() || !t.isByMix(told, t.accounts.Causes[told]) { // or the line on like for like has it
			lines = append(lines, t.change(told))
		}
	}
	if more > 0 {
		lines = append(lines, "Also "+figure.Count(more, "smaller region")+".")
	}
	lines = append(lines, t.usualLines()...)
	rest := t.accounts.Remainder
	if len(lines) == 0 || rest.Sums.Size() == 0 || math.IsNaN(rest.Test-rest.Control) {
		return lines
	}
	others := "In all other rows it " + t.movement(rest.Control, rest.Test) + "."
	if t.isByMix(0, t.accounts.Causes[0]) && math.Abs(rest.Rate) > math.Abs(t.accounts.Causes[0].Attribution) {
		return append([]string{"Outside " + names(t.regions()) + " it " +
			t.movement(rest.Control, rest.Test) + "."}, lines...)
	}
	return append(lines, others)
}

func (t telling) regions() (regions []cube.Region) {
	for _, c := range t.causes {
		regions = append(regions, c.region)
	}
	return regions
}

// subject names a cause's rows, and says if they lack those of an earlier one.
func (c cause) subject() string {
	subject := name(c.region)
	if len(c.nearTwins) > 0 {
		subject += " (much the same rows as " + names(c.nearTwins) + ")"
	}
	if len(c.apartFrom) > 1 || len(c.apartFrom) == 1 && len(c.apartFrom[0]) > 1 {
		subject += ", apart from the above,"
	} else if len(c.apartFrom) == 1 {
		subject += ", apart from " + names(c.apartFrom) + ","
	}
	return subject
}

func (t telling) change(i int) string {
	subject, p := t.causes[i].subject(), t.accounts.Causes[i]
	switch {
	case math.IsNaN(p.Control):
		return fmt.Sprintf("%s is new, at %s, and %s.", subject, t.style.Level(p.Test), t.effect(p))
	case math.IsNaN(p.Test):
		return fmt.Sprintf("%s is gone, from %s, which %s.", subject, t.style.Level(p.Control), t.effect(p))
	case t.isByMix(i, p):
		share := func(side int) float64 { return p.Sums.Denominator[side].Net() / t.whole.Denominator[side].Net() }
		shifted := t.shares(subject, [2]float64{share(leafmodel.Test), share(leafmodel.Control)})
		return fmt.Sprintf("%s, and that mix moves the whole by %s. Its own value went %s.",
			shifted, t.style.Change(p.Mix), t.style.FromTo(p.Control, p.Test))
	case t.ratio():
		return fmt.Sprintf("In %s it %s%s.", subject, t.movement(p.Control, p.Test),
			cmp.Or(t.expectation(t.causes[i], p), t.scaleOfDifference(p)))
	}
	return fmt.Sprintf("%s %s%s.", subject, t.movement(p.Control, p.Test), t.expectation(t.causes[i], p))
}

func (t telling) effect(p leafmodel.Part) string {
	return "moves the whole by " + t.style.Change(p.Attribution)
}

// denominatorName is what a ratio's shares are shares of.
func (t telling) denominatorName() string {
	var aggregates []string
	for i, a := range t.formula.Aggregates {
		if t.denominator[i] != 0 && (a.Op != formula.Count || a.Filter != "") {
			aggregates = append(aggregates, a.String())
		}
	}
	if len(aggregates) != 1 || t.standIn.Metric != "" {
		return map[bool]string{true: "the rows", false: "the denominator"}[aggregates == nil]
	}
	return aggregates[0]
}

// scaleOfDifference says whether a ratio's change differs from that of the other rows in points, in
// proportion or in both. A rate that doubles from 1% and one that doubles from 10% differ only in points.
func (t telling) scaleOfDifference(p leafmodel.Part) string {
	rest := t.accounts.Remainder
	alike := func(a, b float64) bool { return math.Abs(a-b) <= max(math.Abs(a), math.Abs(b))/4 }
	points := "in amount"
	if t.style.Percent {
		points = "in points"
	}
	inPoints := alike(p.Test-p.Control, rest.Test-rest.Control)
	inProportion := alike(p.Test/p.Control-1, rest.Test/rest.Control-1)
	switch {
	case !(p.Control > 0 && rest.Control > 0) || math.IsNaN(rest.Test):
		return ""
	case inPoints && inProportion:
		return ""
	case inPoints:
		return ", which is unlike the rest in proportion, but not " + points
	case inProportion:
		return ", which is unlike the rest " + points + ", but not in proportion"
	}
	return ", unlike the rest " + points + " and in proportion"
}

// move tells of a cause and the next, which only traded volume.
func (t telling) move(i int) string {
	from, to := i, i+1
	if t.accounts.Causes[from].Attribution > 0 {
		from, to = to, from
	}
	common, left, joined, _ := differInOne(t.causes[from].region, t.causes[to].region)
	side := func(b cube.Binding, p leafmodel.Part) string {
		return name(cube.Region{b}) + " (" + t.style.Change(p.Attribution) + ")"
	}
	subject := "volume"
	if len(common) > 0 {
		subject = name(common)
	}
	loss, gain, net := t.accounts.Causes[from], t.accounts.Causes[to], "with little change"
	if !leafmodel.Offset(loss.Attribution, gain.Attribution) {
		net = "with " + t.style.Change(loss.Attribution+gain.Attribution)
	}
	return fmt.Sprintf("Moved: %s went from %s to %s, %s in all.", subject, side(left, loss), side(joined, gain), net)
}

func (t telling) byFactor() string {
	if t.factors == nil {
		return ""
	}
	totals := t.factorTotals(t.answer)
	return factors.Sentence(t.product.Names, func(name string) float64 {
		if total, ok := totals[name]; ok {
			return total
		}
		return math.NaN()
	}, t.style)
}

// largest says where most of the change lies, unless the lines above have.
func (t telling) largest(parts []part) string {
	if len(parts) > 0 && slices.ContainsFunc(t.causes, func(c cause) bool { return parts[0].region.Within(c.region) }) {
		return ""
	}
	return t.list("Largest parts: ", parts)
}

func (t telling) list(heading string, parts []part) string {
	if len(parts) == 0 {
		return ""
	}
	texts := make([]string, len(parts))
	for i, p := range parts {
		texts[i] = name(p.region) + " " + t.style.Change(p.Attribution)
		if !t.ratio() && p.Control > 0 {
			texts[i] += " (" + figure.Percent(math.Abs(p.Attribution/p.Control)) + ")"
		}
	}
	return heading + strings.Join(texts, "; ") + "."
}

func (t telling) rateAndMix() string {
	whole := t.accounts.Whole
	within := "the combinations of dimension values"
	switch {
	case len(t.strata) == 0 || math.Abs(whole.Mix) < trifleOfChange*math.Abs(whole.Attribution):
		return ""
	case len(t.strata) < len(t.tree.Dimensions()):
		within = "the combinations of " + figure.List(t.strata, 10)
	}
	rate := whole.Rate
	if negligible(rate, whole) {
		rate = 0
	}
	return fmt.Sprintf("Of the change, %s is a change of rate within %s, and %s a change of mix between them.",
		t.style.Change(rate), within, t.style.Change(whole.Mix))
}

func name(region cube.Region) string {
	bindings := make([]string, len(region))
	for i, b := range region {
		bindings[i] = results.Label(b)
	}
	return strings.Join(bindings, ", ")
}

func names(regions []cube.Region) string {
	texts := make([]string, len(regions))
	for i, region := range regions {
		texts[i] = name(region)
	}
	return strings.Join(texts, " and ")
}
