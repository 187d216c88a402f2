package noise

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestEvidenceIsHalfTheGStatistic(t *testing.T) {
	// G = 2 Σ O ln(O/E). All four cells of the table expect 20.
	near(t, "a table", 2*Contrast(Pair{30, 10}, Pair{10, 30}), 2*(60*math.Log(1.5)+20*math.Log(0.5)), 1e-9)
	near(t, "ten heads", Pair{10, 0}.Against(0.5), 10*math.Ln2, 1e-12)
	near(t, "equal shares", Contrast(Pair{3, 9}, Pair{10, 30}), 0, 1e-12)
}

func TestStandardizingRemovesAChangeOfVolume(t *testing.T) {
	// The rate is 10% on both sides, while the volume trebles.
	near(t, "the share", Standardized(Pair{30, 10}, Pair{300, 100}, 0.2).Share(), 0.2, 1e-12)
	if got := Standardized(Pair{3, 0}, Pair{30, 0}, 0.5); got != (Pair{}) {
		t.Errorf("a region on one side gives %v", got)
	}
}

func TestOutbreaks(t *testing.T) {
	of := func(now, before, occasions float64) Incidence {
		return Incidence{Pair{now, before}, Pair{occasions, occasions}}
	}
	if !of(50, 10, 1000).Surged() || of(49, 10, 1000).Surged() || of(4, 0, 1000).Surged() {
		t.Error("a surge is five times the control side's events, and at least five")
	}
	if !BrokeOut(of(50, 0, 100), of(2, 1, 1000)) || BrokeOut(of(50, 10, 100), of(49, 9, 1000)) {
		t.Error("only a region whose lead has grown broke out")
	}
}

func TestProvenDispersionIsTheNearerEndOfItsInterval(t *testing.T) {
	// With 10 degrees of freedom, the tables give χ² the quantiles 3.940 at 5% and 18.307 at 95%.
	near(t, "steady", Dispersion{1, 10}.Proven(0.05), 1/3.940, 1e-4)
	near(t, "restless", Dispersion{100, 10}.Proven(0.05), 100/18.307, 1e-3)
	for _, undecided := range []Dispersion{{4, 10}, {18, 10}, {0, 0}} {
		near(t, "undecided", undecided.Proven(0.05), 1, 0)
	}
}

func TestSiblingsOfIndependentEventsAreNotSteady(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, share := range []float64{0.5, 0.05} {
		for _, events := range []float64{1, 5, 500} {
			steady := 0
			for range 300 {
				siblings := make([]Pair, 40)
				for i := range siblings {
					first := distuv.Binomial{N: events, P: share, Src: random}.Rand()
					siblings[i] = Pair{first, events - first}
				}
				if OfSiblings(siblings).Proven(0.001) < 0.5 {
					steady++
				}
			}
			if steady > 0 {
				t.Errorf("%d of 300 sets of %v events are steady at the share %v", steady, events, share)
			}
		}
	}
}

func TestSiblingsMeasureTheirDispersionBesideOutliers(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	siblings := make([]Pair, 4000)
	for i := range siblings { // the variance of a binomial count would be 100
		excess := random.NormFloat64()
		siblings[i] = Pair{200 + excess, 200 - excess}
	}
	siblings[0] = Pair{400, 0}
	d := OfSiblings(siblings)
	near(t, "the dispersion", d.ChiSquare/d.Freedom, 0.01, 0.001) // three standard errors
}

func TestAmongSiblingsIsStudentsTest(t *testing.T) {
	// These have the mean 3 and the variance 2.5. With 4 degrees of freedom, t = 2.776 has p = 0.05.
	p, _ := AmongSiblings(3+2.776*math.Sqrt(2.5*1.2), []float64{1, 2, 3, 4, 5}, 0)
	near(t, "p", p, 0.05, 1e-4)
}

func TestMedian(t *testing.T) {
	for want, values := range map[float64][]float64{
		2:               {3, 1, 2},
		2.5:             {4, 1, 3, 2},
		math.MaxFloat64: {math.MaxFloat64, math.MaxFloat64},
	} {
		if got := Median(values); got != want {
			t.Errorf("the median of %v is %v, want %v", values, got, want)
		}
	}
	if got := Median(nil); !math.IsNaN(got) {
		t.Errorf("the median of nothing is %v", got)
	}
}
