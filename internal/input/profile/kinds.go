package profile

import (
	"context"
	"errors"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// Role is what a column is to a question.
type Role int

// Only a Category is a dimension by default.
const (
	Category Role = iota
	Identifier
	Quantity
	Constant
	// Restatement only restates what is compared. It would blame February for being February.
	Restatement
)

// These are numbers of distinct values.
const fewNumbers, fewValues, manyValues, tooManyValues = 12, 20, 100, 10_000

// Compared is what an analysis holds against each other: two sides, the periods of a time, or nothing.
type Compared struct {
	Sides sides.Split
	// Paired says that the sides are two columns of the same rows, so that even an id is on both.
	Paired bool
	// Time is a column, or a SQL expression.
	Time string
}

// Classify returns the names of the columns in each role. Rows on neither side do not count.
func Classify(
	ctx context.Context, table *sqlstage.Table, columns []cube.Column, compared Compared,
) (map[Role][]string, error) {
	roles, err := compared.roles(ctx, table, keep(columns, mayBeCategory))
	if errors.Is(err, cube.ErrInput) { // a mistake in a condition is reported where that is used, in the user's words
		roles, err = Compared{}.roles(ctx, table, keep(columns, mayBeCategory))
	}
	names := map[Role][]string{}
	for _, c := range columns {
		role := Quantity
		if mayBeCategory(c) {
			role = roles[c.Name]
		}
		names[role] = append(names[role], c.Name)
	}
	return names, err
}

func (q Compared) roles(ctx context.Context, table *sqlstage.Table, columns []cube.Column) (map[string]Role, error) {
	table, err := table.Define(ctx, sqlstage.Definition{Where: q.Sides.Scope()})
	if err != nil {
		return nil, err
	}
	described, err := Columns(ctx, table, columns)
	if err != nil {
		return nil, err
	}
	roles := map[string]Role{}
	for _, c := range described {
		roles[c.Name] = c.role()
	}
	categories := keep(described, func(c Column) bool { return c.role() == Category })
	ids := keep(described, func(c Column) bool { return c.role() == Identifier })
	if len(categories) == 0 && len(ids) == 1 { // a table with one row for each store
		categories, ids = ids, nil
		roles[categories[0].Name] = Category
	}
	ofTime, err := q.ofTime(ctx, table, categories)
	if q.Sides.Test == "" || err != nil {
		for _, c := range ofTime {
			roles[c.Name] = Restatement
		}
		return roles, err
	}
	ids = keep(ids, func(c Column) bool { return c.Values <= tooManyValues && !q.Paired })
	overlaps, err := q.overlaps(ctx, table, categories, slices.Concat(ofTime, ids))
	for _, c := range described {
		o, counted := overlaps[c.Name]
		switch {
		case !counted:
		case roles[c.Name] == Identifier && o.recurs(c):
			roles[c.Name] = Category
		case roles[c.Name] == Category && o.restates(c, slices.Contains(ofTime, c)):
			roles[c.Name] = Restatement
		}
	}
	return roles, err
}

func mayBeCategory(c cube.Column) bool {
	return c.Kind == cube.KindText || c.Kind == cube.KindBool || MayBeCode(c)
}

// role judges a column on its own.
func (c Column) role() Role {
	share := c.Values / max(c.Filled, 1)
	switch {
	case !mayBeCategory(c.Column):
		return Quantity
	case c.Rows > 1 && (c.Filled == 0 || c.Values == 1 && c.Filled == c.Rows):
		return Constant
	case c.Kind == cube.KindInt && !namedLikeCode(c.Name) && (c.Values > fewNumbers || share > 0.5 || c.looksCounted()):
		return Quantity
	case c.Values > fewValues && share > 0.9, c.Values > manyValues && share > 0.5, c.Values > tooManyValues:
		return Identifier
	case namedLikeID(c.Name) && (c.Values > manyValues && share > 0.1 || c.Values == c.Rows):
		return Identifier
	}
	return Category
}

// looksCounted reports whether numbers start at 0 or 1 and thin out from there with few gaps, as
// counts do. Three values are as often a flag, and a far value is a code for unknown.
func (c Column) looksCounted() bool {
	return c.Values > 3 && (c.Least == 0 || c.Least == 1) && c.Most < 2*c.Values && c.Mean-c.Least < (c.Most-c.Least)/4
}

func (c Column) mostlyFilled() bool { return c.Filled > c.Rows/2 }

// MayBeCode reports whether a column has whole numbers, and a name that does not say they are a quantity.
func MayBeCode(c cube.Column) bool { return c.Kind == cube.KindInt && !namedLikeQuantity(c.Name) }

// IsCode reports whether its name says that they are codes.
func IsCode(c cube.Column) bool { return c.Kind == cube.KindInt && namedLikeCode(c.Name) }
