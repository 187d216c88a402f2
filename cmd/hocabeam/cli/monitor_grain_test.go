//go:build cgo && unix

package cli_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// newFeed is a shop whose sales have a time, one for each step from a start on. Store a has two in three.
func newFeed(t *testing.T, start time.Time, step time.Duration, steps int, settings string) shop {
	s, r := shop{t, t.TempDir()}, rand.New(rand.NewPCG(3, 4))
	var text strings.Builder
	text.WriteString("at,store,sales\n")
	for i := range steps {
		fmt.Fprintf(&text, "%s,%c,%d\n", start.Add(time.Duration(i)*step).UTC().Format(time.DateTime), "aab"[i%3], 10+r.IntN(90))
	}
	s.write("sales.csv", text.String())
	s.defineFeed(settings)
	return s
}

func (s shop) defineFeed(settings string) {
	s.write("job.yaml", "version: 1\ncubes: {sales: {source: sales.csv, dimensions: [store]}}\nmonitor: {cube: sales, state: state, time: at, "+settings+"}\n")
}

func (s shop) monitor(flags ...string) []string {
	return append([]string{"monitor", filepath.Join(s.folder, "job.yaml")}, flags...)
}

func utc(text string) time.Time {
	t, _ := time.Parse("2006-01-02 15:04", text)
	return t
}

