package drivers

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/mix"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

// chooseColumns takes the named columns, or else the input's categories and numbers.
func (q *Question) chooseColumns(ctx context.Context, input *sqlstage.Table) (err error) {
	names := q.Dimensions
	if names == nil {
		if names, err = q.usualColumns(ctx, input); err != nil {
			return err
		}
	}
	all, err := dimensions.StepsOfEach(ctx, input, names)
	if err != nil {
		return err
	}
	var keys []sqlstage.Derived
	for i, steps := range all {
		c := &column{name: steps.Dimension, steps: steps, key: steps.Dimension}
		if c.ordered() {
			c.key = fmt.Sprint("hocabeam_step_", i)
			keys = append(keys, sqlstage.Derived{Name: c.key, SQL: steps.SQL()})
		}
		q.columns = append(q.columns, c)
	}
	q.schema = schemaOf(q.columns)
	q.table, err = q.table.Define(ctx, sqlstage.Definition{Columns: keys})
	return err
}

func (q *Question) usualColumns(ctx context.Context, input *sqlstage.Table) (names []string, err error) {
	unused := search.Unused(input, []string{q.Metric})
	roles, err := profile.Classify(ctx, input, unused, profile.Compared{})
	if err != nil {
		return nil, err
	}
	var others []string
	for _, c := range unused {
		isNumber := c.Kind.Numeric() && slices.Contains(roles[profile.Quantity], c.Name)
		if isNumber || slices.Contains(roles[profile.Category], c.Name) {
			names = append(names, c.Name)
		} else {
			others = append(others, c.Name)
		}
	}
	if names == nil {
		return nil, fault.Inputf("no other column holds categories or numbers; name the columns to search with --dims")
	}
	const mostListed = 12
	note := "dimensions: " + figure.List(names, mostListed)
	if others != nil {
		note += "; left out as ids, times or constants: " + figure.List(others, mostListed)
	}
	q.Notes = append(q.Notes, note+" (--dims chooses others)")
	return names, nil
}

// inspect learns from the first crawl what the whole is, and which columns have blanks or restate the metric.
func (q *Question) inspect(root *node, bins histograms) {
	for _, b := range bins[q.columns[0].key] {
		root.moments = root.with(b.moments)
	}
	q.columns = slices.DeleteFunc(q.columns, func(c *column) bool {
		c.hasBlanks = slices.ContainsFunc(bins[c.key], func(b bin) bool { return b.value.IsNull() })
		restates := q.Dimensions == nil && strataOf(c, bins[c.key]).Restates()
		if restates {
			q.restating = append(q.restating, c.name)
		}
		return restates
	})
}

// strataOf joins a number's steps until each has enough rows to tell whether they overlap.
func strataOf(c *column, bins []bin) mix.Column {
	strata := mix.Column{Numeric: c.ordered()}
	for _, b := range bins {
		last := len(strata.Strata) - 1
		switch {
		case b.value.IsNull() || math.IsNaN(b.least):
		case c.ordered() && last >= 0 && strata.Strata[last].Rows < 2*fewestRows:
			s := &strata.Strata[last]
			s.Rows, s.Least, s.Most = s.Rows+b.rows, min(s.Least, b.least), max(s.Most, b.most)
			s.Amount[0] += b.a
			s.Volume[0] += b.b
		default:
			stratum := mix.Stratum{Value: cube.Int(int64(last + 1)), Rows: b.rows, Least: b.least, Most: b.most}
			stratum.Amount[0], stratum.Volume[0] = b.a, b.b
			strata.Strata = append(strata.Strata, stratum)
		}
	}
	return strata
}
