package mirror

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

// openPlanner starts a database whose plans keep the shape of the query. It still drops the columns
// that a query does without, and computes constants; but it draws nothing from the table being empty.
func openPlanner(ctx context.Context, columns []Column) (*engine.DB, error) {
	db, err := engine.Open(ctx)
	if err != nil {
		return nil, err
	}
	declared := make([]string, len(columns))
	for i, column := range columns {
		declared[i] = engine.QuoteName(column.Name) + " " + column.sqlType()
	}
	// Without the last of these, the plan of a union cannot be written out.
	const kept = "'unused_columns', 'expression_rewriter', 'cte_inlining', 'build_side_probe_side'"
	others, err := db.Query(ctx, "SELECT string_agg(name, ',') FROM duckdb_optimizers() WHERE name NOT IN ("+kept+")")
	if err == nil {
		err = db.Exec(ctx, "SET GLOBAL disabled_optimizers = "+engine.QuoteString(others.Rows[0][0].String())+"; CREATE TABLE "+From+" ("+strings.Join(declared, ", ")+")")
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// operator is a node of a plan, as DuckDB's json_serialize_plan writes it.
type operator struct {
	Type        string
	Children    []*operator
	Expressions []*expression
	// Kept, if set, says that a filter passes on only some columns.
	Kept []int `json:"projection_map"`
	// These are a scan's. An index beyond the columns stands for the row's number.
	Name    string
	Columns []struct{ Index uint64 } `json:"column_indexes"`
	// These are a limit's.
	Limit  bound `json:"limit_val"`
	Offset bound `json:"offset_val"`
}

type bound struct {
	Type  string
	Value int64 `json:"constant_integer"`
}

// need is what a query reads of the relation.
type need struct {
	dbserver.Part
	// nothing says that the result is the same without any rows.
	nothing bool
	// firstMatches, if set, says that the result is any so many of the rows that meet some conditions.
	firstMatches int64
}

// notJSON matches the numbers that DuckDB writes bare.
var notJSON = regexp.MustCompile(`([^\\]":)(?:NaN|-?Infinity)`)

func (e *Engine) needOf(ctx context.Context, sql string) (need, error) {
	result, err := e.planner.Query(ctx, "SELECT json_serialize_plan("+engine.QuoteString(sql)+", optimize := true)::VARCHAR")
	if err != nil {
		return need{}, err
	}
	var plan struct{ Plans []*operator }
	if json.Unmarshal([]byte(notJSON.ReplaceAllString(result.Rows[0][0].String(), "${1}null")), &plan) != nil || len(plan.Plans) != 1 {
		return e.columnsOf(ctx, sql)
	}
	total := need{nothing: true}
	e.visit(plan.Plans[0], nil, func(one need) { total = total.and(one) })
	return total, nil
}

// step is a node of a plan as EXPLAIN writes it.
type step struct {
	Name     string
	Children []step
	Info     struct{ Projections any } `json:"extra_info"` // a name, or a list of them
}

// columnsOf is for a query whose plan DuckDB cannot write out in full, as that of most joins. It
// takes all rows to be needed. If the query is wrong, it says why.
func (e *Engine) columnsOf(ctx context.Context, sql string) (need, error) {
	result, err := e.planner.Query(ctx, "EXPLAIN (FORMAT json) "+sql)
	if err != nil {
		return need{}, err
	}
	var steps []step
	if err := json.Unmarshal([]byte(result.Rows[0][1].String()), &steps); err != nil {
		return need{}, fmt.Errorf("internal error: reading DuckDB's plan: %w", err)
	}
	var names []any
	for i := 0; i < len(steps); i++ {
		if steps = append(steps, steps[i].Children...); strings.TrimSpace(steps[i].Name) == "SEQ_SCAN" {
			list, _ := steps[i].Info.Projections.([]any)
			names = append(append(names, steps[i].Info.Projections), list...)
		}
	}
	var n need
	for i, column := range e.columns {
		if slices.Contains(names, any(column.Name)) {
			n.Columns = append(n.Columns, i)
		}
	}
	return n, nil
}

// and returns what two scans need together.
func (n need) and(other need) need {
	if n.nothing {
		return other
	}
	if other.nothing {
		return n
	}
	both := need{Part: dbserver.Part{Columns: slices.Compact(slices.Sorted(slices.Values(slices.Concat(n.Columns, other.Columns)))), Within: map[int]dbserver.Times{}}}
	for column, times := range n.Within {
		if more, limited := other.Within[column]; limited {
			both.Within[column] = times.Or(more)
		}
	}
	if n.Limit > 0 && other.Limit > 0 {
		both.Limit = max(n.Limit, other.Limit)
	}
	return both
}

// visit finds the scans of the table. The operators above one are listed from the root down.
func (e *Engine) visit(o *operator, above []*operator, found func(need)) {
	if o.Type == "LOGICAL_GET" && o.Name == "seq_scan" {
		found(e.follow(o, above))
	}
	for _, child := range o.Children {
		e.visit(child, append(slices.Clip(above), o), found)
	}
}

// follow goes up from a scan for as long as rows pass one by one, and gathers what limits them.
func (e *Engine) follow(scan *operator, above []*operator) need {
	n := need{Part: dbserver.Part{Within: map[int]dbserver.Times{}}}
	clocks := make([]*clock, len(scan.Columns))
	for i, column := range scan.Columns {
		if column.Index < uint64(len(e.columns)) {
			n.Columns, clocks[i] = append(n.Columns, int(column.Index)), e.columns[column.Index].clock(int(column.Index))
		}
	}
	slices.Sort(n.Columns)
	filtered := false
	for i, o := range slices.Backward(above) {
		switch {
		case o.Type == "LOGICAL_PROJECTION":
			projected := make([]*clock, len(o.Expressions))
			for i, x := range o.Expressions {
				projected[i] = x.clock(clocks)
			}
			clocks = projected
		case o.Type == "LOGICAL_FILTER" && len(o.Kept) == 0:
			filtered = true
			n.restrict(&expression{Type: "CONJUNCTION_AND", Children: o.Expressions}, clocks)
		case o.Type == "LOGICAL_LIMIT" && o.Limit.Type == "CONSTANT_VALUE" && o.Offset.Type == "UNSET":
			if n.nothing = o.Limit.Value == 0; !filtered {
				n.Limit = o.Limit.Value
			} else if !slices.ContainsFunc(above[:i], func(o *operator) bool { return o.Type != "LOGICAL_PROJECTION" }) {
				n.firstMatches = o.Limit.Value
			}
			return n
		default:
			return n
		}
	}
	return n
}

// restrict narrows the times of each column to those at which a condition can hold.
func (n *need) restrict(condition *expression, clocks []*clock) {
	for _, column := range n.Columns {
		times := condition.times(column, clocks)
		if before, limited := n.Within[column]; limited {
			times = times.And(before)
		}
		n.Within[column] = times
	}
	maps.DeleteFunc(n.Within, func(_ int, times dbserver.Times) bool { return times.Covers(dbserver.Always()) })
}
