package dbserver

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Part is some of a relation. Columns are named by their positions.
type Part struct {
	// Columns ascend.
	Columns []int
	// Within has, for some columns of dates or times, the times that a row must have there.
	Within map[int]Times
	// Limit, unless it is 0, asks for any so many of the rows.
	Limit int64
}

// Covers reports whether p has all that the other part asks for.
func (p Part) Covers(other Part) bool {
	for column, times := range p.Within {
		if wanted, limited := other.Within[column]; !limited || !times.Covers(wanted) {
			return false
		}
	}
	enough := p.Limit == 0 || len(other.Within) == 0 && other.Limit > 0 && other.Limit <= p.Limit
	return enough && !slices.ContainsFunc(other.Columns, func(column int) bool { return !slices.Contains(p.Columns, column) })
}

// Read streams the rows of a part, and perhaps more at the ends of its times. It fails unless all
// have come. NULL is nil, and a row is valid only during the call. A part without columns gets one.
func (r *Relation) Read(ctx context.Context, part Part, use func(row [][]byte) error) error {
	err := r.session.each(ctx, r.statement(part), r.narrowing(part, use))
	if err == nil {
		err = r.session.afterRead(ctx)
	}
	if err != nil {
		return r.failed(ctx, err)
	}
	return nil
}

// narrowing gives each widened float the shortest text that tells it, so that 0.1 stays 0.1.
func (r *Relation) narrowing(part Part, use func([][]byte) error) func([][]byte) error {
	if !slices.ContainsFunc(part.Columns, func(i int) bool { return r.Columns[i].widened }) {
		return use
	}
	texts := make([][]byte, len(part.Columns))
	return func(row [][]byte) error {
		for at, i := range part.Columns {
			if !r.Columns[i].widened {
				continue
			}
			if x, err := strconv.ParseFloat(string(row[at]), 32); err == nil {
				texts[at] = strconv.AppendFloat(texts[at][:0], x, 'g', -1, 32)
				row[at] = texts[at]
			}
		}
		return use(row)
	}
}

func (r *Relation) statement(part Part) string {
	var selected, conditions []string
	for _, i := range part.Columns {
		selected = append(selected, fmt.Sprintf(cmp.Or(r.Columns[i].conversion, "%s"), r.session.quote(r.Columns[i].Name)))
	}
	sql := "SELECT " + cmp.Or(strings.Join(selected, ", "), "1") + " FROM " + r.from
	for _, i := range slices.Sorted(maps.Keys(part.Within)) {
		conditions = append(conditions, "("+r.condition(r.Columns[i], part.Within[i])+")")
	}
	if conditions != nil {
		sql += " WHERE " + strings.Join(conditions, " AND ")
	}
	if part.Limit > 0 {
		sql += fmt.Sprint(" LIMIT ", part.Limit)
	}
	return sql
}

// condition is on the bare column, so that the server can use an index or skip partitions.
func (r *Relation) condition(column Column, times Times) string {
	var spans []string
	for _, span := range times {
		var bounds []string
		for i, bound := range []int64{span.From, span.To} {
			if t, ok := timeOf(bound); ok && r.session.literal(t, column.Type) != "" {
				bounds = append(bounds, r.session.quote(column.Name)+[]string{" >= ", " < "}[i]+r.session.literal(t, column.Type))
			}
		}
		spans = append(spans, cmp.Or(strings.Join(bounds, " AND "), "TRUE"))
	}
	return cmp.Or(strings.Join(spans, " OR "), "FALSE")
}
