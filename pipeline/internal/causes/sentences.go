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

// describe returns the verdict, and the notes, of which the first says what was found.
func (q *query) describe(a *answer, parts []part) (verdict string, notes []string) {
	whole := a.accounts.Whole
	for _, x := range []*float64{&whole.Rate, &whole.Mix, &whole.Attribution} {
		if negligible(*x, whole) {
			*x = 0
		}
	}
	heavy, heavyShare := q.describeHeavy(a.heavy, a.whole)
	var finding, rest string
	switch remainder := a.accounts.Remainder.Attribution; {
	case len(a.causes) > 0:
		if negligible(remainder, whole) {
			remainder = 0
		}
		verdict, finding, rest = verdictCauses, blame(a.causes, *a.accounts), "The remainder, from all other rows, is "+figure.Signed(remainder)+"."
	case q.Method == methodCascade:
		verdict, finding = verdictNoise, "No region changed."
	default:
		verdict, finding = a.verdict(parts, whole.Attribution, heavyShare)
		rest = describeParts(worthShowing(parts, whole))
	}
	notes = []string{q.movement(whole) + " " + finding, heavy, rest}
	if q.ratio() {
		notes = append(notes, q.describeMix(a, whole, verdict), describeScaling(a))
	}
	notes = append(append(notes, q.standIn.Note), a.notes...)
	return verdict, slices.DeleteFunc(notes, func(note string) bool { return note == "" })
}

func (q *query) movement(whole leafmodel.Part) string {
	moved := figure.Movement(whole.Control, whole.Control+whole.Attribution) + "."
	if s := q.standIn; s.Name != "" {
		return fmt.Sprintf("%s %s. The %s %s", q.Metric, figure.Movement(s.Percentile[leafmodel.Control], s.Percentile[leafmodel.Test]), s.Name, moved)
	}
	return q.Metric + " " + moved
}

func describeParts(parts []part) string {
	if len(parts) == 0 {
		return ""
	}
	texts := make([]string, len(parts))
	for i, p := range parts {
		p.Rate, p.Mix = 0, 0
		texts[i] = fmt.Sprintf("%s %s (%s)", name(p.region), figure.Signed(p.Attribution), fromTo(p.Part))
	}
	return "The largest parts of the change, which are not causes: " + strings.Join(texts, "; ") + "."
}

func (q *query) describeMix(a *answer, whole leafmodel.Part, verdict string) string {
	within := "the combinations of dimension values"
	switch {
	case len(a.strata) == 0:
		return ""
	case len(a.strata) < len(q.tree.Dimensions()):
		within = "the combinations of " + figure.List(a.strata, 10)
	}
	note := fmt.Sprintf("Of the change, %s is a change of rate within %s, and %s a change of mix between them.", figure.Signed(whole.Rate), within, figure.Signed(whole.Mix))
	if whole.Rate*whole.Attribution < 0 && (verdict == verdictCauses || a.moved) {
		note += " The rates moved against the overall change: Simpson's paradox."
	}
	return note
}

// describeScaling tells where explain, which takes the sides as they are, would give the first cause another share.
func describeScaling(a *answer) string {
	if len(a.causes) == 0 {
		return ""
	}
	grew := func(sums [2]leafmodel.Sum) float64 { return sums[leafmodel.Test].Net() - sums[leafmodel.Control].Net() }
	first, whole := a.accounts.Causes[0], a.accounts.Whole
	volumes := whole.Sums.Denominator
	// These are the Aumann-Shapley weights of the numerator and the denominator.
	ofNumerator := math.Log(volumes[leafmodel.Test].Net()/volumes[leafmodel.Control].Net()) / grew(volumes)
	ofDenominator := (whole.Attribution - ofNumerator*grew(whole.Sums.Numerator)) / grew(volumes)
	here := shareOfChange(first.Attribution, whole)
	there := shareOfChange(ofNumerator*grew(first.Sums.Numerator)+ofDenominator*grew(first.Sums.Denominator), whole)
	if noticeable := math.Abs(here-there) >= 0.02; !noticeable || math.Abs(grew(volumes)) < 1e-6*volumes[leafmodel.Test].Gross() {
		return ""
	}
	return fmt.Sprintf("The sides were scaled to the same denominator, so that their sizes drop out. That gives %s %s of the change, where explain gives it %s.",
		name(a.causes[0].region), figure.Percent(here), figure.Percent(there))
}

func name(region cube.Region) string {
	bindings := make([]string, len(region))
	for i, b := range region {
		bindings[i] = cube.Region{b}.String()
	}
	return strings.Join(bindings, ", ")
}

func blame(causes []cause, a leafmodel.Accounts) string {
	// A share of the change means little if parts cancel, or if the other rows moved too.
	share := shareOfChange(a.Whole.Attribution-a.Remainder.Attribution, a.Whole)
	accounts := math.Abs(share-1) <= 0.25 && !slices.ContainsFunc(a.Causes, func(p leafmodel.Part) bool { return p.Attribution*a.Whole.Attribution < 0 })
	const named = 3
	var parts []string
	for i, part := range a.Causes[:min(len(causes), named)] {
		parts = append(parts, fmt.Sprintf("%s (%s)", name(causes[i].region), fromTo(part)))
	}
	if len(causes) > named {
		parts = append(parts, fmt.Sprintf("%d more", len(causes)-named))
	}
	list, ending := parts[len(parts)-1], "s"
	if len(parts) > 1 {
		list, ending = strings.Join(parts[:len(parts)-1], ", ")+" and "+list, ""
	}
	subject := figure.Count(len(causes), "region")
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
