package drivers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
)

// column is a category, or a number that is cut into steps.
type column struct {
	name  string
	steps dimensions.Steps
	// key is the dimension that a crawl slices by: the category itself, or the step's number.
	key       string
	hasBlanks bool
}

func (c *column) ordered() bool { return c.steps.Count() > 1 }

// test is a condition on one column.
type test struct {
	*column
	// A number lies from one step up to another, or may be blank.
	from, to int
	blanks   bool
	// A category has one of some values, the commonest first, or any except those.
	values []cube.Value
	except bool
}

// and returns what a row must meet to pass a test, and then a later one of the same column.
func (t test) and(later test) test {
	switch {
	case t.ordered():
		later.from, later.to = max(t.from, later.from), min(t.to, later.to)
	case t.except && later.except:
		later.values = slices.Concat(t.values, later.values)
	case later.except:
		t.values = slices.DeleteFunc(slices.Clone(t.values), func(v cube.Value) bool {
			return slices.Contains(later.values, v)
		})
		return t
	}
	return later
}

// merged has one test for each column.
func merged(tests []test) (all []test) {
	for _, t := range tests {
		if i := slices.IndexFunc(all, func(other test) bool { return other.column == t.column }); i >= 0 {
			all[i] = all[i].and(t)
		} else {
			all = append(all, t)
		}
	}
	return all
}

// mostNamed is how many values of a set its name spells out.
const mostNamed = 4

// value names what passes the test.
func (t test) value() cube.Value {
	switch {
	case t.ordered() && t.from >= t.to:
		return cube.Value{}
	case t.ordered() && t.to-t.from == t.steps.Count():
		return cube.Text("any number")
	case t.ordered() && t.blanks:
		return cube.Text(t.steps.Name(t.from, t.to) + " or blank")
	case t.ordered():
		return cube.Text(t.steps.Name(t.from, t.to))
	case len(t.values) == 1 && !t.except && t.values[0].IsNull():
		return cube.Value{}
	}
	names := make([]string, min(len(t.values), mostNamed))
	for i := range names {
		if names[i] = t.values[i].String(); t.values[i].IsNull() {
			names[i] = "blank"
		}
	}
	if more := len(t.values) - len(names); more > 0 {
		names = append(names, figure.Count(more, "other"))
	}
	if t.except {
		return cube.Text("other than " + strings.Join(names, " or "))
	}
	return cube.Text(strings.Join(names, " or "))
}

// sql is the test on the input's own columns.
func (t test) sql() string {
	column := formula.QuoteName(t.name)
	switch {
	case !t.ordered():
		return t.amongValues(column)
	case t.from >= t.to:
		return column + " IS NULL"
	case t.to-t.from == t.steps.Count():
		return column + " IS NOT NULL"
	}
	named := cube.Region{{Dimension: t.name, Value: cube.Text(t.steps.Name(t.from, t.to))}}
	return orBlank(results.Condition(named, []string{t.name}), column, t.blanks)
}

// onKey is the test as a crawl saw it, to which NaN is blank.
func (t test) onKey() string {
	if !t.ordered() {
		return t.sql()
	}
	return orBlank(fmt.Sprintf("%s >= %d AND %[1]s < %[3]d", t.key, t.from, t.to), t.key, t.blanks)
}

func (t test) amongValues(column string) string {
	var literals []string
	for _, v := range t.values {
		if !v.IsNull() {
			literals = append(literals, results.Literal(v))
		}
	}
	namesBlank, list := len(literals) < len(t.values), "("+strings.Join(literals, ", ")+")"
	switch {
	case t.except && literals == nil:
		return column + " IS NOT NULL"
	case t.except:
		return orBlank(column+" NOT IN "+list, column, t.hasBlanks && !namesBlank)
	case literals == nil:
		return column + " IS NULL"
	case len(literals) == 1:
		return orBlank(column+" = "+literals[0], column, namesBlank)
	}
	return orBlank(column+" IN "+list, column, namesBlank)
}

func orBlank(condition, column string, blanks bool) string {
	if !blanks {
		return condition
	}
	return "(" + condition + " OR " + column + " IS NULL)"
}

// allOf joins tests, each written in the same way.
func allOf(tests []test, write func(test) string) string {
	if len(tests) == 0 {
		return "TRUE"
	}
	conditions := make([]string, len(tests))
	for i, t := range tests {
		conditions[i] = write(t)
	}
	return strings.Join(conditions, " AND ")
}
