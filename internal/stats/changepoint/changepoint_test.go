package changepoint

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

const periods = 120

var usual = Limits{Evidence: -math.Log(0.0125), Lasting: 4, Most: 8}

// signal gives a period's value, from a standard normal error.
type signal func(t, e float64) float64

func draw(seed int, value signal) Series {
	r := rand.New(rand.NewPCG(uint64(seed), 1))
	s := Series{Adds: true}
	for t := range periods {
		s.Times = append(s.Times, float64(t))
		s.Values = append(s.Values, value(float64(t), r.NormFloat64()))
	}
	s.Cycles = []Cycle{Repeating(12, s.Times)}
	return s
}

func from(t, first float64) float64 { return rising(t, first, 1) }

func rising(t, first, length float64) float64 { return max(0, min(1, (t-first+1)/length)) }

func yearly(t float64) float64 { return 1 + 0.3*math.Sin(2*math.Pi*t/12) }

func TestWhatDoesNotLastIsNoChange(t *testing.T) {
	var memory float64
	for name, value := range map[string]signal{
		"noise":              func(_, e float64) float64 { return 100 + e },
		"skewed noise":       func(_, e float64) float64 { return math.Exp(2 * e) },
		"rare events":        func(_, e float64) float64 { return math.Floor(max(0, e)) },
		"rare amounts":       func(_, e float64) float64 { return math.Expm1(9 * max(0, e)) },
		"two levels":         func(_, e float64) float64 { return 100 + e - 40*from(e, 2) },
		"autocorrelation":    func(_, e float64) float64 { memory = memory/2 + e; return 100 + memory },
		"linear growth":      func(t, e float64) float64 { return 20 + 3*t + e },
		"exponential growth": func(t, e float64) float64 { return math.Exp(t/30) * (100 + e) },
		"a growing season":   func(t, e float64) float64 { return math.Exp(t/60) * yearly(t) * (100 + e) },
		"a spike":            func(t, e float64) float64 { return 100 + e + 900*(from(t, 70)-from(t, 71)) },
		"a holiday":          func(t, e float64) float64 { return 100 + e - 50*(from(t, 70)-from(t, 73)) },
		"an odd last period": func(t, e float64) float64 { return 100 + e - 70*from(t, periods-1) },
		"a constant":         func(_, _ float64) float64 { return 0.1 },
		"an exact line":      func(t, _ float64) float64 { return 0.1*t - 3 },
	} {
		const trials, mostAlarms = 60, 5 // at the rate of 2.5%, more come once in 300 times
		alarms := 0
		for seed := range trials {
			alarms += min(1, len(Find(draw(seed, value), usual)))
		}
		if alarms > mostAlarms {
			t.Errorf("%s gives changes in %d of %d series", name, alarms, trials)
		}
	}
}

func TestPlantedChangesAreDatedAndSized(t *testing.T) {
	for name, c := range map[string]struct {
		value signal
		want  []Change
	}{
		"a step": {
			func(t, e float64) float64 { return 100 + 8*from(t, 80) + e },
			[]Change{{Kind: Step, First: 80, Before: 100, After: 108}},
		},
		"a step without noise": {
			func(t, _ float64) float64 { return 10 + 10*from(t, 33) },
			[]Change{{Kind: Step, First: 33, Before: 10, After: 20}},
		},
		"a step smaller than the season": {
			func(t, e float64) float64 { return yearly(t) * (100 - 10*from(t, 65) + e) },
			[]Change{{Kind: Step, First: 65, Before: 100, After: 90}},
		},
		"a slide": {
			func(t, e float64) float64 { return 100 - 30*rising(t, 50, 12) + e },
			[]Change{{Kind: Slide, First: 50, Before: 100, After: 70}},
		},
		"several, below zero": {
			func(t, e float64) float64 { return -100 + 9*from(t, 25) - 15*from(t, 60) + 8*from(t, 90) + e },
			[]Change{
				{Kind: Step, First: 25, Before: -100, After: -91},
				{Kind: Step, First: 60, Before: -91, After: -106},
				{Kind: Step, First: 90, Before: -106, After: -98},
			},
		},
		"a start and an end": {
			func(t, e float64) float64 { return (from(t, 30) - from(t, 100)) * (100 + e) },
			[]Change{{Kind: Start, First: 30, After: 100}, {Kind: End, First: 100, Before: 100}},
		},
	} {
		const trials, fewestRight = 20, 18
		right := 0
		var wrong []Change
		for seed := range trials {
			if got := Find(draw(seed, c.value), usual); alike(got, c.want) {
				right++
			} else {
				wrong = got
			}
		}
		if right < fewestRight {
			t.Errorf("%s is right in %d of %d series; one gives %+v", name, right, trials, wrong)
		}
	}
}

// alike allows a period for the date, and twice the noise of one period for a level.
func alike(got, want []Change) bool {
	if len(got) != len(want) {
		return false
	}
	for i, w := range want {
		g := got[i]
		if g.Kind != w.Kind || max(g.First-w.First, w.First-g.First) > 1 ||
			math.Abs(g.Before-w.Before) > 2 || math.Abs(g.After-w.After) > 2 {
			return false
		}
	}
	return true
}

