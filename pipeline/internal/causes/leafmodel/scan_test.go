package leafmodel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func signed(x float64) Sum { return Sum{max(x, 0), max(-x, 0)} }

// grid makes a table of two dimensions. A cell gives test and control, and for a ratio also
// their denominators.
func grid(rows, columns int, cell func(row, column int) []float64) *Data {
	d := &Data{Codes: make([][]int32, 2), Sets: setsUpTo(2, 2)}
	for row := range rows {
		for column := range columns {
			sums := cell(row, column)
			leaf := Leaf{Numerator: [2]Sum{signed(sums[0]), signed(sums[1])}}
			if d.Ratio = len(sums) > 2; d.Ratio {
				leaf.Denominator = [2]Sum{signed(sums[2]), signed(sums[3])}
			}
			d.Leaves = append(d.Leaves, leaf)
			d.Codes[0], d.Codes[1] = append(d.Codes[0], int32(row)), append(d.Codes[1], int32(column))
		}
	}
	return d
}

func when(condition bool, then, otherwise float64) float64 {
	if condition {
		return then
	}
	return otherwise
}

func regionsOf(causes []Cause) string {
	var regions []Region
	for _, c := range causes {
		regions = append(regions, c.Region)
	}
	slices.SortFunc(regions, Region.compare)
	return fmt.Sprint(regions)
}

func TestSmallTables(t *testing.T) {
	type f = []float64
	size := func(r, c int) float64 { return float64(100 * (1 + r) * (2 + c)) }
	wobble := func(r, c int) float64 { return 1 + 0.02*math.Sin(float64(7*r+3*c+1)) }
	for name, c := range map[string]struct {
		data    *Data
		finding Finding
		regions string
	}{
		"nothing changed": {grid(3, 3, func(r, c int) f { return f{size(r, c), size(r, c)} }), Noise, "[]"},
		"all rose alike":  {grid(3, 3, func(r, c int) f { return f{1.1 * size(r, c), size(r, c)} }), Spread, "[]"},
		"one leaf only":   {grid(1, 1, func(int, int) f { return f{500, 1000} }), Spread, "[]"},
		"all vanished":    {grid(3, 3, func(r, c int) f { return f{0, size(r, c)} }), Spread, "[]"},
		"one of two":      {grid(2, 1, func(r, _ int) f { return f{when(r == 0, 500, 1000), 1000} }), Concentrated, "[[{0 0}]]"},
		"one of four": {grid(2, 2, func(r, c int) f {
			return f{math.Round(1000 * when(r+c == 2, 0.4, wobble(r, c))), 1000}
		}), Concentrated, "[[{0 1} {1 1}]]"},
		"less than counts vary": {grid(4, 3, func(r, _ int) f { return f{when(r == 1, 110, 100), 100} }), Concentrated, "[[{0 1}]]"},
		"one more where all else held": {grid(8, 5, func(r, c int) f {
			return f{when(r+c == 0, 1, 20), when(r+c == 0, 0, 20)}
		}), Noise, "[]"},
		"ten more where all else held": {grid(8, 5, func(r, c int) f {
			return f{when(r+c == 0, 10, 20), when(r+c == 0, 0, 20)}
		}), Concentrated, "[[{0 0} {1 0}]]"},
		"one became two":     {grid(8, 1, func(r, _ int) f { return f{when(r == 0, 2, 1), 1} }), Noise, "[]"},
		"a region vanished":  {grid(4, 3, func(r, c int) f { return f{size(r, c) * when(c == 2, 0, wobble(r, c)), size(r, c)} }), Concentrated, "[[{1 2}]]"},
		"a region is new":    {grid(4, 3, func(r, c int) f { return f{size(r, c) * wobble(r, c), when(r == 3, 0, size(r, c))} }), Concentrated, "[[{0 3}]]"},
		"losses grew":        {grid(4, 3, func(r, c int) f { return f{-size(r, c) * when(r == 2, 2, wobble(r, c)), -size(r, c)} }), Concentrated, "[[{0 2}]]"},
		"one half collapsed": {grid(2, 40, func(r, c int) f { return f{size(r, c) * wobble(r, c) * when(r == 0, 0.05, 1), size(r, c)} }), Concentrated, "[[{0 0}]]"},
		"one half vanished":  {grid(2, 40, func(r, c int) f { return f{size(r, c) * wobble(r, c) * when(r == 0, 0, 1), size(r, c)} }), Concentrated, "[[{0 0}]]"},
		"all grew but one":   {grid(5, 4, func(r, c int) f { return f{size(r, c) * wobble(r, c) * when(r == 1, 1, 1.4), size(r, c)} }), Concentrated, "[[{0 1}]]"},
		"one took the place of another": {grid(2, 6, func(r, c int) f {
			return f{when(r == 0, 0, size(0, c)*wobble(r, c)), when(r == 0, size(0, c), 0)}
		}), Concentrated, "[[{0 0}] [{0 1}]]"},
		"two of four cancel": {grid(4, 3, func(r, c int) f {
			return f{1000*wobble(r, c) + when(r == 0, 300, 0) - when(r == 1, 300, 0), 1000}
		}), Concentrated, "[[{0 0}] [{0 1}]]"},
		"two halves cancel": {grid(2, 6, func(r, c int) f { return f{1000*wobble(r, c) + when(r == 0, 300, -300), 1000} }), Concentrated, "[[{0 0}] [{0 1}]]"},
		"two causes cross": {grid(6, 6, func(r, c int) f {
			return f{size(r, c) * wobble(r, c) * when(r == 2, 0.5, 1) * when(c == 4, 0.6, 1), size(r, c)}
		}), Concentrated, "[[{0 2}] [{1 4}]]"},
		"a shift of mix": {grid(4, 4, func(r, c int) f {
			rate, test := when(r == 0, 0.01, 0.1), size(r, c)*when(r == 0, 5, wobble(r, c))
			return f{rate * test, rate * size(r, c), test, size(r, c)}
		}), Concentrated, "[[{0 0}]]"},
		"a shift of volume that leaves the ratio alone": {grid(4, 4, func(r, c int) f {
			test := size(r, c) * when(r == 0, 5, 1)
			return f{0.1 * test * wobble(r, c), 0.1 * size(r, c), test, size(r, c)}
		}), Noise, "[]"},
		"an exact ratio that held": {grid(4, 4, func(r, c int) f {
			test := size(r, c) * when(r == 0, 5.3, 1)
			return f{0.1 * test, 0.1 * size(r, c), test, size(r, c)}
		}), Noise, "[]"},
	} {
		if causes, finding := scan(t, c.data); finding != c.finding || regionsOf(causes) != c.regions {
			t.Errorf("%s: got %s %s, want %s %s", name, finding, regionsOf(causes), c.finding, c.regions)
		}
	}
}

