package intent

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// rank is the place in time of a text such as Mar 2024, Q1 2024 or March.
type rank struct {
	first, last int64 // days, or the month's number
	dated       bool
}

func rankOf(text string) (rank, bool) {
	if month := calendar.MonthNamed(text); month != 0 {
		return rank{first: int64(month), last: int64(month)}, true
	}
	span, ok := calendar.ParseSpan(text)
	if !ok {
		return rank{}, false
	}
	days := span.Days()
	return rank{days.First, days.Last, true}, true
}

// ranked returns the ranks of the texts that have one of the same sort as the first such.
func ranked(texts []string) map[string]rank {
	ranks, dated := map[string]rank{}, false
	for _, text := range texts {
		if r, ok := rankOf(text); ok && (len(ranks) == 0 || r.dated == dated) {
			ranks[text], dated = r, r.dated
		}
	}
	return ranks
}

// holds applies a comparison, given how a value stands to each literal.
func (c comparison) holds(against func(literal) int) bool {
	first := against(c.literals[0])
	if c.operator == "BETWEEN" {
		return (first >= 0 && against(c.literals[1]) <= 0) != c.negated
	}
	return map[string]bool{"<": first < 0, "<=": first <= 0, ">": first > 0, ">=": first >= 0}[c.operator]
}

// orderMonths replaces a comparison that the alphabet would get wrong by the list of values for which it holds in time.
func (p *pass) orderMonths(c comparison) error {
	bounds := map[string]rank{}
	for _, l := range c.literals {
		var ok bool
		if bounds[l.value], ok = rankOf(l.value); !ok || c.operator == "=" || c.operator == "<>" || c.operator == "IN" {
			return nil
		}
	}
	values, err := p.Values(c.column.Name)
	ranks := ranked(values)
	var passing []string
	differs, usable := false, len(ranks) == len(values) && c.alone && !p.Statement
	for _, value := range values {
		r, isRanked := ranks[value]
		inTime := c.holds(func(l literal) int {
			bound := bounds[l.value]
			usable = usable && bound.dated == r.dated
			return cmp.Compare(r.first, max(bound.first, min(r.first, bound.last))) // 0 anywhere within the literal's period
		})
		if inTime {
			passing = append(passing, formula.QuoteText(value))
		}
		differs = differs || isRanked && inTime != c.holds(func(l literal) int { return strings.Compare(value, l.value) })
	}
	switch name := formula.QuoteName(c.column.Name); {
	case 2*len(ranks) <= len(values), usable && !differs:
	case usable && passing == nil:
		p.replace(c.first, c.last, "("+name+" <> "+name+")") // NULL stays NULL
	case usable:
		p.replace(c.first, c.last, "("+name+" IN ("+strings.Join(passing, ", ")+"))")
	case differs || !alphabetIsRight(ranks):
		p.warnOfAlphabet(p.between(c.first, c.last), c.column.Name, ranks)
	}
	return err
}

// doubtOrder warns of min, max and ORDER BY.
func (p *pass) doubtOrder(i int) error {
	first, last := i-2, i+1
	switch {
	case p.at(i-2).Is("min", "max") && p.at(i-1).Is("(") && p.at(i+1).Is(")"):
	case p.at(i-2).Is("ORDER") && p.at(i-1).Is("BY"):
		last = i
	default:
		return nil
	}
	values, err := p.Values(p.tokens[i].column.Name)
	if ranks := ranked(values); 2*len(ranks) > len(values) && !alphabetIsRight(ranks) {
		p.warnOfAlphabet(p.between(first, last), p.tokens[i].column.Name, ranks)
	}
	return err
}

func byAlphabet(ranks map[string]rank) []string {
	var texts []string
	for text := range ranks {
		texts = append(texts, text)
	}
	slices.Sort(texts)
	return texts
}

func alphabetIsRight(ranks map[string]rank) bool {
	return slices.IsSortedFunc(byAlphabet(ranks), func(a, b string) int { return cmp.Compare(ranks[a].first, ranks[b].first) })
}

func (p *pass) warnOfAlphabet(written, column string, ranks map[string]rank) {
	example := byAlphabet(ranks)[0]
	cure := "list the values that you mean, with IN (...)"
	if span, ok := calendar.ParseSpan(example); ok && span.Grain == calendar.Month {
		cure = "add --types " + figure.ShellWord(column+"=date") + ", and write a month as its first day, such as '" + span.Days().Start().Format("2006-01-02") + "'"
	}
	p.warnf("%s goes by the alphabet and not by time, as %q holds text such as %q; %s", written, column, example, cure)
}
