//go:build cgo && unix

package cli_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// Rows that are all alike must come back from a chunk as many.
func TestModelsSeeTheRowsOfThePeriodAndItsWindow(t *testing.T) {
	t.Parallel()
	s := shop{t, t.TempDir()}
	s.write("sales.csv", "at,store,sales\n"+strings.Repeat("2024-01-01 10:05:00,a,1\n", 3)+"2024-01-01 10:30:00,a,9\n2024-01-01 10:30:00,b,1\n"+
		strings.Repeat("2024-01-01 11:05:00,a,7\n", 2)+"2024-01-01 11:59:00,a,2\n2024-01-01 11:00:00,b,1\n2024-01-01 12:00:00,a,30\n2024-01-01 12:00:00,b,2\n")
	s.write("job.yaml", `version: 1
cubes: {sales: {source: sales.csv, dimensions: [store], measures: {takings: sum(sales)}}}
monitor:
  cube: sales
  state: state
  time: at
  grain: hour
  window: 1
  models:
    - formula: {signals: {middle: median(sales) filter (where periods_ago = 0), total: takings, before: last_middle}}
    - attribution: {metric: count(*), test: periods_ago = 0, control: periods_ago = 1}
  past: {last_middle: middle}
  alert: middle >= 7
`)
	var got []string
	for _, r := range listRegions(t, s.monitor("--from", "2024-01-01 11:00", "--to", "2024-01-01 12:00")...) {
		if r.Region["store"] != nil {
			got = append(got, fmt.Sprintln(r.Region["store"], r.Signals["status"], r.Signals["middle"], r.Signals["total"], r.Signals["before"], r.Signals["metric_control"]))
		}
	}
	if slices.Sort(got); strings.Join(got, "") != "a continuing 30 46 7 3\na new 7 28 <nil> 4\n" {
		t.Errorf("got %q", got)
	}
}

func TestModelOfSeriesGivesWhatItGivesOnTheSource(t *testing.T) {
	t.Parallel()
	s := newFeed(t, utc("2024-01-01 00:00"), time.Hour, 24*20, "window: 14, alert: p_value <= 1, past: {past_p_value: raw_p_value, past_expected: expected}, "+
		"models: {causal_impact: {metric: median(sales), time: at, window: 14, history: true}}")
	s.write("once.yaml", "version: 1\ncubes: {sales: {source: sales.csv, dimensions: [store]}}\n"+
		"steps: {once: {crawl: sales, models: {causal_impact: {metric: median(sales), time: at, grain: day, at: 2024-01-18, window: 14}}}}\n")
	monitored, want := listRegions(t, s.args(18, 19)...), listRegions(t, "run", filepath.Join(s.folder, "once.yaml"))
	if len(monitored) != 6 || len(want) != 3 {
		t.Fatalf("got %v, want %v", monitored, want)
	}
	for _, r := range want {
		got := monitored[slices.IndexFunc(monitored, func(m listedRegion) bool {
			return m.Region["store"] == r.Region["store"] && m.Region["at"] == january(18)
		})]
		if x, y := r.Signals["p_value"].(float64), got.Signals["p_value"].(float64); !(math.Abs(x-y) <= 1e-9) {
			t.Errorf("%v: p is %v, and %v in the monitor", r.Region, x, y)
		}
	}
}