func TestUnitsAndOrderDoNotMatter(t *testing.T) {
	w, r := world{widths: []int{6, 5, 4}, events: 60, measure: revenue}, rand.New(rand.NewPCG(5, 5))
	for range 10 {
		planted, lifts := w.plant(r, 2)
		d := w.table(r, planted, lifts)
		other := d.subset(r.Perm(len(d.Leaves)))
		for i := range other.Leaves {
			other.Leaves[i].Numerator[Test].Gains *= 1e-7
			other.Leaves[i].Numerator[Control].Gains *= 1e-7
		}
		want, _ := scan(t, d)
		if got, _ := scan(t, other); regionsOf(got) != regionsOf(want) {
			t.Errorf("got %s, want %s", regionsOf(got), regionsOf(want))
		}
	}
}

func TestAnyTableAddsUp(t *testing.T) {
	amount := rapid.SampledFrom([]float64{0, 0, 1, 1, 2, 7.5, 100, 100, 1e9, 1e-9, -1, -40})
	rapid.Check(t, func(r *rapid.T) {
		width := rapid.SampledFrom([]int{2, 4}).Draw(r, "sums")
		d := grid(rapid.IntRange(1, 5).Draw(r, "rows"), rapid.IntRange(1, 4).Draw(r, "columns"), func(int, int) []float64 {
			return rapid.SliceOfN(amount, width, width).Draw(r, "leaf")
		})
		if math.IsNaN(d.Account(nil).Whole.Attribution) {
			return // the operator refuses an undefined metric
		}
		causes, _ := scan(t, d)
		accounts := d.Account(causes)
		sum, size := accounts.Remainder.Attribution, math.Abs(accounts.Remainder.Attribution)
		for i, part := range accounts.Causes {
			sum, size = sum+part.Attribution, size+math.Abs(part.Attribution)
			if e := causes[i].Evidence; math.IsNaN(e) || math.IsInf(e, 0) {
				r.Fatalf("cause %v", causes[i])
			}
		}
		if !(math.Abs(sum-accounts.Whole.Attribution) <= 1e-14*size) {
			r.Fatalf("the parts add up to %v: %+v", sum, accounts)
		}
	})
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	d := grid(2, 2, func(int, int) []float64 { return []float64{1, 2} })
	_, _, scanErr := Scan(ctx, d)
	_, cascadeErr := Cascade(ctx, d, 2)
	if !errors.Is(scanErr, context.Canceled) || !errors.Is(cascadeErr, context.Canceled) {
		t.Errorf("got %v and %v", scanErr, cascadeErr)
	}
}

func BenchmarkScan(b *testing.B) {
	w, r := world{widths: []int{10, 10, 10, 8, 5, 5}, events: 20, measure: counts}, rand.New(rand.NewPCG(1, 1))
	planted, lifts := w.plant(r, 3)
	d := w.table(r, planted, lifts)
	for b.Loop() {
		scan(b, d)
	}
}
