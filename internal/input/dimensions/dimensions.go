// Package dimensions decides which columns of a table a crawl slices by, and bins continuous ones.
package dimensions

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

// Choice is the dimensions of a crawl.
type Choice struct {
	// Table has bins for labels where a dimension is binned. It shares the given table's engine.
	Table *sqlstage.Table
	// Names are spelled as the table spells them.
	Names []string
	Notes []string
}

// Choose resolves the named dimensions: each is a column, column:N for N bins, or column:exact
// for none. A bare column is binned if it looks continuous. Only numeric ones cost a query.
//
// Without names it picks the columns that look categorical, but for those that the used column
// names, conditions and formulas mention, and those that only restate what is compared.
func Choose(
	ctx context.Context, table *sqlstage.Table, named, used []string, compared profile.Compared,
) (Choice, error) {
	choice := Choice{Table: table}
	if len(named) == 0 {
		err := choice.pick(ctx, used, compared)
		return choice, err
	}
	requests, err := parseAll(table.Schema(), named)
	if err != nil {
		return choice, err
	}
	var labels []sqlstage.Derived
	for _, r := range requests {
		if r.bins > 0 && table.IsCellset() {
			return choice, fault.Inputf(
				"the dimension %q of a stored cube cannot be binned, as its cells are never added up", r.Name)
		}
		choice.Names = append(choice.Names, r.Name)
		if !r.mayBeCut() || table.IsCellset() {
			continue
		}
		bins, err := r.cut(ctx, table)
		if err != nil {
			return choice, err
		}
		if bins.Count() > 1 {
			sql, names := bins.label()
			labels = append(labels, sqlstage.Derived{Name: r.Name, SQL: sql})
			choice.notef("%q is binned: %s (name it as %[1]s:N for N bins, or %[1]s:exact for none)",
				r.Name, strings.Join(names, "; "))
		} else if r.bins == automatic && bins.numbers.Values > manyValues && looksLikeCodes(bins.numbers) {
			choice.notef("each value of %q is a slice of its own; if it is a quantity, name it as %[1]s:%d for bins",
				r.Name, defaultBins)
		}
	}
	if len(labels) > 0 {
		choice.Table, err = table.Define(ctx, sqlstage.Definition{Labels: labels})
	}
	return choice, err
}

// request is a dimension as the user named it.
type request struct {
	cube.Column
	bins int
}

func (r request) mayBeCut() bool {
	return r.Kind.Numeric() && (r.bins > 0 || r.bins == automatic && !profile.IsCode(r.Column))
}

// parseAll keeps the first of those that name one column, as grouping sets may share it.
func parseAll(schema cube.Schema, named []string) (requests []request, err error) {
	for _, text := range named {
		column, bins, err := parse(schema, strings.TrimSpace(text))
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(requests, func(r request) bool { return r.Name == column.Name }) {
			requests = append(requests, request{column, bins})
		}
	}
	return requests, nil
}

// These stand beside the real numbers of bins.
const (
	automatic = 0
	exact     = -1
)

const maxBins = 100

func parse(schema cube.Schema, text string) (cube.Column, int, error) {
	column, err := schema.Dimension(text)
	colon := strings.LastIndex(text, ":")
	if err == nil || colon < 0 {
		return column, automatic, err
	}
	if column, err = schema.Dimension(text[:colon]); err != nil || text[colon+1:] == "exact" {
		return column, exact, err
	}
	bins, err := strconv.Atoi(text[colon+1:])
	if err != nil || bins < 2 || bins > maxBins {
		return column, 0, fault.Inputf("in the dimension %q, the colon is followed by exact or by a number of bins from 2 to %d", text, maxBins)
	}
	if !column.Kind.Numeric() {
		return column, 0, fault.Inputf("column %q is %s, and only numbers can be binned", column.Name, column.Kind)
	}
	return column, bins, nil
}

func (c *Choice) notef(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}
