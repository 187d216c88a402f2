package formula_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

var measures = cube.Schema{Measures: []cube.Measure{
	{Name: "cost per click", Formula: "sum(cost)/clicks"}, {Name: "clicks", Formula: "sum(c)"}, {Name: "stored"}, {Name: "loop", Formula: "1 + loop"},
}}

func TestValuesShapesAndDerivatives(t *testing.T) {
	at := []float64{6, 3, 2}
	for _, c := range []struct {
		text, aggregates, shape string
		value, slope            float64
	}{
		{"SUM( x )", "[sum(x)]", "linear [1]", 6, 1},
		{"2*sum(x) - sum(y)/4 + -sum(x)", "[sum(x) sum(y)]", "linear [1 -0.25]", 5.25, 1},
		{"sum(x) + 1", "[sum(x)]", "", 7, 1},
		{"100.0 * sum(x)::double / nullif(count(), 0)", "[sum(x) count(*)]", "ratio [100 0] [0 1]", 200, 100.0 / 3},
		{"avg(x) filter (where f(a, ')'))", "[sum(x) FILTER (WHERE f(a, ')')) count(x) FILTER (WHERE f(a, ')'))]", "ratio [1 0] [0 1]", 2, 1.0 / 3},
		{"cost per click", "[sum(cost) sum(c)]", "ratio [1 0] [0 1]", 2, 1.0 / 3},
		{"sum(a)*sum(b)/sum(c)", "[sum(a) sum(b) sum(c)]", "", 9, 1.5},
		{"-stored^2 + ln(count(distinct a, b)) * 0", "[stored count(DISTINCT a, b)]", "", -36, -12},
		{"sqrt(quantile_cont(x, 0.9) + 3)", "[quantile_cont(x, 0.9)]", "", 3, 1.0 / 6},
	} {
		f, err := formula.Parse(c.text, measures)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
			continue
		}
		shape := ""
		if weights, ok := f.Linear(); ok {
			shape = fmt.Sprint("linear ", weights)
		} else if numerator, denominator, ok := f.Ratio(); ok {
			shape = fmt.Sprint("ratio ", numerator, " ", denominator)
		}
		// A few roundings apart at most.
		if fmt.Sprint(f.Aggregates) != c.aggregates || shape != c.shape || f.Eval(at) != c.value || math.Abs(f.Derivative(at, 0)-c.slope) > 1e-14 {
			t.Errorf("%s: got %v, %q, %v and %v", c.text, f.Aggregates, shape, f.Eval(at), f.Derivative(at, 0))
		}
		texts := make([]string, len(f.Aggregates))
		for i := range texts {
			texts[i] = fmt.Sprintf("sum(m%d)", i)
		}
		if again, err := formula.Parse(f.Format(texts), measures); err != nil || again.Eval(at) != c.value {
			t.Errorf("%s is written as %s: %v", c.text, f.Format(texts), err)
		}
	}
}

func TestUndefinedIsNaN(t *testing.T) {
	for _, text := range []string{"1/sum(x)", "ln(sum(x))", "sqrt(sum(x) - 1)", "nullif(sum(x), 0)", "1/(1/sum(x))"} {
		if f, err := formula.Parse(text, measures); err != nil || !math.IsNaN(f.Eval([]float64{0})) {
			t.Errorf("%s is defined at 0, or gives %v", text, err)
		}
	}
}

func TestMistakesAndLimits(t *testing.T) {
	for text, want := range map[string]string{
		"sum(x) sum(y)": "\n    sum(x) sum(y)\n           ^",
		"sum(x":         "never closed",
		"sum()":         "needs a column",
		"1 + 2":         "no aggregate",
		"clics":         `did you mean "clicks"`,
		"loop":          "defined by itself",
		"sum(x) -- y":   "comments",
		strings.Repeat("(", 200) + "sum(x)" + strings.Repeat(")", 200): "nest 100 deep",
		strings.Repeat("- ", 200) + "sum(x)":                           "nest 100 deep",
		strings.Repeat("sum(x)+", 20_000) + "1":                        "10000 operands",
	} {
		if _, err := formula.Parse(text, measures); !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", text, err, want)
		}
	}
}
