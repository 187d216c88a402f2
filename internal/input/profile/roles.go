package profile

import (
	"context"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// Roles are what a table's columns could be in a question. Each list has the likeliest first.
type Roles struct {
	// Amounts could be measured, Times could hold periods, and Categories could set rows apart.
	Amounts, Times, Categories []string
	// SparseTimes are mostly blank, and serve only where a time is needed.
	SparseTimes []string
}

var (
	periodWords = strings.Fields("date day week month quarter year period")
	levelWords  = strings.Fields("price age latency duration ms score rate ratio percent pct share temperature height speed lat lon latitude longitude")
)

// NamedLikeLevel reports whether a column's name says that its mean makes sense, and its total none.
func NamedLikeLevel(name string) bool { return endsIn(name, levelWords) }

func namedLikePeriod(name string) bool {
	part, of := calendar.PartNamed(name)
	return part.Unit != "" && of == "" || endsIn(name, periodWords) && !slices.Contains(words(name), "per")
}

// RolesOf judges the columns as the default dimensions are judged.
func RolesOf(ctx context.Context, table *sqlstage.Table) (Roles, error) {
	columns := keep(table.Schema().Dimensions, func(c cube.Column) bool {
		return !slices.Contains(table.Source().Aside, c.Name)
	})
	described, err := Columns(ctx, table, columns)
	if err != nil {
		return Roles{}, err
	}
	roles := Roles{Amounts: table.Schema().MeasureNames()}
	counts := map[string]Column{}
	var namedTimes []string
	for _, c := range described {
		counts[c.Name] = c
		switch {
		case isTime(c.Column):
			roles.Times = append(roles.Times, c.Name)
		case c.Kind != cube.KindFloat && namedLikePeriod(c.Name):
			namedTimes = append(namedTimes, c.Name)
		case c.role() == Quantity && c.Kind.Numeric() && !namedLikeCode(c.Name):
			roles.Amounts = append(roles.Amounts, c.Name)
		case c.role() == Category:
			roles.Categories = append(roles.Categories, c.Name)
		}
	}
	roles.Times = append(roles.Times, namedTimes...)
	// A question about a column that is mostly blank would miss most rows.
	isSparse := func(name string) bool { return 2*counts[name].Filled < counts[name].Rows }
	isDense := func(name string) bool { return !isSparse(name) }
	if slices.ContainsFunc(slices.Concat(roles.Times, roles.Categories), isDense) {
		roles.Times, roles.SparseTimes = keep(roles.Times, isDense), keep(roles.Times, isSparse)
		roles.Categories = keep(roles.Categories, isDense)
	}
	if slices.ContainsFunc(roles.Amounts, isDense) {
		roles.Amounts = keep(roles.Amounts, isDense)
	}
	unlikeness := func(name string) int {
		return slices.Index([]bool{namedLikeQuantity(name) && !NamedLikeLevel(name), !NamedLikeLevel(name), true}, true)
	}
	slices.SortStableFunc(roles.Amounts, func(a, b string) int { return unlikeness(a) - unlikeness(b) })
	slices.SortStableFunc(roles.Categories, func(a, b string) int { return byValues(counts[a], counts[b]) })
	return roles, nil
}
