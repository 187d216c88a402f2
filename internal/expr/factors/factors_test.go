package factors

import (
	"math"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// A product is linear in each factor, so the Aumann-Shapley value is Shapley's: the mean, over all
// orders, of what a factor adds when its turn comes.
func TestSplitIsTheMeanOverAllOrders(t *testing.T) {
	p, err := Parse("sum(x)", []string{"visits=count(*)", "conversion = count(x)/count(*)", "basket size=avg(x)"}, cube.Schema{})
	if err != nil || !slices.Equal(p.Names, []string{"visits", "conversion", "basket size"}) {
		t.Fatal(p, err)
	}
	test, control := []float64{1200, 0.04, -55}, []float64{1000, 0.05, 50}
	var want [3]float64
	for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		now := slices.Clone(control)
		for _, i := range order {
			before := product(now)
			now[i] = test[i]
			want[i] += (product(now) - before) / 6
		}
	}
	got := p.Split(Values{append([]float64{product(test)}, test...), append([]float64{product(control)}, control...)})
	for i := range want {
		if math.Abs(got[3*i]-want[i]) > 1e-9 { // rounding
			t.Errorf("%s: got %v, want %v", p.Names[i], got[3*i], want[i])
		}
	}
	nan := math.NaN()
	if got := p.Split(Values{{100, 20, 0.5, 10}, {0, 0, nan, nan}}); got[0] != 100 || got[3] != 0 || got[6] != 0 {
		t.Errorf("a new region is all visits, and got %v", got)
	}
	if p.Check(Values{{100, 20, 0.5, 10}, {90, 20, 0.5, 10}}) == nil {
		t.Error("factors of 100 passed for those of 90")
	}
}
