package sparse

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// Reads is what a query reads of Parquet files.
type Reads struct {
	// Files lacks those that a condition on a partition rules out.
	Files map[string]bool
	// Columns has the names in lower case.
	Columns map[string]bool
	// FirstRows says that the query ends once it has found some rows.
	FirstRows bool
}

// ReadsOf asks an engine for its plan of a query. It returns nil if that is not to be had.
func ReadsOf(ctx context.Context, engine sqlstage.Engine, sql string) (*Reads, error) {
	p, err := (&Table{engine: engine}).plan(ctx, sql, true)
	if err != nil || p.Failure != "" {
		return nil, err
	}
	reads := &Reads{Files: map[string]bool{}, Columns: map[string]bool{}}
	unclear := has(p.Plans, func(o operator) bool {
		if o.Type == "LOGICAL_LIMIT" && (plan{Plans: o.Children}).rowByRow() {
			reads.FirstRows = true
		}
		return o.readsParquet() && !reads.add(o)
	})
	if unclear {
		return nil, nil
	}
	return reads, nil
}

// add reports whether it has understood a scan.
func (r *Reads) add(scan operator) bool {
	var data struct{ Files []string }
	if json.Unmarshal(scan.Data, &data) != nil {
		return false
	}
	for _, path := range data.Files {
		r.Files[path] = true
	}
	for _, column := range scan.Columns {
		if column.Index < uint64(len(scan.Names)) {
			r.Columns[strings.ToLower(scan.Names[column.Index])] = true
		}
	}
	return true
}

// Definition returns what [Table.Define] has recorded.
func (t *Table) Definition() (view string, groups []Group) {
	if t == nil {
		return "", nil
	}
	return t.view, t.groups
}

// PartitionOf returns a text that is the same for files whose folders give them the same values.
func PartitionOf(path string) string { return strings.Join(partition(path), "/") }
