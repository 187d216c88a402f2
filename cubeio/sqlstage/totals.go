package sqlstage

import (
	"slices"
	"strings"
	"sync"
)

// totalsKeeper is an engine that left totals out when it read a file.
type totalsKeeper interface {
	WithNamedTotals(relation string, texts []string) string
}

// naming is what has been asked of a table so far.
type naming struct {
	// read is the relation as it was read.
	read  string
	texts []string
}

// WithNamedTotals returns the table with those of a file's totals that some SQL names, as line = 'Total'
// does. Define, View and crawls call it themselves; it is for those who write their own queries on the source.
func (t *Table) WithNamedTotals(texts ...string) *Table {
	keeper, ok := t.engine.(totalsKeeper)
	if !ok {
		return t
	}
	texts = slices.Concat(t.naming.texts, texts)
	before, after := t.origins.first, keeper.WithNamedTotals(t.naming.read, texts)
	if after == before {
		return t
	}
	rebase := func(from string) string {
		if from == before {
			return after
		}
		return strings.Replace(from, " FROM "+before, " FROM "+after, 1)
	}
	next := *t
	next.naming.texts, next.source.From = texts, rebase(t.source.From)
	next.origins = origins{first: after, later: map[string]string{}, answers: &sync.Map{}}
	for column, from := range t.origins.later {
		next.origins.later[column] = rebase(from)
	}
	return &next
}

// expressions returns the SQL that chooses rows or computes from them. A measure counts once it is used.
func (d Definition) expressions() []string {
	texts := []string{d.Where}
	for _, derived := range slices.Concat(d.Columns, d.Replaced) {
		texts = append(texts, derived.SQL)
	}
	return texts
}
