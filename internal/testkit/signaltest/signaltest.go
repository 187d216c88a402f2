// Package signaltest lets a model's tests evaluate one region of any cube, without a crawl.
package signaltest

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
)

// Found is a model's outcome, with its signals by name.
type Found struct {
	ram.Outcome
	Named map[string]cube.Value
}

func evaluate(t testing.TB, model ram.Model, c cube.Cube, text string) (Found, error) {
	region, err := cube.ParseRegion(text, c.Schema())
	if err != nil {
		return Found{}, err
	}
	plan, err := model.Plan(c.Schema())
	if err != nil {
		return Found{}, err
	}
	population, err := c.View(t.Context(), nil, plan.Features)
	if err != nil {
		return Found{}, err
	}
	features, err := c.View(t.Context(), region, plan.Features)
	if err != nil {
		return Found{}, err
	}
	evaluate, err := plan.Prepare(population)
	if err != nil {
		return Found{}, err
	}
	outcome, err := ram.NewResult(plan).Run(evaluate, region, features)
	found := Found{outcome, map[string]cube.Value{}}
	for i, value := range outcome.Signals {
		found.Named[plan.Signals[i].Name] = value
	}
	return found, err
}

// Expect evaluates a region and checks some of its signals to nine digits. NaN stands for NULL.
func Expect(t testing.TB, model ram.Model, c cube.Cube, region string, want map[string]float64) Found {
	t.Helper()
	found, err := evaluate(t, model, c, region)
	if err != nil {
		t.Fatalf("%+v in {%s}: %v", model, region, err)
	}
	for name, number := range want {
		got, declared := found.Named[name]
		if !declared || !Near(got, number) {
			t.Errorf("%+v in {%s}: %s is %v, want %v", model, region, name, got, number)
		}
	}
	return found
}

// Near reports whether a value is the number to nine digits. NaN stands for NULL.
func Near(got cube.Value, want float64) bool {
	if math.IsNaN(want) || math.IsInf(want, 0) {
		return got == cube.Float(want)
	}
	return math.Abs(got.Float()-want) <= 1e-9*math.Abs(want)
}

// Refuses checks that the model ends in an input error that contains the text.
func Refuses(t testing.TB, model ram.Model, c cube.Cube, text string) {
	t.Helper()
	if _, err := evaluate(t, model, c, ""); !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), text) {
		t.Errorf("%+v: got %v, want an input error with %q", model, err, text)
	}
}
