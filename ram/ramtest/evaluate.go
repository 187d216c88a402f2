package ramtest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
)

// evaluateAll evaluates regions in order with one evaluator, and sees that it changes nothing.
func evaluateAll(plan ram.Plan, population *cube.Table, order []slice) (map[string]ram.Outcome, error) {
	given := cloneTable(population)
	evaluate, err := plan.Prepare(given)
	if err != nil {
		return nil, err
	}
	outcomes := map[string]ram.Outcome{}
	for _, s := range order {
		region, table := slices.Clone(s.region), cloneTable(s.table)
		switch outcomes[s.region.String()], err = ram.NewResult(plan).Run(evaluate, region, table); {
		case err != nil:
			return nil, fmt.Errorf("region {%s}: %w", s.region, err)
		case !reflect.DeepEqual(table, s.table):
			return nil, fmt.Errorf("region {%s}: the model changed its feature table", s.region)
		case !slices.Equal(region, s.region):
			return nil, fmt.Errorf("region {%s}: the model changed the region", s.region)
		}
	}
	if !reflect.DeepEqual(given, population) {
		return nil, errors.New("the model changed the population's table, which all threads share; work on a copy")
	}
	return outcomes, nil
}

// evaluateBothWays evaluates the regions forwards and, with a new evaluator, backwards.
func evaluateBothWays(plan ram.Plan, all []slice) (map[string]ram.Outcome, error) {
	forwards, err := evaluateAll(plan, all[0].table, all)
	if err != nil {
		return nil, err
	}
	reversed := slices.Clone(all)
	slices.Reverse(reversed)
	backwards, err := evaluateAll(plan, all[0].table, reversed)
	if err != nil {
		return nil, err
	}
	for _, s := range all {
		if first, second := forwards[s.region.String()], backwards[s.region.String()]; !reflect.DeepEqual(first, second) {
			return nil, fmt.Errorf("region {%s}: the model gave %v once and %v once; seed anything random by the region",
				s.region, first.Signals, second.Signals)
		}
	}
	return forwards, nil
}

// checkScope evaluates the regions again without the rows outside the scope, as a crawl may.
func checkScope(ctx context.Context, plan ram.Plan, c cube.Cube, dimensions []string, whole map[string]ram.Outcome) error {
	if _, lacksSQL := c.(cube.Cellset); plan.Scope == "" || lacksSQL {
		return nil
	}
	all, err := everySlice(ctx, scoped{c, plan.Scope}, plan.Features, dimensions)
	if errors.Is(err, errEmpty) { // a crawl would refuse to run
		return nil
	}
	var within map[string]ram.Outcome
	if err == nil {
		within, err = evaluateAll(plan, all[0].table, all)
	}
	if err != nil {
		return fmt.Errorf("on the rows in the scope %s: %w", plan.Scope, err)
	}
	for _, s := range all {
		a, b := whole[s.region.String()], within[s.region.String()]
		if !sameValues(a.Signals, b.Signals) || !slices.EqualFunc(a.Details, b.Details, sameValues) || a.Stopped != b.Stopped {
			return fmt.Errorf("region {%s}: the model gives %v, but %v on the rows in its scope %s, which are all that a crawl reads; widen the scope",
				s.region, a.Signals, b.Signals, plan.Scope)
		}
	}
	return nil
}

// sameValues allows for sums that the engine added in another order.
func sameValues(a, b []cube.Value) bool {
	return slices.EqualFunc(a, b, func(x, y cube.Value) bool {
		return x == y || x.Kind() == cube.KindFloat && math.Abs(x.Float()-y.Float()) <= 1e-9*math.Abs(x.Float())
	})
}

// scoped is the rows of a cube that meet a condition. Its views split the rows by the condition, and drop the others.
type scoped struct {
	cube.Cube
	condition string
}

func (s scoped) View(ctx context.Context, region cube.Region, features cube.Features) (*cube.Table, error) {
	features.Attributes = slices.Concat([]string{"CASE WHEN (" + s.condition + ") THEN 1 ELSE 0 END"}, features.Attributes)
	split, err := s.Cube.View(ctx, region, features)
	if err != nil {
		return nil, err
	}
	inside := &cube.Table{Columns: split.Columns[1:]}
	for _, row := range split.Rows {
		if row[0].Int() == 1 {
			inside.Rows = append(inside.Rows, row[1:])
		}
	}
	return inside, nil
}
