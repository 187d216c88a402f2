package monitor

import (
	"fmt"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
)

var shopColumns = cube.Schema{Dimensions: []cube.Column{
	{Name: "day", Kind: cube.KindDate}, {Name: "shop", Kind: cube.KindText}, {Name: "till", Kind: cube.KindInt},
}}

// monitorOfShops has a calendar and dimensions, and neither a source nor a state.
func monitorOfShops(t *testing.T) *Monitor {
	t.Helper()
	days, err := calendar.New(shopColumns, "day", "day", "")
	if err != nil {
		t.Fatal(err)
	}
	grouping := history.Grouping{Time: shopColumns.Dimensions[0], Calendar: days, Dimensions: shopColumns.Dimensions[1:]}
	return &Monitor{layout: &history.Layout{Grouping: grouping}}
}

func shopRegion(t *testing.T, text string) cube.Region {
	t.Helper()
	region, err := cube.ParseRegion(text, shopColumns)
	if err != nil {
		t.Fatal(err)
	}
	return region
}

// dayOfMarch returns the number of a period.
func dayOfMarch(t *testing.T, m *Monitor, day int) int64 {
	return m.periodOf(shopRegion(t, fmt.Sprintf("day=2024-03-%02d", day)))
}

func TestAnEpisodeLastsWhileItsTroubleOrAPartOfItDoes(t *testing.T) {
	m := monitorOfShops(t)
	incident := func(day int, region string, effect float64) cubeio.Incident {
		return cubeio.Incident{
			Region:  shopRegion(t, fmt.Sprintf("day=2024-03-%02d,%s", day, region)),
			Signals: map[string]cube.Value{"effect": cube.Float(effect)},
		}
	}
	var monitored []int64
	for _, day := range []int{1, 2, 3, 4, 8} {
		monitored = append(monitored, dayOfMarch(t, m, day))
	}
	for name, c := range map[string]struct {
		first, second cubeio.Incident
		days          []int64
	}{
		"the next day":              {incident(1, "shop=a", -5), incident(2, "shop=a", -3), []int64{2}},
		"a part":                    {incident(1, "shop=a", -5), incident(2, "shop=a,till=1", -3), []int64{2}},
		"after days without a run":  {incident(4, "shop=a", -5), incident(8, "shop=a", -3), []int64{5}},
		"a wider region is news":    {incident(1, "shop=a,till=1", -5), incident(2, "shop=a", -3), []int64{1, 1}},
		"the other direction":       {incident(1, "shop=a", -5), incident(2, "shop=a", 3), []int64{1, 1}},
		"another shop":              {incident(1, "shop=a", -5), incident(2, "shop=b", -3), []int64{1, 1}},
		"after a day that was calm": {incident(1, "shop=a", -5), incident(3, "shop=a", -3), []int64{1, 1}},
	} {
		var days []int64
		for _, e := range m.follow([]cubeio.Incident{c.first, c.second}, monitored) {
			days = append(days, e.last-e.first+1)
		}
		if !slices.Equal(days, c.days) {
			t.Errorf("%s: the episodes last %v days, want %v", name, days, c.days)
		}
	}
}
