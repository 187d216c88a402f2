package leafmodel

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var trials = flag.Int("trials", 12, "tables to draw of each kind; docs/causes.md quotes 300")

// The bounds lie below the scores of a long run by what a dozen trials can vary. A planted
// cause can be too small to find, so none is 1.
var worlds = []world{
	{name: "counts", widths: []int{8, 5, 4, 3}, events: 50, measure: counts, leastF1: 0.75},
	{name: "counts that all rose", widths: []int{8, 5, 4}, events: 200, trend: 1.3, measure: counts, leastF1: 0.8},
	{name: "overdispersed counts", widths: []int{8, 5, 4}, events: 1000, scatter: 0.15, measure: counts, leastF1: 0.75},
	{name: "revenue", widths: []int{8, 5, 4}, events: 60, measure: revenue, leastF1: 0.7},
	{name: "revenue, a week against four", widths: []int{8, 5, 4}, events: 40, periods: 4, measure: revenue, leastF1: 0.65},
	{name: "profit around zero", widths: []int{8, 5, 4}, events: 100, measure: profit, leastF1: 0.8},
	{name: "actual against plan", widths: []int{8, 5, 4}, events: 1e5, scatter: 0.05, measure: smooth, leastF1: 0.9},
	{name: "error rate, a day against four", widths: []int{8, 5, 4, 3}, events: 400, periods: 4, measure: failures, ratio: true, leastF1: 0.65},
	{name: "an error rate that rose everywhere", widths: []int{8, 5, 4}, events: 100, periods: 4, trend: 1.5, measure: failures, ratio: true, leastF1: 0.5},
	{name: "success rate", widths: []int{8, 5, 4}, events: 1000, scatter: 0.1, measure: successes, ratio: true, leastF1: 0.7},
	{name: "mean price", widths: []int{8, 5, 4}, events: 10, periods: 2, measure: price, ratio: true, leastF1: 0.75},
	{name: "plan, dimensions of 2 and 3 values", widths: []int{2, 3, 30}, events: 1e5, scatter: 0.05, measure: smooth, leastF1: 0.7},
	{name: "the same, a week against four", widths: []int{2, 3, 30}, events: 1e5, scatter: 0.05, periods: 4, measure: smooth, leastF1: 0.5},
	{name: "counts in 12 leaves", widths: []int{4, 3}, events: 500, scatter: 0.03, measure: counts, leastF1: 0.75},
	{name: "revenue in 12 leaves", widths: []int{4, 3}, events: 100, measure: revenue, leastF1: 0.3},
	{name: "counts in 6 leaves", widths: []int{3, 2}, events: 300, scatter: 0.03, measure: counts, leastF1: 0.6},
	{name: "revenue in 6 leaves", widths: []int{3, 2}, events: 100, measure: revenue, leastF1: 0.3},
	{name: "revenue, one order a leaf", widths: []int{12, 8, 6}, events: 1, periods: 7, measure: revenue, leastF1: 0.1},
}

func scan(t testing.TB, d *Data) ([]Cause, Finding) {
	t.Helper()
	causes, finding, err := Scan(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	return causes, finding
}

func TestPlantedCauses(t *testing.T) {
	for _, w := range worlds {
		r := rand.New(rand.NewPCG(2024, 1))
		hits, total := 0, 0
		for trial := range *trials {
			planted, lifts := w.plant(r, 1+trial%min(3, len(w.widths)))
			found, _ := scan(t, w.table(r, planted, lifts))
			total += len(planted) + len(found)
			for _, f := range found {
				if slices.ContainsFunc(planted, func(p Region) bool { return slices.Equal(p, f.Region) }) {
					hits++
				}
			}
		}
		f1 := 2 * float64(hits) / float64(total)
		t.Logf("%s: F1 %.2f", w.name, f1)
		if f1 < w.leastF1 {
			t.Errorf("%s: want an F1 of at least %.2f", w.name, w.leastF1)
		}
	}
}

func TestNothingPlanted(t *testing.T) {
	wrong := 0
	for _, w := range worlds {
		r := rand.New(rand.NewPCG(2024, 2))
		want := Noise
		if w.trend != 0 || w.periods != 0 && !w.ratio {
			want = Spread
		}
		findings := map[Finding]int{}
		for range *trials {
			_, finding := scan(t, w.table(r, nil, nil))
			findings[finding]++
		}
		t.Logf("%s: want %s, got %v", w.name, want, findings)
		wrong += *trials - findings[want]
	}
	if all := *trials * len(worlds); wrong > all/20 {
		t.Errorf("%d of %d tables without a cause got a wrong finding; want at most 5%%", wrong, all)
	}
}

// Each row is one request, and the metric counts those that failed.
func TestCountsThatRiseFromNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(2024, 4))
	draw := func(rate func(row int) float64) *Data {
		d := grid(20, 10, func(int, int) []float64 { return []float64{0, 0} })
		for i := range d.Leaves {
			rows := 1 + poisson(r, 30*math.Exp(r.NormFloat64()))
			d.Leaves[i] = Leaf{
				Numerator: [2]Sum{{Gains: min(rows, poisson(r, rows*rate(int(d.Codes[0][i]))))}, {Gains: poisson(r, rows*0.0002)}},
				Rows:      [2]float64{rows, rows},
			}
		}
		return d
	}
	found, blamed := 0, 0
	for range *trials {
		if causes, _ := scan(t, draw(func(row int) float64 { return when(row < 3, 0.1, 0.0002) })); regionsOf(causes) == "[[{0 0}] [{0 1}] [{0 2}]]" {
			found++
		}
		if causes, _ := scan(t, draw(func(int) float64 { return 0.015 })); len(causes) > 0 {
			blamed++
		}
	}
	t.Logf("of %d tables, %d gave exactly their three causes, and %d with an even rise got a cause", *trials, found, blamed)
	if found < *trials*3/4 || blamed > *trials/10 {
		t.Error("want at least three quarters, and at most a tenth")
	}
}

