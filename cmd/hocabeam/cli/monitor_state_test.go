//go:build cgo && unix

package cli_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// With every tested region for an alert, a monitor's day shows all that outliers does.
func TestMonitorGivesWhatOutliersGives(t *testing.T) {
	t.Parallel()
	for seed, metric := range []string{
		"sum(amount)", "sum(amount - 4)", "count(*)", "avg(amount)", "sum(amount)/sum(amount + 1)", "max(amount)", "min(amount)",
		"count(distinct section)", "sum(amount)/count(distinct basket)", "sum(amount) filter (where amount > 2) - count(*)", "sqrt(sum(amount))",
	} {
		if seed%testenv.Draws(3, 1) != 0 {
			continue
		}
		source := baskets(t, uint64(seed), func(r *rand.Rand, l *line) bool { return l.store != "s1" || r.IntN(9) == 0 })
		job := testenv.File(t, "job.yaml", fmt.Sprintf("version: 1\ncubes: {t: {source: %q, dimensions: [store, section]}}\nmonitor: {cube: t, state: state, "+
			"metric: %q, time: day, window: 14, min_support: 0.02, min_weight: 3, uncalibrated: true, alert: p_value <= 1}\n", source, metric))
		monitored := map[string]map[string]any{}
		for _, r := range listRegions(t, "monitor", job, "--date", january(25)) {
			delete(r.Region, "day")
			monitored[fmt.Sprint(r.Region)] = r.Signals
		}
		for _, r := range listRegions(t, "outliers", source, "--metric", metric, "--time", "day", "--dims", "store,section", "--window", "14",
			"--min-support", "0.02", "--min-weight", "3", "--top", "0") {
			if r.Signals["p_value"] == nil && len(r.Region) > 0 {
				continue
			}
			got := monitored[fmt.Sprint(r.Region)]
			for name, value := range r.Signals {
				x, isNumber := value.(float64)
				if y, _ := got[name].(float64); isNumber && !(math.Abs(x-y) <= 1e-6*math.Abs(x)+1e-9) { // a chunk's sums are rounded once more
					t.Fatalf("%s in %v: %s is %v, and %v in the monitor", metric, r.Region, name, x, got[name])
				}
			}
			delete(monitored, fmt.Sprint(r.Region))
		}
		if len(monitored) > 0 {
			t.Errorf("%s: only the monitor has %v", metric, monitored)
		}
	}
}

func TestMonitorsGateWeighsTheSourcesRows(t *testing.T) {
	job := testenv.File(t, "job.yaml", fmt.Sprintf("version: 1\ncubes: {t: {source: %q, dimensions: [store]}}\n"+
		"monitor: {cube: t, state: state, metric: max(latency), time: day, min_weight: 100}\n", testenv.Root(t, "cmd", "hocabeam", "cli", "testdata", "monitor-gate.csv")))
	for _, r := range listRegions(t, "monitor", job, "--date", "2024-02-04") {
		if r.Region["store"] == "a" && r.Signals["actual"] == 900.0 && r.Signals["weight"] == 310.0 && r.Signals["status"] == "new" {
			return
		}
	}
	t.Error("store a is no alert")
}

func TestDayWithoutRowsIsAnIncidentUntilTheyCome(t *testing.T) {
	s, punctual := newShop(t, ""), newShop(t, "")
	s.sell(1, 18, nil)
	if found := incidentsOf(t, s.args(18, 19)...); regionsOf(found) != "[day:2024-01-19]" || !strings.Contains(found[0].Summary, "no rows at all") {
		t.Errorf("got %v", found)
	}
	if status, _ := s.exit(s.args(19, 19, "--fail-on-alert")); status != 3 {
		t.Errorf("it gives the exit status %d", status)
	}
	s.sell(1, 20, nil)
	run(t, s.args(20, 20)...)
	if run(t, punctual.args(18, 20)...); s.history() != punctual.history() {
		t.Errorf("got\n%s\nwant\n%s", s.history(), punctual.history())
	}
	tomorrow := time.Now().AddDate(0, 0, 1).Format(time.DateOnly)
	if status, output := s.exit(append(s.args(0, 0)[:2], "--date", tomorrow)); status != 2 || !strings.Contains(output, "no rows for "+tomorrow) {
		t.Errorf("a day that has not come gives %d: %s", status, output)
	}
}

func TestFeedThatStoppedIsAnIncidentWithoutADate(t *testing.T) {
	s, text, now := newShop(t, ""), "day,store,sales\n", time.Now().UTC()
	for ago := 2; ago < 30; ago++ {
		text += fmt.Sprintf("%s,a,%d\n", now.AddDate(0, 0, -ago).Format(time.DateOnly), 100+ago%3)
	}
	s.write("sales.csv", text)
	if got := regionsOf(incidentsOf(t, s.args(0, 0)[:2]...)); !strings.HasPrefix(got, "[day:"+now.AddDate(0, 0, -1).Format(time.DateOnly)+"]") {
		t.Errorf("got %s", got)
	}
}

func copyOfFixture(t *testing.T, name string) shop {
	s := shop{t, t.TempDir()}
	if err := os.CopyFS(s.folder, os.DirFS(testenv.Root(t, "testdata", name))); err != nil {
		t.Fatal(err)
	}
	return s
}

