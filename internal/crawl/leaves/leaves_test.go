package leaves_test

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

// total packs the numbers, adds them up, and returns any warning too.
func total(t *testing.T, numbers []float64) (sum float64, warning string, err error) {
	t.Helper()
	packing := leaves.NewPacking(t.TempDir(), 0, nil, []leaves.Measure{leaves.RowCount(), {Name: "sum(x)"}})
	for part := range slices.Chunk(numbers, 100) {
		words := make([]uint64, len(part))
		for i, x := range part {
			words[i] = math.Float64bits(x)
		}
		if err := packing.Add(t.Context(), &leaves.Chunk{Rows: len(part), Measures: []leaves.Vector{{Words: words}}}); err != nil {
			return 0, "", err
		}
	}
	set, err := packing.Finish(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	grouping, _ := set.NewGrouping(nil)
	layout := set.NewLayout([]int{1})
	groups, err := set.Population(t.Context(), grouping, layout)
	if err != nil || layout.Rows(groups[0]) != int64(len(numbers)) {
		t.Fatalf("got %v, %v", groups, err)
	}
	sum = layout.Decoder(1)(groups[0])
	return sum, set.PrecisionWarning(1, sum), nil
}

func TestSumsAreExactInAnyOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for trial := range 40 {
		numbers, exact := make([]float64, 500), new(big.Float).SetPrec(2000)
		for i := range numbers {
			numbers[i] = r.NormFloat64() * math.Pow10(trial-20+r.IntN(4))
			exact.Add(exact, big.NewFloat(numbers[i]))
		}
		want, _ := exact.Float64()
		first, _, _ := total(t, numbers)
		r.Shuffle(len(numbers), func(i, j int) { numbers[i], numbers[j] = numbers[j], numbers[i] })
		// The result is rounded at most twice, where a plain sum is rounded 500 times.
		if second, _, _ := total(t, numbers); first != second || math.Abs(first-want) > 2.3e-16*math.Abs(want) {
			t.Errorf("trial %d: got %v and %v, want %v", trial, first, second, want)
		}
	}
}

func TestDecimalsAddUpAsOnPaper(t *testing.T) {
	if got, _, _ := total(t, append(slices.Repeat([]float64{0.1}, 1000), -0.07, -99.93)); got != 0 {
		t.Errorf("got %v", got)
	}
}

func TestDoubtfulSumsSaySo(t *testing.T) {
	for want, numbers := range map[string][]float64{"more than 15 digits": {1 << 53, 1}, "lose digits": {1e30, 1e-7 / 3}} {
		if _, warning, _ := total(t, numbers); !strings.Contains(warning, want) {
			t.Errorf("%v: got %q", numbers, warning)
		}
	}
	for _, x := range []float64{math.NaN(), math.Inf(-1)} {
		if _, _, err := total(t, []float64{1, x}); !errors.Is(err, cube.ErrInput) {
			t.Errorf("%v: got %v", x, err)
		}
	}
}
