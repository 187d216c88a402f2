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
	Filters json.RawMessage          `json:"table_filters"`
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
	// empty says that the statistics rule out all its rows. DuckDB may still read the filtered columns to see that.
	empty bool
}

// scan is one reading of a file, with its columns in lower case.
type scan struct {
	unread  map[string]bool
	filters map[string]filter
}

func (s scan) rulesOut(g group) bool {
	for column, f := range s.filters {
		if e, known := g.extents[column]; known && f.rulesOut(e) {
			return true
		}
	}
	return false
}

func (s scan) reads(c chunk, ruledOut bool) bool {
	_, filtered := s.filters[c.column]
	return filtered || c.column == "" || !s.unread[c.column] && !ruledOut
}

// scans returns, for each file that the plan reads, each scan of it.
// The files that a condition on a partition rules out are not among them.
func (p plan) scans() map[string][]scan {
	scans := map[string][]scan{}
	has(p.Plans, func(o operator) bool {
		var data struct{ Files []string }
		if o.readsParquet() && json.Unmarshal(o.Data, &data) == nil {
			s := scan{o.unread(), o.filters()}
			for _, path := range data.Files {
				scans[path] = append(scans[path], s)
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
			scans = []scan{{}}
		}
		for g := 0; g < len(f.groups) && scans != nil; g++ {
			needs = append(needs, needOf(f, g, scans))
		}
	}
	return needs
}

func needOf(f *file, g int, scans []scan) need {
	n, read := need{file: f, group: g, empty: true}, make([]bool, len(f.groups[g].chunks))
	for _, s := range scans {
		ruledOut := s.rulesOut(f.groups[g])
		n.empty = n.empty && ruledOut
		for i, c := range f.groups[g].chunks {
			read[i] = read[i] || s.reads(c, ruledOut)
		}
	}
	for i := range read {
		if read[i] {
			n.chunks = append(n.chunks, &f.groups[g].chunks[i])
		}
	}
	return n
}

// filters are none if DuckDB has written them in an unknown form.
func (o operator) filters() map[string]filter {
	var written struct {
		Filters []struct {
			Key   uint64
			Value filter
		}
	}
	filters := map[string]filter{}
	if json.Unmarshal(o.Filters, &written) != nil {
		return filters
	}
	for _, f := range written.Filters {
		if f.Key < uint64(len(o.Names)) {
			filters[strings.ToLower(o.Names[f.Key])] = f.Value
		}
	}
	return filters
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
