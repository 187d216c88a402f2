package profile

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// overlap counts a column's values on each side and on both, and says which sides have blanks.
type overlap struct {
	test, control, shared   float64
	testBlank, controlBlank bool
}

// restates reports whether a column tells no more than the side: no value lies on both. Less will
// do for a column that the time determines, such as a weekday, which stays if both sides have all its values.
func (o overlap) restates(c Column, ofTime bool) bool {
	// A blank is a value, as in a flag. But some blanks do not redeem a column that is otherwise one-sided.
	if o.test == 0 || o.control == 0 || !c.mostlyFilled() {
		o.test += count(o.testBlank)
		o.control += count(o.controlBlank)
		o.shared += count(o.testBlank && o.controlBlank)
	}
	return o.test > 0 && o.control > 0 && (o.shared == 0 || ofTime && o.shared < max(o.test, o.control))
}

// recurs reports whether a column with few rows to a value names things that last, such as products.
// An id of events lies on one side. Where the name says id, as for customers who may come again, it takes more.
func (o overlap) recurs(c Column) bool {
	jaccard := o.shared / (o.test + o.control - o.shared)
	if namedLikeID(c.Name) {
		return jaccard >= 0.75
	}
	return jaccard >= 1.0/3
}

func count(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// overlaps returns those of the wanted columns, and of such categories as may lie on one side.
func (q Compared) overlaps(
	ctx context.Context, table *sqlstage.Table, categories, wanted []Column,
) (map[string]overlap, error) {
	r, _, err := with(ctx, table, "hocabeam_side", q.Sides.Attribute())
	if err != nil {
		return nil, err
	}
	sample, err := r.sample(ctx, categories, screenRows)
	if err != nil {
		return nil, err
	}
	if sample == r {
		return r.overlaps(ctx, slices.Concat(categories, wanted))
	}
	// A value that the sample has on both sides settles it for most columns.
	seen, err := sample.overlaps(ctx, categories)
	if err != nil {
		return nil, err
	}
	categories = keep(categories, func(c Column) bool { return seen[c.Name].shared == 0 })
	return r.overlaps(ctx, slices.Concat(categories, wanted))
}

func (r relation) overlaps(ctx context.Context, columns []Column) (map[string]overlap, error) {
	const test, control = "hocabeam_side IN (1, 3)", "hocabeam_side IN (2, 3)"
	counts, err := r.aggregate(ctx, r.values(columns),
		"count(DISTINCT CASE WHEN "+test+" THEN $ END)",
		"count(DISTINCT CASE WHEN "+control+" THEN $ END)",
		"count(DISTINCT $)",
		"count(CASE WHEN "+test+" AND $ IS NULL THEN 1 END)",
		"count(CASE WHEN "+control+" AND $ IS NULL THEN 1 END)")
	found := map[string]overlap{}
	for i, n := range counts {
		found[columns[i].Name] = overlap{n[0], n[1], n[0] + n[1] - n[2], n[3] > 0, n[4] > 0}
	}
	return found, err
}
