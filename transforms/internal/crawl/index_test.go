package crawl

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheIndexNumbersRegionsAsAMapDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	x, numbers := index{degree: 3}, map[[3]uint32]int{}
	for range 5000 { // the table grows several times, and most regions come again
		region := [3]uint32{r.Uint32N(12), r.Uint32N(12), r.Uint32N(12) << 28}
		want, known := numbers[region]
		if !known {
			want = -1
		}
		if got := x.find(region[:]); got != want {
			t.Fatalf("%v has the number %d, want %d", region, got, want)
		}
		if !known {
			numbers[region] = len(numbers)
			x.add(region[:])
		}
	}
	for region, number := range numbers {
		if got := x.region(number); !slices.Equal(got, region[:]) {
			t.Errorf("number %d is %v, want %v", number, got, region)
		}
	}
}
