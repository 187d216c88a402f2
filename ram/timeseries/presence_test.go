package timeseries_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOnlyALargeNewValueIsTested(t *testing.T) {
	bill := eachDay(func(day int) []float64 { return []float64{900, 1700 + float64(day%5)} })
	for name, c := range map[string]struct {
		rows       []float64
		age        int
		others     amounts
		isIncident bool
	}{
		"a large service":       {[]float64{700}, 0, bill, true},
		"the same, a day later": {[]float64{700}, 1, bill, true},
		"a small service":       {[]float64{7}, 0, bill, false},
		"many orders":           {slices.Repeat([]float64{30}, 20), 0, orders(1, 50), true},
		"one huge order":        {[]float64{1e6}, 0, orders(1, 50), false},
	} {
		var region amounts
		for day := 30 - c.age; day <= 30; day++ {
			region[day] = c.rows
		}
		if p := pValueBeside(t, region, c.others, true); (p < 1e-6) != c.isIncident || p < 1.0/31 && !c.isIncident {
			t.Errorf("%s: p is %g", name, p)
		}
	}
}

func TestLargeValueThatHasEndedIsAnIncidentHoweverErratic(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	region := eachDay(func(int) []float64 { return []float64{500 * math.Exp(r.NormFloat64())} })
	region[30] = nil
	if p := pValueBeside(t, region, orders(1, 50), true); !(p < 1e-4) {
		t.Errorf("p is %g", p)
	}
	if p := pValueBeside(t, region, orders(1, 5000), true); p < 0.01 {
		t.Errorf("as a small part of the table, it has p = %g", p)
	}
}
