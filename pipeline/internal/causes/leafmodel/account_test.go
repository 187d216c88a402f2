package leafmodel

import (
	"math"
	"testing"
)

func near(t *testing.T, name string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-12) { // a few roundings of numbers near 1
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func TestOverlapCountsOnce(t *testing.T) {
	d := grid(2, 2, func(r, c int) []float64 { return []float64{[][]float64{{1, 2}, {4, 5}}[r][c], 10} })
	a := d.Account([]Cause{{Region: Region{{0, 0}}}, {Region: Region{{1, 0}}}})
	near(t, "the first cause", a.Causes[0].Attribution, 1+2-20)
	near(t, "the second cause", a.Causes[1].Attribution, 4-10)
	near(t, "the remainder", a.Remainder.Attribution, 5-10)
	near(t, "the first cause beyond the trend", a.Causes[0].Unexpected, 3-20*0.5)
}

func TestRateAndMix(t *testing.T) {
	// Control: rates 0.1 and 0.5 at weights 1/2 and 1/2. Test: 0.2 and 0.5 at 3/4 and 1/4.
	for _, periods := range []float64{1, 7} {
		d := grid(2, 1, func(r, _ int) []float64 {
			return [][]float64{{60, 10 * periods, 300, 100 * periods}, {50, 50 * periods, 100, 100 * periods}}[r]
		})
		a := d.Account([]Cause{{Region: Region{{0, 0}}}})
		near(t, "the change", a.Whole.Attribution, 0.275-0.3)
		near(t, "the rate effect", a.Whole.Rate, 0.1*0.625)
		near(t, "the mix effect", a.Whole.Mix, 0.25*0.15-0.25*0.5)
		near(t, "the cause's rate effect", a.Causes[0].Rate, 0.1*0.625)
		near(t, "the cause's mix effect", a.Causes[0].Mix, 0.25*(0.15-0.2875))
		near(t, "the remainder's mix effect", a.Remainder.Mix, -0.25*(0.5-0.2875))
	}
}
