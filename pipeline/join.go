package pipeline

import (
	"cmp"
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/regiontree"
)

// JoinKind says which rows and cells without a match are kept.
type JoinKind string

// The kinds of join. The default is inner.
const (
	InnerJoin JoinKind = "inner"
	LeftJoin  JoinKind = "left"
	RightJoin JoinKind = "right"
)

// JoinMethod says when a join does its work. Both methods give the same views.
type JoinMethod string

// The methods. By default a join is global if its result is to be stored or both sides are
// cellsets, and else local.
const (
	// LocalJoin does nothing at once, and joins the two sides' tables for each view. The sides
	// must stay open for as long as it is used.
	LocalJoin JoinMethod = "local"
	// GlobalJoin joins all cells in a Beam job, and gives a [cubeio.Cube].
	GlobalJoin JoinMethod = "global"
)

// JoinParams say how two cubes are joined.
type JoinParams struct {
	Kind   JoinKind   `json:"kind,omitempty"`
	Method JoinMethod `json:"method,omitempty"`
	// RenameLeft and RenameRight give new names to measures, so that none is on both sides.
	RenameLeft  map[string]string `json:"rename_left,omitempty"`
	RenameRight map[string]string `json:"rename_right,omitempty"`
	// Space has the regions of a base table that a global join takes as its cells. By default it
	// spans the dimensions that the two sides share.
	Space regiontree.Space `json:"space,omitzero"`
}

// Join melds two cubes into one that has the measures of both. It matches regions, and NULL
// matches NULL. A dimension that only one side has is generic on the other.
func Join(ctx context.Context, left, right cube.Cube, params JoinParams, options Options) (_ cube.Cube, err error) {
	ctx, spelling := options.spelling(ctx, params)
	defer spelling.Apply(&err)
	local, err := newJoined(left, right, params)
	if err != nil {
		return nil, err
	}
	global, err := params.isGlobal(left, right, options.Output != "")
	if err != nil {
		return nil, err
	}
	if !global {
		return local, nil
	}
	result, err := joinGlobally(progress.With(ctx, options.Progress), local, params, options)
	if err != nil {
		return nil, err
	}
	return result, nil
}

// PlanJoin checks a join and says which method it would use. It also returns a cube with the
// result's schema, against which further operators can be planned.
func PlanJoin(left, right cube.Cube, params JoinParams) (*Plan, cube.Cube, error) {
	local, err := newJoined(left, right, params)
	if err != nil {
		return nil, nil, err
	}
	plan := &Plan{Statements: []Statement{}, Schema: local.schema}
	global, err := params.isGlobal(left, right, false)
	if err != nil || !global {
		plan.addf("Join: %s, local: each view joins the two sides' tables", cmp.Or(params.Kind, InnerJoin))
		return plan, local, err
	}
	plan.addf("Join: %s, global: a Beam job joins all cells", cmp.Or(params.Kind, InnerJoin))
	_, plan.Schema, err = local.cellSpaces(params.Space)
	return plan, cubeio.New(plan.Schema, nil, cubeio.About{}), err
}

func (p JoinParams) isGlobal(left, right cube.Cube, stored bool) (bool, error) {
	switch p.Method {
	case "":
		return stored || (cubekind.IsCellset(left) && cubekind.IsCellset(right)), nil
	case GlobalJoin:
		return true, nil
	case LocalJoin:
		if stored {
			return false, fault.Inputf("a local join has no cells to store; use the global method, or no output")
		}
		return false, nil
	}
	return false, fault.Unknown("join method", string(p.Method), []string{string(LocalJoin), string(GlobalJoin)})
}