func TestOnlyAChangeOfItsOwnCounts(t *testing.T) {
	shocks := draw(99, func(_, e float64) float64 { return math.Exp(e / 5) }).Values
	stepping := func(by float64) signal {
		return func(t, e float64) float64 { return shocks[int(t)] * (1 + by*from(t, 70)) * (100 + e) }
	}
	for _, c := range []struct {
		own, rest float64
		want      int
	}{{own: 0.2, want: 1}, {own: -0.5, rest: -0.5}, {rest: -0.5}} {
		s := draw(1, stepping(c.own))
		s.Rest = draw(2, stepping(c.rest)).Values
		if got := Find(s, usual); len(got) != c.want {
			t.Errorf("a step of %v beside one of %v in the rest gives %+v", c.own, c.rest, got)
		}
	}
}

// With two years, a rise in the second fits as well as a fall in the first.
func TestAStepInTheSecondOfTwoCyclesIsNotMirrored(t *testing.T) {
	for seed := range 10 {
		s := draw(seed, func(t, e float64) float64 { return yearly(t/5) * (100 + 40*from(t, 85) + e) })
		s.Cycles = []Cycle{Repeating(periods/2, s.Times)}
		if got := Find(s, usual); len(got) != 1 || got[0].First != 85 {
			t.Errorf("seed %d gives %+v", seed, got)
		}
	}
}

func TestUnknownValuesAndPausesAreNoEnd(t *testing.T) {
	unknown := draw(1, func(t, e float64) float64 { return (100 + e) * math.Sqrt(1-2*from(t, 90)) })
	summers := draw(1, func(t, e float64) float64 { return (100 + e) * (1 - from(math.Mod(t, 12), 5)) })
	for _, s := range []Series{unknown, summers} {
		if got := Find(s, usual); got != nil {
			t.Errorf("%v gives %+v", s.Values, got)
		}
	}
}

func TestClosedPeriodsAreNoNoise(t *testing.T) {
	s := draw(1, func(t, e float64) float64 { return (100 + 8*from(t, 72) + e) * (1 - from(math.Mod(t, 12), 3)) })
	if got := Find(s, usual); !alike(got, []Change{{Kind: Step, First: 72, Before: 100, After: 108}}) {
		t.Errorf("got %+v", got)
	}
}

func TestFindCycle(t *testing.T) {
	cycle, found := FindCycle(draw(1, func(t, e float64) float64 { return yearly(t) * (100 + t + 5*e) }))
	if !found || cycle.Length != 12 {
		t.Errorf("found %v, of length %v", found, cycle.Length)
	}
	if cycle, found := FindCycle(draw(1, func(t, e float64) float64 { return 100 + 9*from(t, 60) + e })); found {
		t.Errorf("a step has the cycle %v", cycle.Length)
	}
}

// The scan's running sums must give what fitting each ramp would.
func TestScanEqualsAFitOfEachRamp(t *testing.T) {
	s := draw(1, func(t, e float64) float64 { return t/9 + e })
	s.Sizes, s.Cycles = draw(2, func(_, e float64) float64 { return math.Exp(e) }).Values, nil
	r := newDesign(s, usual.Lasting).regress(s.Values)
	known := []ramp{r.ramp(20, 29)}
	for _, rho := range []float64{0, 0.6} {
		squares := func(ramps []ramp) float64 {
			p := r.products(ramps)
			squares, _ := p.cholesky(make([]float64, p.size*p.size), []int{0, 1, 2, 3, 4}[:p.size], rho)
			return squares
		}
		for _, span := range [][2]int{{5, 5}, {25, 60}, {100, periods - 1}} {
			want := squares(known) - squares(append(known, r.ramp(span[0], span[1])))
			only := func(s *scan) candidate { return s.strongest(span[1]-span[0]+1, span[0], span[0], 1) }
			if got := r.scanFor(only, known, rho).gain; math.Abs(got-want) > 1e-6*want { // rounding
				t.Errorf("the ramp %v gains %v at rho %v, and its fit %v", span, got, rho, want)
			}
		}
	}
}

func TestMedianEqualsThatOfSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 500 {
		values := make([]float64, 1+trial%50)
		for i := range values {
			values[i] = float64(r.IntN(1 + trial/5)) // the first trials have many ties
		}
		sorted := slices.Sorted(slices.Values(values))
		want := (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
		if got := median(values); got != want {
			t.Fatalf("the median of %v is %v, not %v", sorted, want, got)
		}
	}
}

func TestAFinderTellsLikeSearchesApart(t *testing.T) {
	rise := draw(1, func(t, e float64) float64 { return math.Round(100 + 20*from(t, 80) + e) })
	fall, shared := rise, rise
	fall.Values = slices.Clone(rise.Values)
	slices.Reverse(fall.Values)
	shared.Rest = rise.Values
	strict := usual
	strict.Evidence = 1e6
	var finder Finder
	for i, s := range []Series{rise, rise, fall, rise, shared} {
		for _, limits := range []Limits{usual, strict} {
			if got, want := finder.Find(s, limits), Find(s, limits); !slices.Equal(got, want) {
				t.Errorf("series %d with %+v has %+v, not %+v", i, limits, want, got)
			}
		}
	}
}

func TestARecordSurvivesPacking(t *testing.T) {
	want := Record{
		Values: []float64{1, -2.5}, Sizes: []float64{3, 4}, Limits: Limits{Evidence: 5, Lasting: 6},
		Changes: []Change{{Slide, 7, 8, 9, 10, 11, 12, 13}},
	}
	packed, err := want.Pack()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Unpack(packed); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
