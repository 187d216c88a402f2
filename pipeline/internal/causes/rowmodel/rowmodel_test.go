package rowmodel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

var (
	ofSum  = Rules{Metric: Metric{Amount: "x"}, Sets: []int{0, 2, 1}}
	ofMean = Rules{Metric: Metric{Amount: "x", Volume: "1"}, Sets: []int{0, 2, 1}}
)

// with adds a row of volume 1.
func (s *Sums) with(side sides.Side, x float64) {
	var row Sums
	row[side] = Moments{rows: 1, volume: 1, volumeSquares: 1, gains: x, gainSquares: x * x, gainsByVolume: x}
	s.add(&row)
}

const shops, aisles = 6, 5

// sales deals 15,000 skewed amounts to two sides, and returns the sums of each shop's aisles. On the
// test side an amount is multiplied by a factor, and a factor of 0 loses the row.
func sales(seed uint64, factor func(shop, aisle int) float64) (atoms []Sums, whole Sums) {
	random, atoms := rand.New(rand.NewPCG(seed, 1)), make([]Sums, shops*aisles)
	for range 15_000 {
		atom, side, x := random.IntN(len(atoms)), sides.Side(random.IntN(2)), math.Exp(random.NormFloat64())
		if side == test {
			x *= factor(atom/aisles, atom%aisles)
		}
		if x > 0 {
			atoms[atom].with(side, x)
			whole.with(side, x)
		}
	}
	return atoms, whole
}

// selected offers every shop, every aisle and every aisle of a shop, and names the picks.
func selected(rules Rules, atoms []Sums, whole Sums) (names []string) {
	byName := map[string][]int{}
	var all []string
	for atom := range atoms {
		shop, aisle := fmt.Sprint("s", atom/aisles), fmt.Sprint("a", atom%aisles)
		for _, name := range []string{shop, aisle, shop + aisle} {
			if byName[name] == nil {
				all = append(all, name)
			}
			byName[name] = append(byName[name], atom)
		}
	}
	candidates := make([]Candidate, len(all))
	for i, name := range all {
		degree := len(name) / 2
		candidates[i] = Candidate{Suspect{Degree: degree}, fmt.Sprint(name[0], degree), byName[name]}
	}
	picks, _ := NewJudge(rules, whole).Select(atoms, candidates)
	for _, p := range picks {
		names = append(names, all[p.Candidate])
	}
	return slices.Sorted(slices.Values(names))
}

func where(holds bool, factor float64) float64 {
	if holds {
		return factor
	}
	return 1
}

func TestPlantedCausesAreNamedAtTheirExtent(t *testing.T) {
	for want, factor := range map[string]func(shop, aisle int) float64{
		"[]":      func(int, int) float64 { return 1.5 },
		"[s2]":    func(shop, _ int) float64 { return where(shop == 2, 3) },
		"[s2a1]":  func(shop, aisle int) float64 { return where(shop == 2 && aisle == 1, 6) },
		"[a4 s0]": func(shop, aisle int) float64 { return where(shop == 0, 3) * where(aisle == 4 && shop > 0, 0.3) },
	} {
		for _, rules := range []Rules{ofSum, ofMean} {
			right := 0
			for seed := range uint64(20) {
				atoms, whole := sales(seed, factor)
				if fmt.Sprint(selected(rules, atoms, whole)) == want {
					right++
				}
			}
			if right < 18 {
				t.Errorf("%s is named in %d of 20 tables, for a ratio: %t", want, right, rules.Ratio())
			}
		}
	}
}

func TestQuietTablesSeldomHaveACause(t *testing.T) {
	alarms := 0
	for seed := range uint64(200) {
		atoms, whole := sales(seed, func(int, int) float64 { return 1 })
		alarms += min(1, len(selected(ofSum, atoms, whole)))
	}
	if alarms > 10 {
		t.Errorf("%d of 200 tables have a cause", alarms)
	}
}

func TestOneRowAloneNeverSurprises(t *testing.T) {
	_, others := sales(1, func(int, int) float64 { return 1 })
	var lone Sums
	lone.with(test, 1e9)
	w, _ := NewJudge(ofSum, others.Plus(lone)).Weigh(Suspect{Degree: 1}, lone, others)
	if w.Evidence > 1 { // one event on a given side has the evidence ln 2
		t.Errorf("the evidence is %v", w.Evidence)
	}
}

func TestTheChangeOfAMeanHasWelchsStandardError(t *testing.T) {
	samples := [2][]float64{{3, 9, 4, 8, 6}, {1, 2, 6, 3}}
	var sums Sums
	variance := 0.0
	for side, sample := range samples {
		for _, x := range sample {
			sums.with(sides.Side(side), x)
		}
		variance += stat.PopVariance(sample, nil) / float64(len(sample))
	}
	change, standardError, _ := ofMean.Change(sums)
	if change != 3 || math.Abs(standardError-math.Sqrt(variance)) > 1e-12 {
		t.Errorf("got %v and %v, want 3 and %v", change, standardError, math.Sqrt(variance))
	}
}

// Kish's design effect of clusters of m equal rows is m.
func TestDesignEffectOfEqualClusters(t *testing.T) {
	var byRow, byUnit Sums
	for unit := range 100 {
		side := sides.Side(unit % 2)
		byUnit.with(side, 4)
		for range 4 {
			byRow.with(side, 1)
		}
	}
	j := NewJudge(ofSum, byRow)
	if got := j.factor(amount, j.DesignEffectOf(byRow, byUnit, 0)); math.Abs(got-4) > 1e-12 {
		t.Errorf("got %v", got)
	}
}

func TestSteadySiblingsAreToldFromEvents(t *testing.T) {
	atoms, whole := sales(1, func(int, int) float64 { return 1 })
	if j := NewJudge(ofSum, whole); j.Underdispersed(atoms) || j.FixedRows([][]Sums{atoms}) {
		t.Error("independent events are steady")
	}
	invoices, all := make([]Sums, 12), Sums{}
	for client := range invoices {
		usual := 1000 + 100*float64(client)
		invoices[client].with(control, usual)
		invoices[client].with(test, usual*(0.97+0.005*float64(client))*where(client == 5, 6))
		all = all.Plus(invoices[client])
	}
	if j := NewJudge(ofSum, all); !j.Underdispersed(invoices) || !j.FixedRows([][]Sums{invoices}) {
		t.Error("monthly invoices are not steady")
	}
}

func TestARangeFindsItsEdges(t *testing.T) {
	steps, whole := sales(1, func(shop, aisle int) float64 {
		step := shop*aisles + aisle
		return where(step >= 8 && step < 17, 4)
	})
	r, found := NewJudge(ofSum, whole).BestRange(Suspect{Degree: 1}, steps, whole, Range.Possible)
	if !found || r.From != 8 || r.To != 17 {
		t.Errorf("got %d to %d", r.From, r.To)
	}
}
