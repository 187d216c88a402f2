package outliers

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/regiontree"
)

// grid is a table of counts, in which 1,000 are expected of each of 8 shops in each of 4 items.
// It holds the factor by which each cell has changed.
type grid [8][4]float64

const expectedInCell = 1000

func changed(factor func(shop, item int) float64) (g grid) {
	for shop := range g {
		for item := range g[shop] {
			g[shop][item] = factor(shop, item)
		}
	}
	return g
}

// regionOf leaves a dimension open for -1.
func regionOf(shop, item int) (r cube.Region) {
	if item >= 0 {
		r = append(r, cube.Binding{Dimension: "item", Value: cube.Int(int64(item))})
	}
	if shop >= 0 {
		r = append(r, cube.Binding{Dimension: "shop", Value: cube.Int(int64(shop))})
	}
	return r
}

// test scores a region, without the rows of some others, by the normal approximation of a Poisson count.
func (g grid) test(wanted cube.Region, removed []cube.Region) *region {
	r := &region{Cell: cube.Cell{Region: wanted}}
	for shop := range g {
		for item, factor := range g[shop] {
			if cell := regionOf(shop, item); cell.Within(wanted) && !slices.ContainsFunc(removed, cell.Within) {
				r.base += expectedInCell
				r.moved += expectedInCell * (factor - 1)
			}
		}
	}
	r.size, r.noise = r.base/(32*expectedInCell), math.Sqrt(r.base)
	r.budget, r.evidence = r.size/4, r.moved*r.moved/r.base
	r.alone = math.Erfc(math.Sqrt(r.evidence/2)) <= 0.05*r.budget
	return r
}

func (g grid) alerts() (alerts []*region) {
	for shop := -1; shop < len(g); shop++ {
		for item := -1; item < len(g[0]); item++ {
			if r := g.test(regionOf(shop, item), nil); r.alone {
				alerts = append(alerts, r)
			}
		}
	}
	return alerts
}

func (g grid) retest(removed, wanted []cube.Region) (map[string]*region, error) {
	byName := map[string]*region{}
	for _, r := range wanted {
		byName[r.String()] = g.test(r, removed)
	}
	return byName, nil
}

func namesOf(t *testing.T, alerts []*region, again retest) string {
	t.Helper()
	incidents, err := pickIncidents(alerts, again)
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, i := range incidents {
		names = append(names, "{"+i.Region.String()+"}")
	}
	return strings.Join(names, " ")
}

func by(factor float64, where bool) float64 {
	if where {
		return factor
	}
	return 1
}

func TestEachChangeIsOneIncident(t *testing.T) {
	for _, c := range []struct {
		name, want string
		factor     func(shop, item int) float64
	}{
		{"nothing", "", func(_, _ int) float64 { return 1 }},
		{"everything", "{}", func(_, _ int) float64 { return 1.3 }},
		{"one cell", "{item=1,shop=2}", func(s, i int) float64 { return by(3, s == 2 && i == 1) }},
		{"one shop", "{shop=2}", func(s, _ int) float64 { return by(0.5, s == 2) }},
		{"a shop, clearest in one item", "{shop=2}", func(s, i int) float64 {
			return by(5, s == 2) * by(8, s == 2 && i == 0)
		}},
		{"two that overlap, the larger first", "{item=1} {shop=2}", func(s, i int) float64 {
			return by(2, s == 2) * by(2, i == 1)
		}},
		{"two cells of an item", "{item=1,shop=3} {item=1,shop=2}", func(s, i int) float64 {
			return by(2, s == 2 && i == 1) * by(2.1, s == 3 && i == 1)
		}},
		{"a rise against a general fall", "{} {shop=2}", func(s, _ int) float64 { return 0.5 * by(3, s == 2) }},
	} {
		g := changed(c.factor)
		if got := namesOf(t, g.alerts(), g.retest); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func overlapping() grid {
	return changed(func(s, i int) float64 { return by(2, s == 2) * by(2, i == 1) })
}

func TestWithoutRowsToRetestAnOverlapIsAMember(t *testing.T) {
	incidents, _ := pickIncidents(overlapping().alerts(), nil)
	isShop := func(r *region) bool { return r.Region.String() == "shop=2" }
	if incidents[0].Region.String() != "item=1" || !slices.ContainsFunc(incidents[0].members, isShop) {
		t.Errorf("got %s first, with %d members", incidents[0].Region, len(incidents[0].members))
	}
}

func TestFailedRetestIsReturned(t *testing.T) {
	failure := errors.New("the source is gone")
	fail := func(_, _ []cube.Region) (map[string]*region, error) { return nil, failure }
	if _, err := pickIncidents(overlapping().alerts(), fail); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}

func TestAlertsThatAreSuchOnlyTogetherGiveOneIncident(t *testing.T) {
	g := changed(func(s, _ int) float64 { return by(1.04, s == 2) * by(1.045, s == 3) })
	alerts := []*region{g.test(regionOf(2, -1), nil), g.test(regionOf(3, -1), nil)}
	if got := namesOf(t, alerts, g.retest); got != "{shop=3}" {
		t.Errorf("got %s", got)
	}
}

func TestAlertWithoutATestIsStillAnIncident(t *testing.T) {
	nan := math.NaN()
	alert := &region{Cell: cube.Cell{Region: regionOf(1, -1)}, budget: nan, moved: nan, evidence: nan, alone: true}
	if got := namesOf(t, []*region{alert}, nil); got != "{shop=1}" {
		t.Errorf("got %s", got)
	}
}

func TestOrderOfAlertsDoesNotMatterAndNoneIsCountedTwice(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		shop, item := random.IntN(8), random.IntN(4)
		g := changed(func(s, i int) float64 { // with equal factors there are ties
			return by(2, s == shop) * by(0.5, i == item) * by(3, random.IntN(12) == 0)
		})
		alerts := g.alerts()
		want := namesOf(t, alerts, g.retest)
		random.Shuffle(len(alerts), func(i, j int) { alerts[i], alerts[j] = alerts[j], alerts[i] })
		if got := namesOf(t, alerts, g.retest); got != want || got == "" {
			t.Fatalf("seed %d: got %s, and before %s", seed, got, want)
		}
		incidents, _ := pickIncidents(alerts, g.retest)
		counted := map[*region]bool{}
		for _, i := range incidents {
			for _, r := range append(i.members, i.region) {
				if counted[r] {
					t.Fatalf("seed %d: {%s} is counted twice", seed, r.Region)
				}
				counted[r] = true
			}
		}
	}
}

// Four dimensions have 1, 4, 6 and 4 grouping sets of the degrees 0 to 3, and each degree gets a quarter.
func TestBudgetIsSharedAlikeAmongDegrees(t *testing.T) {
	var schema cube.Schema
	for i := range 4 {
		schema.Dimensions = append(schema.Dimensions, cube.Column{Name: fmt.Sprint("d", i), Kind: cube.KindText})
	}
	budget, err := budgetOf(regiontree.Space{Dimensions: schema.DimensionNames(), MaxDegree: 3}, schema)
	if want := []float64{1.0 / 4, 1.0 / 16, 1.0 / 24, 1.0 / 16}; err != nil || !slices.Equal(budget, want) {
		t.Errorf("got %v and %v, want %v", budget, err, want)
	}
}