// The fixtures are never written again: they stand for the states and job files that users have.
func TestEveryVersionOfTheStateGoesOn(t *testing.T) {
	spikes := map[int]int{16: 500, 17: 500}
	fresh := newShop(t, "")
	fresh.sell(1, 17, spikes)
	want := fresh.statusOfA(15, 17)
	for _, c := range []struct {
		fixture      string
		first, plain int
		change       map[int]int
	}{
		{"monitor-v1", 17, 16, nil}, {"monitor-v1", 1, 0, nil}, {"monitor-v1", 1, 1, map[int]int{5: 1, 16: 500, 17: 500}},
		{"monitor-v2", 17, 16, nil}, {"monitor-v4", 17, 16, nil}, {"monitor-v4", 1, 0, nil},
	} {
		old := copyOfFixture(t, c.fixture)
		if old.sell(c.first, 17, spikes); c.change != nil {
			old.sell(c.first, 17, c.change)
		}
		if got := old.statusOfA(16, 17); !reflect.DeepEqual(got, want) || got["17"] != "continuing" {
			t.Errorf("%+v: got %v, want %v", c, got, want)
		}
		if found := incidentsOf(t, "view", filepath.Join(old.folder, "state", "alerts")); len(found) != 2 || found[1].Region["store"] != "a" {
			t.Errorf("%+v: the incidents are %v", c, found)
		}
		if state := old.files()["monitor.json"]; strings.Count(state, `"plain": "kept"`) != c.plain || !strings.Contains(state, `"version": 4`) {
			t.Errorf("%+v: the state is %s", c, state)
		}
	}
}

// The source has only new rows, so the older results can come from nothing but the chunks.
func TestResultsOfAnotherMethodAreComputedAgainOnce(t *testing.T) {
	spikes := map[int]int{16: 500, 17: 500}
	fresh := newShop(t, "")
	fresh.sell(1, 17, spikes)
	run(t, fresh.args(15, 17)...)
	const note = "The method of testing has changed"
	for _, fixture := range []string{"monitor-v1", "monitor-v2", "monitor-v4"} {
		old := copyOfFixture(t, fixture)
		old.sell(17, 17, spikes)
		before := regexp.MustCompile(`results/2024-01-15-\w+`).FindString(old.files()["monitor.json"])
		status, output := old.exit(old.args(17, 17))
		kept := strings.Contains(old.files()["monitor.json"], before)
		if status != 0 || !strings.Contains(output, note) || kept {
			t.Errorf("%s: the status is %d, and that %s was kept is %v: %s", fixture, status, before, kept, output)
		}
		if old.history() != fresh.history() {
			t.Errorf("%s: got\n%s\nwant\n%s", fixture, old.history(), fresh.history())
		}
		upgraded := old.files()
		_, output = old.exit(old.args(17, 17))
		if strings.Contains(output, note) || !reflect.DeepEqual(old.files(), upgraded) {
			t.Errorf("%s: a second run changed the state: %s", fixture, output)
		}
	}
}

func TestNewMethodSendsNoMessageAgain(t *testing.T) {
	in, s := newInbox(t, "HOOK"), newShop(t, toHook)
	s.sell(1, 20, map[int]int{16: 500, 20: 500})
	run(t, s.args(15, 20, "--notify")...)
	in.expect(t, "opened 16 a; ended 17 a recovered; opened 20 a")
	s.write("state/monitor.json", strings.Replace(s.files()["monitor.json"], `"method": "`, `"method": "earlier-`, 1))
	if _, output := s.exit(s.on(20)); !strings.Contains(output, "results of 6 days were computed again") {
		t.Errorf("got %s", output)
	}
	in.expect(t, "")
}

// The fixture's last hour opened an incident, whose message could not be delivered.
func TestStateOfVersion3DeliversAndGoesOn(t *testing.T) {
	in, s := newInbox(t, "HOOK"), copyOfFixture(t, "monitor-v3")
	s.write("sales.csv", "at,store,sales,visits\n2024-10-27 01:00:00,a,100,50\n2024-10-27 01:00:00,b,100,50\n")
	run(t, s.monitor("--date", "2024-10-27 02:00+01:00")...)
	if got := in.expect(t, "opened 27 02:00+02:00 a; ended 27 02:00+01:00 a recovered"); got[0].Incidents[0].ID != got[1].Incidents[0].ID || got[1].Incidents[0].Metric != "sales" {
		t.Errorf("got %+v", got)
	}
	if found := incidentsOf(t, "view", filepath.Join(s.folder, "state", "alerts")); regionsOf(found) != "[at:2024-10-27 00:00:00 metric:sales store:a]" {
		t.Errorf("the incidents are %v", found)
	}
	if state := s.files()["monitor.json"]; strings.Contains(state, "results/2024-10-27T0000Z-ibhge2oxbqf4") {
		t.Errorf("the results of version 3 were kept: %s", state)
	}
}

// Older states of hourly monitors hold the default of days.
func TestHoursTakeTheirStricterDefaultWithoutAReset(t *testing.T) {
	s := newShop(t, "")
	text := "at,store,sales\n"
	for hour := range 20 {
		text += fmt.Sprintf("2024-01-01 %02d:00:00,a,%d\n", hour, 100+hour%3)
	}
	s.write("sales.csv", text)
	const settings = "metric: sum(sales), grain: hour, window: 12"
	s.defineFeed(settings + ", alert: [q_value <= 0.05]")
	run(t, s.monitor("--date", "2024-01-01 18:00")...)
	s.defineFeed(settings)
	run(t, s.monitor("--date", "2024-01-01 19:00")...)
	if state := s.files()["monitor.json"]; !strings.Contains(state, "= 0.001]") || strings.Contains(state, "stale") {
		t.Errorf("the state is %s", state)
	}
}