// With a sale every ten minutes, a period's count is its length.
func TestMonitorsPeriodsFollowTheClock(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ grain, zone, start, from, to, want string }{
		{"hour", "America/New_York", "2024-11-03 03:00", "2024-11-03 00:00", "2024-11-03 02:00", "04:00=6 05:00=6 06:00=6 07:00=6"},
		{"hour", "America/New_York", "2024-03-10 04:00", "2024-03-10 01:00", "2024-03-10 03:00", "06:00=6 07:00=6"},
		{"hour", "Asia/Kolkata", "2024-01-01 00:00", "2024-01-01 07:00", "2024-01-01 08:59", "01:30=6 02:30=6"},
		{"hour", "Australia/Lord_Howe", "2024-04-06 12:00", "2024-04-07 00:00", "2024-04-07 02:00", "13:00=6 14:00=9 15:30=6"},
		{"hour", "Australia/Lord_Howe", "2024-10-05 13:30", "2024-10-06 01:00", "2024-10-06 03:00", "14:30=6 15:30=3 16:00=6"},
		{"day", "Europe/Paris", "2024-10-25 00:00", "2024-10-27", "2024-10-28", "2024-10-27=150 2024-10-28=144"},
		{"week", "Europe/Paris", "2024-03-20 00:00", "2024-W13", "2024-04-03", "2024-03-25=1002 2024-04-01=1008"},
		{"month", "Europe/Paris", "2024-01-30 00:00", "2024-02", "2024-03", "2024-02-01=4176 2024-03-01=4458"},
	} {
		steps := map[string]int{"hour": 36, "day": 800, "week": 3000, "month": 9500}[c.grain]
		s := newFeed(t, utc(c.start), 10*time.Minute, steps, fmt.Sprintf("metric: count(*), grain: %s, zone: %s, window: 12", c.grain, c.zone))
		var got []string
		for _, r := range listRegions(t, s.monitor("--from", c.from, "--to", c.to)...) {
			start := fmt.Sprint(r.Region["at"])
			if c.grain == "hour" {
				start = start[11:16]
			}
			got = append(got, fmt.Sprint(start, "=", r.Signals["actual"]))
		}
		if slices.Sort(got); strings.Join(got, " ") != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestHoursComeFromAFileForEachDay(t *testing.T) {
	t.Parallel()
	s := shop{t, t.TempDir()}
	s.write("2024-01-01.csv", "at,store\n2024-01-01 21:10:00,a\n2024-01-01 22:10:00,a\n2024-01-01 22:20:00,a\n")
	s.write("2024-01-02.csv", "at,store\n2024-01-01 23:10:00,a\n2024-01-02 00:10:00,a\n")
	s.write("job.yaml", "version: 1\nparameters: {date: }\ncubes: {sales: {source: '${date}.csv', dimensions: [store]}}\n"+
		"monitor: {cube: sales, state: state, time: at, metric: count(*), grain: hour, zone: Europe/Paris, window: 12}\n")
	var got []string
	for _, r := range listRegions(t, s.monitor("--from", "2024-01-01 23:00", "--to", "2024-01-02 00:00")...) {
		got = append(got, fmt.Sprint(r.Region["at"], "=", r.Signals["actual"]))
	}
	if slices.Sort(got); strings.Join(got, " ") != "2024-01-01 22:00:00=2 2024-01-01 23:00:00=1" {
		t.Errorf("got %v", got)
	}
}

// Each source begins within a period, which neither may learn from.
func TestEveryGrainGivesWhatOutliersGives(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		grain, at string
		step      time.Duration
		steps     int
		window    string
	}{
		{"hour", "2024-10-27 20:00", 2 * time.Minute, 1900, "50"},
		{"week", "2025-03-05", 3 * time.Hour, 1200, "30"},
		{"month", "2025-12-01", 8 * time.Hour, 1400, "30"},
	} {
		s := newFeed(t, utc("2024-10-25 08:40"), c.step, c.steps,
			fmt.Sprintf("metric: sum(sales), grain: %s, zone: Europe/Paris, window: %s, uncalibrated: true, alert: p_value <= 1", c.grain, c.window))
		monitored := listRegions(t, s.monitor("--date", c.at)...)
		want := listRegions(t, "outliers", filepath.Join(s.folder, "sales.csv"), "--metric", "sum(sales)", "--time", "at", "--dims", "store",
			"--grain", c.grain, "--zone", "Europe/Paris", "--window", c.window, "--at", c.at, "--top", "0")
		if len(monitored) != 3 || len(want) != 3 {
			t.Fatalf("%s: got %v, want %v", c.grain, monitored, want)
		}
		for _, r := range want {
			got := monitored[slices.IndexFunc(monitored, func(m listedRegion) bool { return m.Region["store"] == r.Region["store"] })].Signals
			for _, name := range []string{"weight", "actual", "expected", "lower", "p_value", "q_value"} {
				if x, y := r.Signals[name].(float64), got[name].(float64); !(math.Abs(x-y) <= 1e-6*math.Abs(x)) { // a chunk's sums are rounded once more
					t.Errorf("%s in %v: %s is %v, and %v in the monitor", c.grain, r.Region, name, x, y)
				}
			}
		}
	}
}

func TestDelayHoldsAPeriodBackAndOneReadEarlyIsReadAgain(t *testing.T) {
	t.Parallel()
	// The delays end half way through an hour, so the test may take a while.
	now := time.Now()
	hour := now.Truncate(time.Hour).UTC()
	delay := func(hours time.Duration) string {
		return fmt.Sprintf("metric: count(*), grain: hour, window: 12, delay: %s", (now.Sub(hour) + hours*time.Hour - 30*time.Minute).Round(time.Second))
	}
	counts := func(s shop, args []string) (got []string) {
		for _, r := range listRegions(s.T, args...) {
			start, _ := time.Parse(time.DateTime, fmt.Sprint(r.Region["at"]))
			if r.Region["store"] == nil {
				got = append(got, fmt.Sprint(start.Sub(hour).Hours(), ":", r.Signals["actual"]))
			}
		}
		slices.Sort(got)
		return got
	}
	s := newFeed(t, hour.Add(-14*time.Hour), 10*time.Minute, 6*11+2, delay(3))
	if got := fmt.Sprint(counts(s, s.monitor())); got != "[-4:6]" {
		t.Errorf("with a delay of three hours the run has %s", got)
	}
	if _, output := s.exit(s.monitor("--date", hour.Add(-3*time.Hour).Format(time.DateTime))); !strings.Contains(output, "is not over") {
		t.Errorf("got %s", output)
	}
	s.write("sales.csv", readText(t, filepath.Join(newFeed(t, hour.Add(-14*time.Hour), 10*time.Minute, 6*14, "").folder, "sales.csv")))
	s.defineFeed(delay(1))
	run(t, s.monitor()...)
	if got := fmt.Sprint(counts(s, []string{"view", filepath.Join(s.folder, "state", "alerts")})); got != "[-2:6 -3:6 -4:6]" {
		t.Errorf("once the rows are there the history has %s", got)
	}
}

