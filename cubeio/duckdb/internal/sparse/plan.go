package sparse

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// operator is a node of a plan, as DuckDB's json_serialize_plan writes it.
type operator struct {
	Type     string
	Children []operator
	// KeepsDuplicates is the ALL of a set operation.
	KeepsDuplicates bool `json:"setop_all"`
	// The rest is for scans. Indexes beyond Names stand for row numbers and the like.
	Name    string
	Names   []string
	Columns []struct{ Index uint64 } `json:"column_indexes"`
	Data    json.RawMessage          `json:"function_data"`
}

type plan struct {
	Plans []operator
	// Failure is the type of DuckDB's error, if it gave no plan.
	Failure string `json:"error_type"`
}

const planQuery = "SELECT json_serialize_plan("

func (t *Table) plan(ctx context.Context, sql string, optimized bool) (p plan, err error) {
	result, err := t.engine.Query(ctx, fmt.Sprintf("%s%s, optimize := %t)::VARCHAR", planQuery, t.engine.Dialect().QuoteString(sql), optimized))
	if err != nil {
		return p, err
	}
	if json.Unmarshal(withoutNonFinite(result.Rows[0][0].String()), &p) != nil {
		p = plan{Failure: "serialization"}
	}
	return p, nil
}

var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

// withoutNonFinite makes JSON of a plan, in which DuckDB writes NaN and Infinity bare.
func withoutNonFinite(plan string) []byte {
	if !strings.Contains(plan, "NaN") && !strings.Contains(plan, "Infinity") {
		return []byte(plan)
	}
	return stringOrNonFinite.ReplaceAllFunc([]byte(plan), func(token []byte) []byte {
		if token[0] == '"' {
			return token
		}
		return []byte("null")
	})
}

// unknown reports whether the query may run although its plan is not to be had.
func (p plan) unknown() bool {
	return !slices.Contains([]string{"", "parser", "binder", "catalog", "conversion"}, p.Failure)
}

// has reports whether any operator passes a test.
func has(operators []operator, test func(operator) bool) bool {
	return slices.ContainsFunc(operators, func(o operator) bool { return test(o) || has(o.Children, test) })
}

func (o operator) readsParquet() bool { return o.Type == "LOGICAL_GET" && o.Name == "read_parquet" }

// rowByRow reports whether the result over some rows is a part of the result over all.
func (p plan) rowByRow() bool {
	return p.Failure == "" && !has(p.Plans, func(o operator) bool {
		unionAll := o.Type == "LOGICAL_UNION" && o.KeepsDuplicates
		return !o.readsParquet() && !unionAll &&
			!slices.Contains([]string{"LOGICAL_PROJECTION", "LOGICAL_FILTER", "LOGICAL_UNNEST"}, o.Type)
	})
}

func (p plan) mayStopEarly() bool {
	return has(p.Plans, func(o operator) bool { return o.Type == "LOGICAL_LIMIT" })
}

// need is the chunks that a query reads of one row group.
type need struct {
	file   *file
	group  int
	chunks []*chunk
}

// scans returns, for each file that the plan reads, the columns that each scan of it does without.
// The files that a condition on a partition rules out are not among them.
func (p plan) scans() map[string][]map[string]bool {
	scans := map[string][]map[string]bool{}
	has(p.Plans, func(o operator) bool {
		var data struct{ Files []string }
		if o.readsParquet() && json.Unmarshal(o.Data, &data) == nil {
			unread := o.unread()
			for _, path := range data.Files {
				scans[path] = append(scans[path], unread)
			}
		}
		return false
	})
	return scans
}

// readsOnly reports whether every file in the plan is one of these. One that DuckDB spells
// otherwise would else look ruled out, and its rows would be in no part.
func (p plan) readsOnly(files []*file) bool {
	others := p.scans()
	for _, f := range files {
		delete(others, f.local)
	}
	return len(others) == 0
}

// needs lists, in the files' order, the row groups that a plan reads. A column is left out only
// if every scan of its file knows it and does without it.
func (p plan) needs(files []*file) (needs []need) {
	byFile := p.scans()
	for _, f := range files {
		scans := byFile[f.local]
		if p.unknown() {
			scans = []map[string]bool{nil}
		}
		for g := 0; g < len(f.groups) && scans != nil; g++ {
			n := need{file: f, group: g}
			for i, c := range f.groups[g].chunks {
				if slices.ContainsFunc(scans, func(unread map[string]bool) bool { return !unread[c.column] }) {
					n.chunks = append(n.chunks, &f.groups[g].chunks[i])
				}
			}
			needs = append(needs, n)
		}
	}
	return needs
}

func (o operator) unread() map[string]bool {
	unread := map[string]bool{}
	for _, name := range o.Names {
		unread[strings.ToLower(name)] = true
	}
	for _, column := range o.Columns {
		if column.Index < uint64(len(o.Names)) {
			delete(unread, strings.ToLower(o.Names[column.Index]))
		}
	}
	return unread
}
