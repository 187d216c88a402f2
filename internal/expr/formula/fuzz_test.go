package formula_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// FuzzParse checks that a formula is refused as input or can be evaluated, and that each of its
// aggregates prints as a formula for that same aggregate, which is how models ask for them.
func FuzzParse(f *testing.F) {
	schema := cube.Schema{
		Dimensions: []cube.Column{{Name: "x", Kind: cube.KindFloat}},
		Measures:   []cube.Measure{{Name: "stored"}, {Name: "rate", Formula: "sum(x)/count(*)"}, {Name: "loop", Formula: "loop+loop"}},
	}
	for _, seed := range []string{
		`sum(a)/nullif(sum("b c"), 0)::double`, `-avg(x)^2 + pow(rate, .5e1) * "stored"`, "loop", "sum(x) -- note\n/* more */",
		`count(distinct x) filter (where y = 'it''s') / population(median(x))`, "count_if(x > 1) - max(`x`[1])",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := formula.Parse(text, schema)
		if err != nil {
			if !errors.Is(err, cube.ErrInput) {
				t.Fatalf("the input is not named as the cause: %v", err)
			}
			return
		}
		values := slices.Repeat([]float64{2}, len(parsed.Aggregates))
		parsed.Eval(values)
		parsed.Derivative(values, 0)
		parsed.Linear()
		parsed.Ratio()
		for _, a := range parsed.Aggregates {
			a.Population = false
			if again, err := formula.Parse(a.String(), schema); err != nil || !slices.Equal(again.Aggregates, []formula.Aggregate{a}) {
				t.Fatalf("%q has the aggregate %#v, which does not parse as itself: %+v, %v", text, a, again, err)
			}
			if _, err := formula.Parse(a.Magnitude().String(), schema); err != nil {
				t.Fatalf("the magnitude of %q does not parse: %v", a, err)
			}
		}
	})
}
