package suggest

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

var (
	camelHump = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

	ratioName = regexp.MustCompile(`(?i)%|\pL ?/ ?\pL|(^|\PL)` +
		`(per|avg|average|mean|median|rate|ratio|percent|percentage|pct|` +
		`ctr|cvr|cpc|cpm|cpa|roas|roi|aov|arpu|frequency|rating|rank|position|unit.(price|cost))(\PL|$)`)
	moneyName = regexp.MustCompile(`(?i)(^|\PL)(amount|revenue|sales|spent|spend|cost|profit|turnover)(\PL|$)|total$`)
	// A whole number that is named after one thing is that thing's number.
	thingName = regexp.MustCompile(`(?i)^(transaction|txn|receipt|invoice|order|ticket|basket|booking|session|` +
		`customer|client|user|account|member|employee|product|item|ref|reference|index|row|phone)\PL*$`)
)

func isNamed(pattern *regexp.Regexp, column string) bool {
	return pattern.MatchString(camelHump.ReplaceAllString(column, "$1 $2"))
}

// metric totals the likeliest amount. If the amounts do not add up it takes the mean of one, and
// if there are none it counts the rows.
func (c columns) metric(ctx context.Context) string {
	const mostAmounts = 8
	var totals, levels []string
	for _, name := range c.Amounts {
		switch {
		case !printable(name) || len(totals) == mostAmounts:
		case profile.NamedLikeLevel(name) || isNamed(ratioName, name):
			levels = append(levels, name)
		case !c.numbersThings(ctx, name):
			totals = append(totals, name)
		}
	}
	levels = usable(levels)
	// Of a price, a quantity and their product, it is the product that people add up.
	products := c.products(ctx, totals, slices.Concat(totals, levels))
	money := slices.DeleteFunc(slices.Clone(totals), func(name string) bool { return !isNamed(moneyName, name) })
	for _, name := range slices.Concat(
		slices.DeleteFunc(products, func(name string) bool { return len(money) > 0 && !isNamed(moneyName, name) }),
		money, totals, levels,
	) {
		function := "sum"
		if slices.Contains(levels, name) {
			function = "avg"
		}
		metric := function + "(" + c.written(ctx, name) + ")"
		if whole := c.measure(ctx, metric); whole != nil && math.Abs(whole[0].Float()) < math.Inf(1) {
			return metric
		}
	}
	return "count(*)"
}

// measure returns some measures of all rows, or nil if they cannot be had.
func (c columns) measure(ctx context.Context, measures ...string) []cube.Value {
	view, err := c.table.View(ctx, nil, cube.Features{Measures: measures})
	if err != nil || len(view.Rows) != 1 {
		return nil
	}
	return view.Rows[0]
}

// products returns the amounts that are, but for rounding, the product of two factors in nearly every row.
func (c columns) products(ctx context.Context, amounts, factors []string) (found []string) {
	for _, name := range amounts {
		others := slices.DeleteFunc(slices.Clone(factors), func(factor string) bool { return factor == name })
		var shares []string
		for i, a := range others {
			for _, b := range others[:i] {
				shares = append(shares, fmt.Sprintf(
					"avg(CASE WHEN abs(1e0 * %s * %s / nullif(%s, 0) - 1) < 0.02 THEN 1 "+
						"WHEN %[1]s <> 0 AND %[2]s <> 0 AND %[3]s <> 0 THEN 0 END)",
					formula.QuoteName(a), formula.QuoteName(b), formula.QuoteName(name)))
			}
		}
		isNearlyAll := func(share cube.Value) bool { return share.Float() > 0.95 }
		if shares != nil && slices.ContainsFunc(c.measure(ctx, shares...), isNearlyAll) {
			found = append(found, name)
		}
	}
	return found
}

// numbersThings reports whether a column holds serial numbers, as of receipts. Its name may say so,
// or it uses each number of a long range just a few times, or it only grows from day to day.
func (c columns) numbersThings(ctx context.Context, name string) bool {
	column, err := c.table.Schema().Dimension(name)
	if err != nil || column.Kind != cube.KindInt || isNamed(moneyName, name) {
		return false
	}
	if isNamed(thingName, name) {
		return true
	}
	quoted := formula.QuoteName(name)
	least, most := "min("+quoted+")", "max("+quoted+")"
	whole := c.measure(ctx, least, most, "count(distinct "+quoted+")", "count("+quoted+")")
	const fewValues = 20
	if whole == nil || whole[2].Int() <= fewValues {
		return false
	}
	values, rows := whole[2].Int(), whole[3].Int()
	if whole[1].Int()-whole[0].Int()+1 == values && rows <= 3*values {
		return true
	}
	return slices.ContainsFunc(usable(c.Times), func(time string) bool { return c.growsDaily(ctx, time, least, most) })
}

// growsDaily reports whether nine days in ten begin where the day before ended, or above.
func (c columns) growsDaily(ctx context.Context, time, least, most string) bool {
	days, err := calendar.New(c.table.Schema(), time, "", "")
	if err != nil {
		return false
	}
	view, err := c.table.View(ctx, nil, days.Features(least, most))
	if err != nil || len(view.Rows) < 3 {
		return false
	}
	grown := 0
	for i, day := range view.Rows[1:] {
		if day[1].Float() >= view.Rows[i][2].Float() {
			grown++
		}
	}
	return 10*grown >= 9*(len(view.Rows)-1)
}
