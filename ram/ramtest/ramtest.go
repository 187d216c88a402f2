// Package ramtest is the exam that every Region Analysis Model sits, built in or not. A false
// apriori claim makes a crawl miss regions in silence; the exam catches it on a small cube.
package ramtest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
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
//   - its plan contradicts itself, or differs from one call to the next;
//   - it panics, or gives signals, kinds, details or stops that it does not declare;
//   - it changes the population's table, a region or a region's table;
//   - its answer depends on the regions that came before;
//   - its answer depends on rows outside its scope, which only a cube that takes SQL can show;
//   - a p-value lies outside 0 to 1;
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
	problems := []error{checkScope(ctx, plan, c, dimensions, outcomes)}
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
	again, err := rebuilt.Plan(schema)
	if err != nil || !reflect.DeepEqual(declared(plan), declared(again)) {
		return ram.Plan{}, errors.New("the model plans differently each time, so the launcher and the workers would disagree; sort what comes from a map")
	}
	return plan, plan.Validate()
}

func declared(plan ram.Plan) ram.Plan {
	plan.Prepare = nil
	return plan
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
		if signal.QValueOf != "" {
			if p := signals[plan.SignalIndex(signal.QValueOf)].Float(); p < 0 || p > 1 {
				return fmt.Errorf("signal %q is declared a p-value, but is %v in {%s}", signal.QValueOf, p, s.region)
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
