package factors

import (
	"slices"
	"strings"
	"unicode"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// OfFunnel returns the metric and the factors of a funnel, whose steps are columns that are added
// up, or * for the rows. Each factor is a step over the one before. Without a metric, that is the
// last step over the first. Another metric must hold the last step, and the first factor is then the
// same of the first step.
func OfFunnel(metric string, steps []string, schema cube.Schema) (_ string, factors []string, err error) {
	var totals, names []string
	for _, step := range steps {
		total, name := "count(*)", "rows"
		if step = strings.TrimSpace(step); step != "*" {
			column, err := schema.Dimension(step)
			if err != nil {
				return "", nil, err
			}
			total, name = "sum("+formula.QuoteName(column.Name)+")", factorName(column.Name)
		}
		totals, names = append(totals, total), append(names, name)
	}
	for i := 1; i < len(steps); i++ {
		factors = append(factors, names[i]+"="+totals[i]+"/"+totals[i-1])
	}
	if len(factors) == 0 || metric == "" && len(factors) < 2 {
		return "", nil, fault.Inputf("a funnel needs three steps, such as visits,carts,orders; * stands for the rows")
	}
	first, last := totals[0], totals[len(totals)-1]
	if metric == "" {
		return last + "/" + first, factors, nil
	}
	start, err := withStep(metric, last, first, schema)
	if start != "" {
		factors = slices.Insert(factors, 0, names[0]+"="+start)
	}
	return metric, factors, err
}

// withStep writes a metric with one total in the place of another, or "" if that cancels.
func withStep(metric, last, first string, schema cube.Schema) (string, error) {
	f, err := formula.Parse(metric, schema)
	if err != nil {
		return "", err
	}
	same := func(a, b string) bool {
		return strings.EqualFold(strings.ReplaceAll(a, `"`, ""), strings.ReplaceAll(b, `"`, ""))
	}
	parts := make([]string, len(f.Aggregates))
	for i, a := range f.Aggregates {
		parts[i] = a.String()
	}
	at := slices.IndexFunc(parts, func(part string) bool { return same(part, last) })
	if at < 0 {
		return "", fault.Inputf("the funnel ends in %s, which is not in the metric %s; leave the metric out", last,
			metric)
	}
	if slices.ContainsFunc(parts, func(part string) bool { return same(part, first) }) {
		return "", nil
	}
	parts[at] = first
	return f.Format(parts), nil
}

// factorName makes a column's name one that [Parse] takes.
func factorName(column string) string {
	name := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, column)
	if !unicode.IsLetter([]rune(name)[0]) {
		return "step " + name
	}
	return name
}
