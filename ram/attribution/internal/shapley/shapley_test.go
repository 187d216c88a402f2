package shapley_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram/attribution/internal/shapley"
)

func weights(t *testing.T, text string, control, test []float64) ([]float64, error) {
	t.Helper()
	f, err := formula.Parse(text, cube.Schema{})
	if err != nil {
		t.Fatal(err)
	}
	return shapley.Weights(f, control, test)
}

func expect(t *testing.T, text string, control, test, want []float64, tolerance float64) {
	t.Helper()
	got, err := weights(t, text, control, test)
	for i := range want {
		if err != nil || math.Abs(got[i]-want[i]) > tolerance*math.Abs(want[i]) {
			t.Fatalf("%s from %v to %v: got %v, %v, want %v", text, control, test, got, err, want)
		}
	}
}

// The expected weights are the paper's equations for the numerator and the denominator.
func TestRatioEqualsThePapersClosedForm(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		w0, w1, s0 := 1+100*r.Float64(), 1+100*r.Float64(), 1+100*r.Float64()
		s1 := s0 * math.Pow(1.1+r.Float64(), float64(1+r.IntN(20))*float64(1-2*r.IntN(2)))
		log := math.Log(s1) - math.Log(s0)
		want := []float64{log / (s1 - s0), (w1/s1-w0/s0)/(s1-s0) - (w1-w0)/((s1-s0)*(s1-s0))*log}
		// The paper's form itself loses three digits at a change of a tenth.
		expect(t, "sum(w)/sum(s)", []float64{w0, s0}, []float64{w1, s1}, want, 1e-11)
		// Written so, the formula is not recognized as a ratio, and is integrated.
		expect(t, "sum(w) * sum(s)^-1", []float64{w0, s0}, []float64{w1, s1}, want, 1e-10)
	}
}

// As the denominators meet, the weights must go smoothly into the paper's degenerate case.
func TestNearlyEqualDenominatorsKeepTheirPrecision(t *testing.T) {
	const w0, w1, s = 30.0, 70.0, 1e6
	for _, d := range []float64{0, 1e-15, -1e-12, 1e-9} {
		want := []float64{(1 - d/2) / s, -((w0+w1)/2 - d*(w0+2*w1)/3) / (s * s)} // to first order in d
		expect(t, "sum(w)/sum(s)", []float64{w0, s}, []float64{w1, s * (1 + d)}, want, 1e-15)
	}
}

// For a product, the weight of each factor is the mean of the other.
func TestProduct(t *testing.T) {
	expect(t, "sum(a)*sum(b)", []float64{2, -10}, []float64{6, 30}, []float64{10, 4}, 1e-13)
}

func TestPathThroughAPoleIsRefused(t *testing.T) {
	for _, text := range []string{"sum(a)/sum(b)", "sum(a)*sum(a)/sum(b)"} {
		for _, end := range []float64{0, -1.7} {
			if got, err := weights(t, text, []float64{1, 1}, []float64{2, end}); !errors.Is(err, cube.ErrInput) {
				t.Errorf("%s to %v: got %v, %v", text, end, got, err)
			}
		}
	}
}

// Each formula is sum(b) in disguise, so its weights are 0 and 1.
func TestASumThatCancelsOutHasNoWeight(t *testing.T) {
	for _, text := range []string{"sum(a)*(sum(b)/sum(a))", "sum(a)/sum(a)*sum(b)", "sqrt(sum(a))*sum(b)/sqrt(sum(a))", "sum(a)*(1+sum(b)/sum(a))-sum(a)"} {
		f, err := formula.Parse(text, cube.Schema{})
		if err != nil {
			t.Fatal(err)
		}
		for _, test := range [][]float64{{930, 472}, {926, 15}, {70_000, 3}} {
			if got, err := shapley.Weights(f, []float64{926, 15}, test); err != nil || math.Abs(got[0]) > 1e-12 || math.Abs(got[1]-1) > 1e-12 {
				t.Errorf("%s to %v: got %v, %v", text, test, got, err)
			}
		}
	}
}