func TestOutbreaks(t *testing.T) {
	r := rand.New(rand.NewPCG(2024, 3))
	draw := func(test, control func(row int) float64) *Data {
		return grid(20, 10, func(row, _ int) []float64 {
			return []float64{min(20, poisson(r, 20*test(row))), poisson(r, 100*control(row)), 20, 100}
		})
	}
	for range 5 {
		usual := func(int) float64 { return 0.002 }
		causes, _ := scan(t, draw(func(row int) float64 { return when(row < 4, 0.3, 0.002) }, usual))
		if regionsOf(causes) != "[[{0 0}] [{0 1}] [{0 2}] [{0 3}]]" {
			t.Errorf("four rows broke out, and the causes are %s", regionsOf(causes))
		}
		worse := func(row int) float64 { return when(row < 4, 0.03, 0.005) }
		if causes, finding := scan(t, draw(func(row int) float64 { return 8 * worse(row) }, worse)); finding != Spread {
			t.Errorf("all rose eightfold, and the causes are %s", regionsOf(causes))
		}
	}
}

// Each of eight accounts moves by a log-normal factor, and in half the tables one also grows fourteenfold.
func TestAJumpAmongFewRestlessLeaves(t *testing.T) {
	const tables = 200
	r, found, blamed := rand.New(rand.NewPCG(2024, 5)), 0, 0
	for i := range 2 * tables {
		d := &Data{Codes: [][]int32{{0, 1, 2, 3, 4, 5, 6, 7}}, Sets: [][]int{{0}}}
		for account := range 8 {
			size := 7 * math.Exp(0.3*r.NormFloat64())
			now := size * math.Exp(0.3*r.NormFloat64()) * when(account == 3 && i%2 == 1, 14, 1)
			d.Leaves = append(d.Leaves, Leaf{Numerator: [2]Sum{{Gains: now}, {Gains: size}}, Rows: [2]float64{1, 1}})
		}
		if causes, _ := scan(t, d); i%2 == 1 && regionsOf(causes) == "[[{0 3}]]" {
			found++
		} else if i%2 == 0 && len(causes) > 0 {
			blamed++
		}
	}
	t.Logf("of %d tables each, the jump was found in %d, and %d without one got a cause", tables, found, blamed)
	if found < tables*9/10 || blamed > tables/20 {
		t.Error("want at least nine tenths, and at most a twentieth")
	}
}

// A roster repeats from week to week, far more steadily than counts of events do, but for the odd
// shift more or less. In half the tables, one team also takes on half as many shifts again.
func TestOneMoreOrLessInASteadyTable(t *testing.T) {
	r, found, blamed := rand.New(rand.NewPCG(2024, 6)), 0, 0
	for i := range 2 * *trials {
		d := grid(30, 10, func(team, _ int) []float64 {
			usual := math.Floor(10 * math.Exp(r.NormFloat64()) * when(r.IntN(10) == 0, 0.1, 1))
			now := math.Round(usual * when(team == 3 && i%2 == 1, 1.5, 1))
			if r.IntN(30) == 0 {
				now = max(0, now+when(r.IntN(2) == 0, 1, -1))
			}
			return []float64{now, usual}
		})
		if causes, _ := scan(t, d); i%2 == 1 && regionsOf(causes) == "[[{0 3}]]" {
			found++
		} else if i%2 == 0 && len(causes) > 0 {
			blamed++
		}
	}
	t.Logf("of %d tables each, exactly the team was found in %d, and %d without it got a cause", *trials, found, blamed)
	if found < *trials*9/10 || blamed > 0 {
		t.Error("want at least nine tenths, and none")
	}
}
