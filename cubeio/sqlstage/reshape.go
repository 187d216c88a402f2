package sqlstage

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// InZone returns the table with its timestamps on the clock of a time zone, such as Europe/Paris,
// for conditions, formulas and dimensions alike. The empty name brings them back to UTC.
func (t *Table) InZone(name string) (*Table, error) {
	zone, err := calendar.LoadZone(name)
	if err != nil {
		return nil, err
	}
	next := *t
	next.zone = zone
	var kept, restored, local []string
	for _, column := range t.columns {
		quoted := t.dialect.QuoteName(column.Name)
		if original, onClock := t.instants[column.Name]; onClock {
			restored = append(restored, t.dialect.QuoteName(original)+" AS "+quoted)
		}
	}
	next.replace(restored, slices.Collect(maps.Keys(t.instants))...)
	next.instants = map[string]string{}
	for _, column := range t.columns {
		if column.Kind != cube.KindTimestamp || name == "" || name == "UTC" {
			continue
		}
		if t.dialect.Clock == nil {
			return nil, fault.Inputf("%s has no time zones; leave the zone out", t.dialect.Name)
		}
		next.hidden++
		quoted, original := t.dialect.QuoteName(column.Name), fmt.Sprint("hocabeam_utc_", next.hidden)
		next.instants[column.Name], kept = original, append(kept, quoted+" AS "+original)
		local = append(local, t.dialect.Clock(quoted, name)+" AS "+quoted)
	}
	if kept != nil {
		next.source.From = "(SELECT *, " + list(kept) + " FROM " + next.source.From + ")"
		next.replace(local, slices.Concat(slices.Collect(maps.Keys(next.instants)), slices.Collect(maps.Values(next.instants)))...)
	}
	return &next, nil
}

// inUTC returns the column with the times in UTC if the text is one on a zone's clock, and else the text.
func (t *Table) inUTC(sql string) string {
	for name, original := range t.instants {
		if strings.EqualFold(sql, name) || strings.EqualFold(sql, formula.QuoteName(name)) {
			return original
		}
	}
	return sql
}

// replace gives columns new values, each written as "value AS name".
func (t *Table) replace(values []string, names ...string) {
	if values != nil {
		t.source.From = "(SELECT * REPLACE (" + list(values) + ") FROM " + t.source.From + ")"
		t.originate(names...)
	}
}

// originate notes that columns have just been defined.
func (t *Table) originate(names ...string) {
	later := map[string]string{}
	maps.Copy(later, t.origins.later)
	for _, name := range names {
		later[name] = t.source.From
	}
	t.origins.later, t.kinds = later, &sync.Map{}
}

// double has every row twice, with a new column that is true in one and false in the other.
func (t *Table) double(name string) {
	quoted := t.dialect.QuoteName(name)
	t.source.From = "(SELECT * FROM " + t.source.From + " CROSS JOIN (SELECT TRUE AS " + quoted + " UNION ALL SELECT FALSE))"
	column := cube.Column{Name: name, Kind: cube.KindBool}
	t.columns, t.schema.Dimensions = append(t.columns, column), append(t.schema.Dimensions, column)
	t.originate(name)
}

func (t *Table) replaceColumns(ctx context.Context, replaced []Derived) error {
	var values, names []string
	kinds := map[string]cube.Kind{}
	for _, derived := range replaced {
		column, err := t.schema.Dimension(derived.Name)
		if err != nil {
			return err
		}
		sql, kind, err := t.typed(ctx, derived.SQL)
		if err != nil {
			return fmt.Errorf("column %q: %w", column.Name, err)
		}
		values, names, kinds[column.Name] = append(values, sql+" AS "+t.dialect.QuoteName(column.Name)), append(names, column.Name), kind
	}
	for _, columns := range [][]cube.Column{t.columns, t.schema.Dimensions} {
		for i := range columns {
			if kind, ok := kinds[columns[i].Name]; ok {
				columns[i].Kind = kind
			}
		}
	}
	t.replace(values, names...)
	return nil
}
