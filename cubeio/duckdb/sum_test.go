//go:build cgo

package duckdb

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestSumsOfFractionsAreExactInAnyOrder(t *testing.T) {
	db, random := openDB(t), rand.New(rand.NewPCG(1, 2))
	sum := func(values []float64) float64 {
		texts := make([]string, len(values))
		for i, x := range values {
			texts[i] = fmt.Sprintf("'%v'::DOUBLE", x)
		}
		from := " FROM unnest([NULL, " + strings.Join(texts, ", ") + "]) t(x)"
		result, err := db.Query(t.Context(), "SELECT "+db.Dialect().SumFloats("x")+from)
		must(t, err)
		return result.Rows[0][0].Float()
	}
	for _, scale := range []float64{1e-300, 1e-25, 1e-9, 1, 1e4, 1e17, 1e19, 1e300} {
		values, exact := make([]float64, 200), new(big.Float).SetPrec(4096)
		for i := range values {
			values[i] = (random.NormFloat64() + 1) * scale
			exact.Add(exact, big.NewFloat(values[i]))
		}
		got := sum(values)
		// Joining the words rounds a few times, and the extremes are added as floats.
		if want, _ := exact.Float64(); !(math.Abs(got/want-1) <= 1e-15) {
			t.Errorf("at %g the sum is %v, not %v", scale, got, want)
		}
		random.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
		if again := sum(values); again != got {
			t.Errorf("at %g the sum is %v, and in another order %v", scale, got, again)
		}
	}
	for want, values := range map[float64][]float64{
		0.1: {1e18, 0.1, -1e18}, -0.75: {-1, 0.25}, 0x1p-53: {1, 0x1p-53 - 1}, math.Inf(1): {1, math.Inf(1)},
		-0x1p63: {-0x1p63}, -0.1: {-0.1}, -1e-5: {-1e-5}, -123.456: {-123.456},
	} {
		if got := sum(values); got != want {
			t.Errorf("%v add up to %v, not %v", values, got, want)
		}
	}
}

// An ordered aggregate holds all its values, and these would take 24 MB.
func TestSumsOfFractionsStream(t *testing.T) {
	db := openDB(t)
	must(t, db.Exec(t.Context(), "SET threads = 1; SET memory_limit = '10MB'; SET max_temp_directory_size = '0MB'"))
	result, err := db.Query(t.Context(), "SELECT "+db.Dialect().SumFloats("(i / 8)")+" FROM range(3000001) t(i)")
	must(t, err)
	if got, want := result.Rows[0][0].Float(), 3000000*3000001/16.0; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
