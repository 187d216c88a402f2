package suggest

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

// columns proposes the parts of a question.
type columns struct {
	table *sqlstage.Table
	profile.Roles
}

// mostTried is how many columns are tried for one part, as each costs a query or more.
const mostTried = 3

// usable returns the first few names that can be printed as they are, and so pasted.
func usable(names []string) []string {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !printable(name) })
	return names[:min(len(names), mostTried)]
}

func printable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) })
}

// completions returns the ways to complete a draft, the likeliest first.
func (c columns) completions(ctx context.Context, d draft) []completion {
	ways := []completion{{}}
	switch {
	case isBlank(d.time):
		ways = nil
		if parts := c.timeParts(); parts != nil {
			ways = append(ways, completion{time: strings.Join(parts, ",")})
		}
		for _, name := range usable(slices.Concat(c.Times, c.SparseTimes)) {
			ways = append(ways, completion{time: name})
		}
	case !d.lacksSides():
	case d.sides.Time != "":
		ways = periodsOf("")
	case d.metric == nil: // diff is asked about a kind of row more often than about a time
		ways = slices.Concat(c.conditions(ctx), c.periods())
	case d.lacksMetric():
		ways = slices.Concat(c.periods(), c.pairs(), c.conditions(ctx))
	default:
		ways = slices.Concat(c.periods(), c.conditions(ctx))
	}
	if d.lacksMetric() {
		metric := c.metric(ctx)
		for i := range ways {
			if ways[i].testColumn == "" {
				ways[i].metric = metric
			}
		}
	}
	return ways
}

// timeParts returns the columns that make a time together, as year and month do, if no column holds dates.
func (c columns) timeParts() []string {
	schema := c.table.Schema()
	for _, name := range c.Times {
		column, _ := schema.Dimension(name)
		if column.Kind == cube.KindDate || column.Kind == cube.KindTimestamp {
			return nil
		}
		ways := calendar.PartsBeside(name, schema.DimensionNames())
		if column.Kind == cube.KindInt && ways != nil && printable(strings.Join(ways[0], "")) {
			return ways[0]
		}
	}
	return nil
}

func (c columns) periods() (ways []completion) {
	if parts := c.timeParts(); parts != nil {
		ways = append(ways, completion{time: parts[0], period: "year-to-date"})
	}
	for _, name := range usable(c.Times) {
		ways = append(ways, periodsOf(name)...)
	}
	return ways
}

func periodsOf(time string) (ways []completion) {
	for _, period := range []string{"latest-week", "latest-month", "latest-day", "latest-quarter", "latest-year", "latest"} {
		ways = append(ways, completion{time: time, period: period})
	}
	return append(ways, completion{time: time, period: "latest-day", against: "week-before"})
}

var (
	yearName   = regexp.MustCompile(`^(19|20)\d\d$`)
	actualName = regexp.MustCompile(`(?i)^actuals?$`)
	planName   = regexp.MustCompile(`(?i)^(plan|planned|budget|forecast|target)$`)
)

// pairs finds two columns that are the sides: the last two years, or actual and plan.
func (c columns) pairs() (ways []completion) {
	named := func(pattern *regexp.Regexp) []string {
		return slices.DeleteFunc(slices.Sorted(slices.Values(c.Amounts)), func(name string) bool { return !pattern.MatchString(name) })
	}
	if years := named(yearName); len(years) > 1 {
		ways = append(ways, completion{testColumn: years[len(years)-1], controlColumn: years[len(years)-2]})
	}
	if actual, plan := named(actualName), named(planName); len(actual) > 0 && len(plan) > 0 {
		ways = append(ways, completion{testColumn: actual[0], controlColumn: plan[0]})
	}
	return ways
}

// conditions sets the second commonest value of a column against the others, which are then not empty.
func (c columns) conditions(ctx context.Context) (ways []completion) {
	for _, name := range usable(c.Categories) {
		view, err := c.table.View(ctx, nil, cube.Features{Attributes: []string{formula.QuoteName(name)}, Measures: []string{"count(*)"}})
		if err != nil {
			continue
		}
		rows := slices.DeleteFunc(view.Rows, func(row []cube.Value) bool { return row[0].IsNull() || !printable(row[0].String()) })
		if slices.SortStableFunc(rows, func(a, b []cube.Value) int { return int(b[1].Int() - a[1].Int()) }); len(rows) < 2 {
			continue
		}
		value := rows[1][0].String()
		if rows[1][0].Kind() == cube.KindText {
			value = formula.QuoteText(value)
		}
		ways = append(ways, completion{test: c.written(ctx, name) + " = " + value})
	}
	return ways
}

var plainName = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// written quotes a column's name unless the engine takes it bare, as it does not take its own words.
func (c columns) written(ctx context.Context, name string) string {
	if plainName.MatchString(name) {
		empty, err := c.table.Engine().Query(ctx, "SELECT "+name+" FROM "+c.table.Source().From+" LIMIT 0")
		if err == nil && empty.Columns[0].Name == name {
			return name
		}
	}
	return formula.QuoteName(name)
}
