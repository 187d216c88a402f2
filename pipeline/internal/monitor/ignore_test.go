package monitor

import (
	"errors"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

func TestAnEntryHidesItsPeriodsAndTheRegionsWithinItsOwn(t *testing.T) {
	m := monitorOfShops(t)
	all, err := parseIgnored([]Ignore{
		{Period: "2024-03-02"},
		{Period: "2024-W10", Region: "shop=a"}, // from the 4th to the 10th
		{Period: "2024-03-20..", Region: "shop=b,till=1"},
	}, m.layout.Grouping)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		day    int
		region string
		want   bool
	}{
		{1, "", false}, {2, "", true}, {2, "shop=c", true},
		{3, "shop=a", false}, {4, "shop=a", true}, {10, "shop=a,till=2", true}, {11, "shop=a", false}, {5, "till=2", false},
		{19, "shop=b,till=1", false}, {31, "shop=b,till=1", true}, {31, "shop=b", false},
	} {
		if got := all.hides(shopRegion(t, c.region), dayOfMarch(t, m, c.day)); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
	if learnt := all.learnt(dayOfMarch(t, m, 1), dayOfMarch(t, m, 5)); len(learnt) != 4 {
		t.Errorf("only the 2nd is ignored as a whole, but %d of five days are learnt from", len(learnt))
	}
}

func TestAnIgnoredRegionIsRemovedIfMaskingItLeavesTooLittle(t *testing.T) {
	m := monitorOfShops(t)
	for period, want := range map[string][2]int{ // how many are removed and masked, in ten days before the 21st
		"2024-03-01..2024-03-10": {0, 0},
		"2024-03-01..2024-03-15": {0, 1},
		"2024-03-01..2024-03-16": {1, 0},
		"2024-03-21":             {1, 0},
		"2024-03-22..":           {0, 0},
	} {
		all, err := parseIgnored([]Ignore{{Period: period, Region: "shop=a"}}, m.layout.Grouping)
		removed, masked := all.regions(dayOfMarch(t, m, 11), dayOfMarch(t, m, 21))
		if got := [2]int{len(removed), len(masked)}; err != nil || got != want {
			t.Errorf("%s: got %v and %v, want %v", period, got, err, want)
		}
	}
}

func TestBadEntriesToIgnoreAreRefused(t *testing.T) {
	for _, entry := range []Ignore{
		{Period: "2024-03-05..2024-03-04"}, {Period: "2024-03-05..soon"}, {Period: "2024-03-05", Region: "store=a"},
	} {
		if _, err := parseIgnored([]Ignore{entry}, monitorOfShops(t).layout.Grouping); !errors.Is(err, cube.ErrInput) {
			t.Errorf("%+v: got %v", entry, err)
		}
	}
}
