// Package ramtest is the exam that every Region Analysis Model sits, built in or not. A false
// apriori claim makes a crawl miss regions in silence; the exam catches it on a small cube.
package ramtest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
)

// Run examines the model on every region that the dimensions span, and fails the test with
// what [Check] finds.
func Run(t testing.TB, model ram.Model, c cube.Cube, dimensions ...string) {
	t.Helper()
	if err := Check(t.Context(), model, c, dimensions...); err != nil {
		t.Error(err)
	}
}

// Check reports the first ways in which the model breaks the contract on the given cube:
//
//   - it is not registered, its example does not plan, or a setting is lost on the way to a worker;
//   - its plan contradicts itself, or it sets signals that it does not declare;
//   - it changes its input, or its answer depends on the regions that came before;
//   - an apriori signal grows in a finer region, or a bound or pushdown term is below its signal.
func Check(ctx context.Context, model ram.Model, c cube.Cube, dimensions ...string) error {
	plan, err := planOnWorker(model, c.Schema())
	if err != nil {
		return err
	}
	all, err := everySlice(ctx, c, plan.Features, dimensions)
	if err != nil {
		return err
	}
	outcomes, err := evaluateBothWays(plan, all)
	if err != nil {
		return err
	}
	var problems []error
	for i, signal := range plan.Signals {
		problems = append(problems, checkClaims(plan, i, signal, all, outcomes))
	}
	return errors.Join(problems...)
}

// planOnWorker plans the model as a worker would get it.
func planOnWorker(model ram.Model, schema cube.Schema) (ram.Plan, error) {
	config, err := ram.ConfigOf(model)
	if err != nil {
		return ram.Plan{}, err
	}
	rebuilt, err := config.Build()
	if err != nil {
		return ram.Plan{}, err
	}
	if sent := reflect.Indirect(reflect.ValueOf(model)).Interface(); !reflect.DeepEqual(sent, rebuilt) {
		return ram.Plan{}, fmt.Errorf("the settings %+v reach a worker as %+v; export every field", sent, rebuilt)
	}
	descriptor, err := ram.Lookup(config.Name)
	if err != nil {
		return ram.Plan{}, err
	}
	if _, err := descriptor.Example.Plan(cube.Schema{}); err != nil {
		return ram.Plan{}, fmt.Errorf("the registered example does not plan on an empty schema: %w", err)
	}
	plan, err := rebuilt.Plan(schema)
	if err != nil {
		return ram.Plan{}, err
	}
	return plan, plan.Validate()
}

// evaluateBothWays evaluates the regions forwards and, with a new evaluator, backwards.
func evaluateBothWays(plan ram.Plan, all []slice) (map[string]ram.Outcome, error) {
	outcomes := map[string]ram.Outcome{}
	backwards := slices.Clone(all)
	slices.Reverse(backwards)
	for _, order := range [][]slice{all, backwards} {
		evaluate, err := plan.Prepare(cloneTable(all[0].table))
		if err != nil {
			return nil, err
		}
		for _, s := range order {
			table := cloneTable(s.table)
			outcome, err := ram.NewResult(plan).Run(evaluate, s.region, table)
			if err != nil {
				return nil, fmt.Errorf("region {%s}: %w", s.region, err)
			}
			if !reflect.DeepEqual(table, s.table) {
				return nil, fmt.Errorf("region {%s}: the model changed its feature table", s.region)
			}
			if first, ok := outcomes[s.region.String()]; ok && !reflect.DeepEqual(first, outcome) {
				return nil, fmt.Errorf("region {%s}: the model gave %v once and %v once; seed anything random by the region",
					s.region, first.Signals, outcome.Signals)
			}
			outcomes[s.region.String()] = outcome
		}
	}
	return outcomes, nil
}

// exceeds allows for the rounding that the crawl allows for when it prunes.
func exceeds(value, limit float64) bool { return value > limit+1e-10*math.Abs(limit) }

func checkClaims(plan ram.Plan, i int, signal ram.Signal, all []slice, outcomes map[string]ram.Outcome) error {
	for _, s := range all {
		signals := outcomes[s.region.String()].Signals
		value := signals[i].Float()
		for _, b := range s.region {
			parent := s.region.Without(b.Dimension)
			if coarser, ok := outcomes[parent.String()]; ok && signal.Apriori && exceeds(value, coarser.Signals[i].Float()) {
				return fmt.Errorf("signal %q is declared apriori, but grows from %v in {%s} to %v in {%s}",
					signal.Name, coarser.Signals[i], parent, value, s.region)
			}
		}
		if signal.Bound != "" {
			if bound := signals[plan.SignalIndex(signal.Bound)].Float(); exceeds(value, bound) {
				return fmt.Errorf("signal %q is %v in {%s}, above its bound %q of %v", signal.Name, value, s.region, signal.Bound, bound)
			}
		}
		if len(signal.Pushdown) > 0 {
			if largest := largestTerm(plan.Features, signal.Pushdown, s.table, all[0].table); exceeds(value, largest) {
				return fmt.Errorf("signal %q is %v in {%s}, above its largest pushdown term of %v", signal.Name, value, s.region, largest)
			}
		}
	}
	return nil
}

func largestTerm(features cube.Features, terms []ram.Term, region, population *cube.Table) float64 {
	largest := 0.0
	for _, term := range terms {
		total := term.Total(features, region)
		if term.Share && total != 0 {
			total /= term.Total(features, population)
		}
		largest = max(largest, total)
	}
	return largest
}
