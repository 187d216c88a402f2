package changes

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
)

const periods, changeAt = 60, 40

// leaf is a shop's sales of a product. The first product sells most, and channel only restates the shop.
type leaf struct{ shop, product int }

func (l leaf) region() cube.Region {
	return cube.Region{
		{Dimension: "channel", Value: cube.Int(int64(l.shop))},
		{Dimension: "product", Value: cube.Int(int64(l.product))},
		{Dimension: "shop", Value: cube.Int(int64(l.shop))},
	}
}

// shortlistOf searches every region of four shops and three products, whose sales change by a factor.
func shortlistOf(factor func(leaf) float64) (shortlist []*series) {
	r := rand.New(rand.NewPCG(1, 2))
	byName, times := map[string]*series{}, make([]float64, periods)
	for i := range 12 {
		l := leaf{i / 3, i % 3}
		regions := []cube.Region{nil}
		for _, binding := range l.region() {
			for _, coarser := range regions {
				regions = append(regions, append(slices.Clip(coarser), binding))
			}
		}
		for t := range periods {
			value := (100 + r.NormFloat64()) / float64(1+l.product)
			if times[t] = float64(t); t >= changeAt {
				value *= factor(l)
			}
			for _, region := range regions {
				if byName[name(region)] == nil {
					byName[name(region)] = &series{region, changepoint.Record{Values: make([]float64, periods)}}
					shortlist = append(shortlist, byName[name(region)])
				}
				byName[name(region)].Values[t] += value
			}
		}
	}
	// Without the rest, every slice shows a change of the whole, and all is left to the selection.
	for _, s := range shortlist {
		s.Limits = changepoint.Limits{Evidence: 8, Lasting: 3, Most: 4}
		s.Changes = changepoint.Find(changepoint.Series{Values: s.Values, Times: times, Adds: true}, s.Limits)
	}
	return shortlist
}

func TestEachChangeIsListedOnceUnderItsOwnRegion(t *testing.T) {
	times := func(factor float64, holds bool) float64 {
		if holds {
			return factor
		}
		return 1
	}
	for _, c := range []struct {
		factor func(leaf) float64
		want   []string
	}{
		{func(leaf) float64 { return 1 }, nil},
		{func(leaf) float64 { return 0.5 }, []string{""}},
		{func(l leaf) float64 { return times(1.5, l.shop == 1) }, []string{"channel=1"}},
		{func(l leaf) float64 { return times(0.6, l.product == 0) }, []string{"product=0"}},
		{func(l leaf) float64 { return times(0, l == leaf{2, 1}) }, []string{"channel=2,product=1"}},
		{func(l leaf) float64 { return 0.7 * times(3, l == leaf{2, 2}) }, []string{"", "channel=2,product=2"}},
		{
			func(l leaf) float64 { return times(2, l.shop == 1) * times(0.5, l.shop == 3) },
			[]string{"channel=1", "channel=3"},
		},
	} {
		var got []string
		for _, picked := range pickChanges(shortlistOf(c.factor), func(cube.Region) bool { return true }, 0) {
			if got = append(got, name(picked.region)); picked.First != changeAt {
				t.Errorf("%s changes at %d", picked.region, picked.First)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestTheSidesOfAMoveNameEachOther(t *testing.T) {
	moved := map[leaf]float64{{1, 0}: 0.5, {1, 1}: 2}
	picked := pickChanges(shortlistOf(func(l leaf) float64 {
		if factor, changes := moved[l]; changes {
			return factor
		}
		return 1
	}), func(cube.Region) bool { return true }, 0)
	if len(picked) != 2 {
		t.Fatalf("%d changes are listed", len(picked))
	}
	for i, c := range picked {
		if c.offset == nil || name(c.offset.region) != name(picked[1-i].region) {
			t.Errorf("%s is offset by %+v", c.region, c.offset)
		}
	}
}
