package causes

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/standin"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Params say which change to account for. pipeline.CausesParams describes them.
type Params struct {
	Space      regiontree.Space `json:"space"`
	Metric     string           `json:"metric"`
	Test       string           `json:"test"`
	Control    string           `json:"control,omitempty"`
	Method     string           `json:"method,omitempty"`
	MaxCauses  int              `json:"max_causes,omitempty"`
	MinSupport float64          `json:"min_support,omitempty"`
}

const (
	methodScan    = "scan"
	methodCascade = "cascade"

	usualCascade, longestCascade = 5, 100
)

// settled checks the parameters that need no schema, and fills in their defaults.
func (p Params) settled() (Params, error) {
	switch p.Method = cmp.Or(p.Method, methodScan); {
	case p.Method != methodScan && p.Method != methodCascade:
		return p, fault.Unknown("method", p.Method, []string{methodScan, methodCascade})
	case p.MaxCauses < 0 || p.Method == methodCascade && p.MaxCauses > longestCascade:
		return p, fault.Inputf("cannot name %d causes; choose a number from 1 to %d", p.MaxCauses, longestCascade)
	case !(p.MinSupport >= 0 && p.MinSupport <= 1):
		return p, fault.Inputf("the least support is %v; it is a share, from 0 to 1", p.MinSupport)
	case p.Method == methodCascade:
		p.MaxCauses = cmp.Or(p.MaxCauses, usualCascade)
	default:
		p.MaxCauses = min(cmp.Or(p.MaxCauses, leafmodel.MostCauses), leafmodel.MostCauses)
	}
	return p, nil
}

// Annotated is a cube with what the user has said of it beyond the parameters.
type Annotated struct {
	cube.Cube
	// Unit is as in [profile.Request], and Factors are as [factors.Parse] reads them.
	Unit    string
	Factors []string
	// ChosenDimensions says that the user named none. Covariates are then the numbers that the question
	// does not use, at equal values of which a ratio's sides are compared too.
	ChosenDimensions bool
	Covariates       []string
	Wording          cubeio.Wording
	// UnnamedSides says that no heading names the sides, as one does periods and columns.
	UnnamedSides bool
	// History is set if the sides are periods.
	History *History
	// Points, if set, asks for what a report draws.
	Points *Points
}

// Question is a search for causes that is ready to run.
type Question struct {
	*query
	// Source is the cube that was asked about, and in the same with what a stand-in needs.
	Source, in cube.Cube
}

// Ask checks the parameters. It reads rows only for a metric that needs a stand-in.
func Ask(ctx context.Context, in cube.Cube, params Params) (*Question, error) {
	source, ok := in.(Annotated)
	if !ok {
		source.Cube = in
	}
	standIn, err := standin.For(ctx, source.Cube, params.Metric, sides.Split{Test: params.Test, Control: params.Control})
	if err != nil {
		return nil, err
	}
	if in = source.Cube; standIn.Table != nil {
		in = standIn.Table
	}
	q, err := newQuery(params, standIn, in.Schema())
	if err != nil {
		return nil, err
	}
	if q.unit = source.Unit; q.unit != "" && !strings.EqualFold(q.unit, profile.NoUnit) {
		if _, err := source.Schema().Dimension(q.unit); err != nil {
			return nil, fmt.Errorf("the unit: %w", err)
		}
	}
	q.said = source
	if err := q.checkForecast(); err != nil {
		return nil, err
	}
	if source.Factors != nil {
		err = q.askFactors(in, source.Factors)
	}
	return &Question{q, source.Cube, in}, err
}

// Find picks the causes, and returns them in memory. It adds to what about says of the source.
func (q *Question) Find(ctx context.Context, about cubeio.About, crawler crawling.Func) (result *cubeio.Cube, err error) {
	about.Operator, about.Docs = results.Causes, q.docs()
	about.RankBy, about.Ascending = rankSignal, true
	if about.Parameters, err = json.Marshal(struct {
		Params
		Unit string `json:"unit,omitempty"`
	}{q.Params, q.unit}); err != nil {
		return nil, err
	}
	a, otherNames, err := q.answer(ctx, crawler)
	if err != nil {
		return nil, err
	}
	if err := q.readPoints(ctx, a); err != nil {
		return nil, err
	}
	about.OtherNames = otherNames
	return q.result(a, about), nil
}

