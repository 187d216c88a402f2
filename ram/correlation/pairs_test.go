package correlation

import (
	"cmp"
	"math/rand/v2"
	"testing"
)

func TestConcordanceEqualsTheDoubleSum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var counter pairCounter
	for range 2000 {
		levels := 1 + r.IntN(20) // few levels make many ties
		test, control := randomPoints(r, r.IntN(30), levels), randomPoints(r, r.IntN(30), levels)
		want := 0
		for _, a := range test {
			for _, b := range control {
				want += cmp.Compare((a.x-b.x)*(a.y-b.y), 0)
			}
		}
		if got := counter.concordance(test, control); got != int64(want) {
			t.Fatalf("%v against %v: got %d, want %d", test, control, got, want)
		}
	}
}

func randomPoints(r *rand.Rand, n, levels int) []point {
	points := make([]point, n)
	for i := range points {
		points[i] = point{float64(r.IntN(levels)), float64(r.IntN(levels))}
	}
	return points
}

func BenchmarkConcordanceOf100000Points(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	var counter pairCounter
	for b.Loop() {
		counter.concordance(randomPoints(r, 100_000, 1e9), randomPoints(r, 100_000, 1e9))
	}
}
