package analysis

import (
	"context"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/localcopy"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/regiontree"
)

// planCopy returns the statement that copies what the question uses of a billed table, or nothing.
func (r CausesRequest) planCopy(ctx context.Context, w *work, table *sqlstage.Table) (string, error) {
	if table == nil || !localcopy.Suits(table) {
		return "", nil
	}
	statement, obstacle := "", "--zone goes with --test"
	var err error
	if r.Zone == "" || w.history != nil {
		statement, obstacle, err = localcopy.Plan(ctx, table, r.uses(w, table))
	}
	if obstacle != "" {
		w.warn("causes will send some 25 statements that are each billed, and not copy the rows once, as " + obstacle)
	}
	return statement, err
}

func (r CausesRequest) uses(w *work, table *sqlstage.Table) localcopy.Request {
	request := localcopy.Request{
		Where:       sides.Split{Test: r.Test, Control: r.Control}.Scope(),
		Expressions: usedBy(r.Factors, r.Metric),
	}
	if w.history == nil {
		request.Expressions = append(request.Expressions, r.Test, r.Control)
	} else {
		request.Where += " OR " + w.history.Condition()
		if r.Points && w.timeline.Drawable() {
			request.Where += " OR " + w.timeline.Between(w.timeline.First, w.timeline.Last)
		}
	}
	used := append(usedBy(r.Factors, r.Metric), r.Test, r.Control, r.Unit)
	named := search.Named(regiontree.Space{Dimensions: r.Dimensions, GroupingSets: r.GroupingSets})
	for _, name := range named {
		used = append(used, name, name[:max(0, strings.LastIndex(name, ":"))]) // as in age:10
	}
	unused := search.Unused(table, used)
	for _, c := range table.Schema().Dimensions {
		switch {
		case len(named) == 0 || !slices.Contains(unused, c):
			request.Columns = append(request.Columns, c)
		case r.Unit == "" && (c.Kind == cube.KindText || c.Kind == cube.KindInt): // it may be the unit
			request.Masked = append(request.Masked, c)
		}
	}
	return request
}

// copyPlan is the plan of a question that is answered from a copy.
func copyPlan(statement string) *question {
	return &question{plan: func(context.Context, pipeline.Options) (*pipeline.Plan, error) {
		return &pipeline.Plan{
			Steps: []string{
				"Copy the rows and columns in use into the work folder",
				"Then: choose the dimensions and pick the causes in that copy, which is not billed",
			},
			Statements: []pipeline.Statement{{Purpose: "the copy", SQL: statement}},
		}, nil
	}}
}