// answer returns the causes in their order, and the other names of their rows.
func (q *Question) answer(ctx context.Context, crawler crawling.Func) (a *answer, otherNames map[string][]string, err error) {
	err = q.withRows(ctx, q.in, func(rows cube.Cube) (err error) {
		if a, err = q.search(ctx, rows, crawler); err != nil {
			return err
		}
		if q.lowered {
			a.partial = true
			a.notes = append(a.notes, fmt.Sprintf("The %d dimensions combine in too many ways, so a region fixes at most %d.",
				len(q.tree.Dimensions()), q.tree.MaxDegree()))
		}
		if otherNames, err = q.settle(ctx, rows, a); err != nil || q.product.Names == nil {
			return err
		}
		table := rows.(*sqlstage.Table) // askFactors has seen to that
		if err := q.splitByFactor(ctx, table, a); err != nil {
			return err
		}
		return q.searchFactors(ctx, table, a, crawler)
	})
	return a, otherNames, err
}

// search finds the causes among the compared rows, and holds them against the past that there is.
func (q *Question) search(ctx context.Context, rows cube.Cube, crawler crawling.Func) (*answer, error) {
	table, isTable := cubekind.BaseTable(q.in)
	if q.againstForecast() {
		return q.findUnexpected(ctx, table, rows, crawler)
	}
	a, err := q.find(ctx, rows, crawler)
	if err != nil || q.Method != methodScan {
		return a, err
	}
	if q.said.History != nil && isTable && q.standIn.Metric == "" { // a stand-in is made for these sides alone
		err = q.consultPast(ctx, table, a, crawler)
	}
	if a.scant {
		a.warnings = append(a.warnings, fmt.Sprintf("the dimensions have fewer than %d combinations of values, "+
			"which is too few to measure the noise well; more dimensions would make the finding surer",
			leafmodel.FewLeaves))
	}
	return a, err
}

// settle names the causes, puts them in the order of the result, and splits the change among them.
func (q *query) settle(ctx context.Context, rows cube.Cube, a *answer) (otherNames map[string][]string, err error) {
	table, ok := cubekind.BaseTable(rows)
	if !ok {
		q.rank(a)
		return nil, nil
	}
	if otherNames, err = q.nameSimply(ctx, table, a.causes); err != nil {
		return nil, err
	}
	if a.atoms == nil {
		if a.atoms, err = q.readAtoms(ctx, table, a); err != nil {
			return nil, err
		}
	}
	q.rank(a)
	maps.DeleteFunc(otherNames, func(name string, _ []string) bool {
		return !slices.ContainsFunc(a.causes, func(c cause) bool { return c.region.String() == name })
	})
	return otherNames, err
}

// Plan shows a first survey to plan, and returns the steps that follow it. It reads no rows.
func (q *Question) Plan(ctx context.Context, plan func(cube.Cube, crawling.Request) error) (then []string, err error) {
	pick := fmt.Sprintf("Then: pick at most %d causes of degree up to %d by the method %s",
		q.MaxCauses, q.tree.MaxDegree(), q.Method)
	if table, ok := cubekind.BaseTable(q.in); ok && q.againstForecast() {
		s, err := q.openPast(ctx, table)
		if err != nil {
			return nil, err
		}
		return []string{pick}, plan(s.table, s.request())
	}
	then = []string{
		"Then, unless the rows are a grid of totals: crawl all regions with their sums of squares, " +
			"and again without the rows of each round's causes",
		"Then: group by the dimensions whose regions are steadier than their rows explain, as far as they fit",
	}
	if q.said.History != nil {
		then = append(then, "Then: crawl the same comparison at earlier times, as far as the data has them")
	}
	return append(then, pick), q.withRows(ctx, q.in, func(rows cube.Cube) error { return plan(rows, q.censusSurvey()) })
}
