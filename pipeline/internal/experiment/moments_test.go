package experiment

import (
	"math"
	"math/rand/v2"
	"testing"
)

func momentsOf(units ...[]float64) moments {
	m := noMoments(len(units[0]))
	for _, unit := range units {
		m.units++
		for i, x := range unit {
			m.sums[i] += x
			for j, y := range unit {
				m.products[i][j] += x * y
			}
		}
	}
	return m
}

func rowsOf(values ...float64) moments {
	units := make([][]float64, len(values))
	for i, x := range values {
		units[i] = []float64{x, 1}
	}
	return momentsOf(units...)
}

// These are Student's sleep data. R's t.test gives p = 0.07939, and 0.2054832 below to 3.3654832 above 0.
func TestAMeanGetsWelchsTest(t *testing.T) {
	e := groups{
		rowsOf(1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4),
		rowsOf(0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2),
	}.welch(false, 1)
	lower, upper := e.interval()
	if math.Abs(e.pValue()-0.07939) > 1e-5 || math.Abs(lower+0.2054832) > 1e-6 || math.Abs(upper-3.3654832) > 1e-6 {
		t.Errorf("got p = %v, and %v to %v", e.pValue(), lower, upper)
	}
}

// Each user has a level of its own, and some rows before and after a start. The groups are alike.
func TestAATrialsAlarmOneTimeInTwenty(t *testing.T) {
	const trials = 2000
	r := rand.New(rand.NewPCG(26, 1))
	for _, signs := range [][]float64{overTime(false), overTime(true)} {
		alarms, relativeAlarms := 0, 0
		for range trials {
			var g groups
			for side := range g {
				units := make([][]float64, 150)
				for i := range units {
					level := 1 + r.ExpFloat64()
					for range 2 {
						rows := float64(1 + r.IntN(10))
						units[i] = append(units[i], rows*level+math.Sqrt(rows)*r.NormFloat64(), rows)
					}
				}
				g[side] = momentsOf(units...)
			}
			if g.welch(false, signs...).pValue() < 0.05 {
				alarms++
			}
			if g.relative(signs).pValue() < 0.05 {
				relativeAlarms++
			}
		}
		if min(alarms, relativeAlarms) < 0.04*trials || max(alarms, relativeAlarms) > 0.06*trials {
			t.Errorf("with the signs %v: %d and %d alarms in %d trials", signs, alarms, relativeAlarms, trials)
		}
	}
}
