package engine

import (
	"fmt"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/internal/leftout"
)

// LeaveOut records the totals that a view lacks. The caller creates [TotalsOf] the view, with those rows.
func (db *DB) LeaveOut(view string, totals leftout.Rows) { db.leftOut.Store(view, totals) }

// TotalsOf returns the name of the view that holds another's totals. Both names are in quotes.
func TotalsOf(view string) string { return `"totals left out of ` + view[1:] }

// WithNamedTotals returns a relation together with those of its totals that some SQL names.
func (db *DB) WithNamedTotals(relation string, texts []string) string {
	totals, has := db.leftOut.Load(relation)
	if !has {
		return relation
	}
	rows := totals.(leftout.Rows).Named(texts)
	if rows == nil {
		return relation
	}
	return fmt.Sprintf("(FROM %s UNION ALL (FROM %s QUALIFY row_number() OVER () - 1 IN (%s)))",
		relation, TotalsOf(relation), Numbers(rows))
}

// Numbers lists numbers for IN.
func Numbers(numbers []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ", ")
}