func TestMetricsShareOneBudgetAndAreOtherwiseAsAlone(t *testing.T) {
	t.Parallel()
	source := baskets(t, 5, nil)
	monitor := func(settings string) []listedRegion {
		s := shop{t, t.TempDir()}
		s.write("job.yaml", fmt.Sprintf("version: 1\ncubes: {t: {source: %q, dimensions: [age, section]}}\n"+
			"monitor: {cube: t, state: state, time: day, window: 14, max_degree: 1, alert: p_value <= 1, %s}\n", source, settings))
		return listRegions(t, s.args(24, 25)...)
	}
	both := monitor("metrics: {takings: sum(amount), price: {metric: avg(amount), min_weight: 500}}")
	for name, settings := range map[string]string{"takings": "metric: sum(amount)", "price": "metric: avg(amount), min_weight: 500"} {
		for _, alone := range monitor(settings) {
			alone.Region["metric"] = name
			i := slices.IndexFunc(both, func(r listedRegion) bool { return fmt.Sprint(r.Region) == fmt.Sprint(alone.Region) })
			if i < 0 {
				t.Fatalf("%v is missing", alone.Region)
			}
			for signal, share := range map[string]float64{"actual": 1, "expected": 1, "p_value": 1, "budget": 0.5} {
				if x, y := share*alone.Signals[signal].(float64), both[i].Signals[signal].(float64); !(math.Abs(x-y) <= 1e-9*x) {
					t.Errorf("%v: %s is %v, not %v", alone.Region, signal, y, x)
				}
			}
			both = slices.Delete(both, i, i+1)
		}
	}
	if len(both) > 0 {
		t.Errorf("only the two together have %v", both)
	}
}

func TestMonitorsMistakesAreNamed(t *testing.T) {
	t.Parallel()
	s := newFeed(t, utc("2024-01-01 00:00"), time.Hour, 50, "")
	for settings, want := range map[string]string{
		"window: 9": "one of the keys metric, metrics and models",
		"metric: count(*), metrics: {n: count(*)}": "only one of the keys",
		"metrics: {n: }": `the key "metric" is missing`,
		"metrics: {n: {metric: count(*), alert: efect > 1}}":             `metric n: `,
		"metric: count(*), grain: hours":                                 `"hour"`,
		"metric: count(*), delay: 2":                                     "write it as in 90s",
		"metric: count(*), rank_by: effect":                              "go with models",
		"metric: count(*), ignore: 2024-01-05..2024-01-02":               "ends before it begins",
		"metric: count(*), ignore: {period: 2024-01-05, region: shop=a}": `ignore 2024-01-05: `,
		"metric: count(*), notify: {url_env: HOOK, format: slak}":        `"slack"`,
		"metric: count(*), notify: {url_env: HOCABEAM_UNSET}":            "HOCABEAM_UNSET is not set",
		"models: {formula: {signals: {n: count(*)}}}":                    "the key alert says what makes an alert",
		"models: {formula: {signals: {n: count(*)}}}, trend: true":       "the key trend goes with a metric",
	} {
		s.defineFeed(settings)
		if status, output := s.exit(s.monitor()); status != 2 || !strings.Contains(output, want) || len(s.files()) > 0 {
			t.Errorf("%s gives %d: %s", settings, status, output)
		}
	}
}
