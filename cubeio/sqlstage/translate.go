package sqlstage

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// translate checks a piece of SQL and returns it in the engine's dialect. What a strict engine
// accepts depends on a value's kind, for which it is asked at no cost.
func (t *Table) translate(ctx context.Context, sql string) (string, error) {
	needsHelp := func(value string, kind cube.Kind) bool {
		if !t.dialect.Strict {
			return false
		}
		found, err := t.kindOf(ctx, value)
		return err == nil && found == kind // a mistake is reported by the query that has it
	}
	return formula.Translate(sql, formula.Target{
		QuoteName:   t.dialect.QuoteName,
		QuoteString: t.dialect.QuoteString,
		Float: func(value string) string {
			if needsHelp(value, cube.KindBool) {
				value = t.dialect.cast(value, cube.KindInt)
			}
			return t.dialect.cast(value, cube.KindFloat)
		},
		Key: func(values string, isTuple bool) string {
			switch {
			case isTuple && t.dialect.Tuple != nil:
				return t.dialect.Tuple(values)
			case needsHelp(values, cube.KindFloat):
				return t.identity(values, cube.KindFloat).sql
			}
			return values
		},
	})
}
