package profile

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// overlap counts a column's values on each side and on either.
type overlap struct {
	test, control, either float64
	// testBlank and controlBlank are 1 if the side has blanks, and else 0.
	testBlank, controlBlank float64
}

func (o overlap) shared() float64 { return o.test + o.control - o.either }

// restates reports whether a column tells no more than the side: no value lies on both. Less will
// do for a column that the time determines, such as a weekday, which stays if both sides have all its values.
func (o overlap) restates(c Column, ofTime bool) bool {
	// A blank is a value, as in a flag. But some blanks do not redeem a column that is otherwise one-sided.
	if o.test == 0 || o.control == 0 || !c.mostlyFilled() {
		o.test += o.testBlank
		o.control += o.controlBlank
		o.either += max(o.testBlank, o.controlBlank)
	}
	return o.test > 0 && o.control > 0 && (o.shared() == 0 || ofTime && o.shared() < max(o.test, o.control))
}

// recurs reports whether a column with few rows to a value names things that last, such as products.
// An id of events lies on one side. Where the name says id, as for customers who may come again, it takes more.
func (o overlap) recurs(c Column) bool {
	jaccard := o.shared() / o.either
	if namedLikeID(c.Name) {
		return jaccard >= 0.75
	}
	return jaccard >= 1.0/3
}

// overlaps returns those of the wanted columns, and of such categories as may lie on one side.
func (q Compared) overlaps(
	ctx context.Context, table *sqlstage.Table, categories, wanted []Column,
) (map[string]*overlap, error) {
	r, _, err := with(ctx, table, "hocabeam_side", q.Sides.Attribute())
	if err != nil {
		return nil, err
	}
	sample, err := r.sample(ctx, categories, screenRows)
	if err != nil {
		return nil, err
	}
	if sample != r { // a value that it has on both sides settles it for most columns
		seen, err := sample.overlaps(ctx, categories)
		if err != nil {
			return nil, err
		}
		categories = keep(categories, func(c Column) bool { return seen[c.Name].shared() == 0 })
	}
	return r.overlaps(ctx, slices.Concat(categories, wanted))
}

func (r relation) overlaps(ctx context.Context, columns []Column) (map[string]*overlap, error) {
	const test, control = "hocabeam_side IN (1, 3)", "hocabeam_side IN (2, 3)"
	found := map[string]*overlap{}
	var t tally
	for _, c := range columns {
		o, value := &overlap{}, r.value(c.Column)
		found[c.Name] = o
		t.ask(&o.test, "count(DISTINCT CASE WHEN %s THEN %s END)", test, value)
		t.ask(&o.control, "count(DISTINCT CASE WHEN %s THEN %s END)", control, value)
		t.ask(&o.either, "count(DISTINCT %s)", value)
		t.ask(&o.testBlank, "max(CASE WHEN %s AND %s IS NULL THEN 1 END)", test, value)
		t.ask(&o.controlBlank, "max(CASE WHEN %s AND %s IS NULL THEN 1 END)", control, value)
	}
	return found, r.answer(ctx, t)
}
