package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/missing"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/regiontree"
)

// withoutMissing leaves out of both sides the regions that have no values on one, so that like is
// compared with like. The comparison then says so.
func (w *work) withoutMissing(
	ctx context.Context, in search.Input, metric string, split Sides, space regiontree.Space,
) (search.Input, error) {
	request := missing.Request{
		Rows: in.Rows(), Metric: metric, Dimensions: space.Dimensions, MaxDegree: space.MaxDegree,
		Sides: sides.Split{Test: split.Test, Control: split.Control}, Faulty: sides.Both[:],
		Names: [2]string{
			sides.Test:    cmp.Or(w.comparison.Test, "the test side"),
			sides.Control: cmp.Or(w.comparison.Control, "the control side"),
		},
	}
	found, err := missing.Find(ctx, request)
	w.warn(found.Warnings...)
	if err != nil || len(found.Gaps) == 0 {
		return in, err
	}
	if first := found.Gaps[0]; found.IsWhole() {
		return in, fault.Inputf("%s has rows, but %s is blank in all of them, so there is nothing to compare; "+
			"if a blank means 0, add up coalesce(%[2]s, 0)", request.Names[first.Side], first.Operand)
	}
	w.comparison.Missing = describeGaps(found.Gaps, request.Names, results.Labeller(in.Table.Schema(), ""))
	filled, err := regionsql.Without(ctx, in.Table, found.Regions())
	return search.InputOf(filled), err
}

func describeGaps(gaps []missing.Gap, names [2]string, label func(cube.Region) string) string {
	const mostNamed = 5
	var clauses []string
	for rest := slices.Clone(gaps); len(rest) > 0; {
		first := rest[0]
		var labels []string
		rest = slices.DeleteFunc(rest, func(gap missing.Gap) bool {
			alike := gap.Side == first.Side && gap.Operand == first.Operand
			if alike {
				labels = append(labels, label(gap.Region))
			}
			return alike
		})
		regions := figure.Count(len(labels), "region")
		if more := len(labels) - mostNamed; more > 0 {
			labels = append(labels[:mostNamed], fmt.Sprintf("and %d more", more))
		}
		clauses = append(clauses, fmt.Sprintf("In %s, %s is blank in all the rows of %s: %s.",
			names[first.Side], first.Operand, regions, strings.Join(labels, "; ")))
	}
	return "Data is missing. " + strings.Join(clauses, " ") + " What follows leaves those out of both sides."
}
