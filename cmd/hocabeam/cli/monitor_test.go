//go:build cgo && unix

package cli_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// shop is a monitored table of two stores with about 100 sales a day each, in January 2024.
type shop struct {
	*testing.T
	folder string
}

func newShop(t *testing.T, settings string) shop {
	s := shop{t, t.TempDir()}
	s.define(settings)
	s.sell(1, 31, nil)
	return s
}

func (s shop) write(name, text string) {
	if err := os.WriteFile(filepath.Join(s.folder, name), []byte(text), 0o600); err != nil {
		s.Fatal(err)
	}
}

func (s shop) define(settings string) {
	s.write("job.yaml", "version: 1\ncubes: {sales: {source: sales.csv, dimensions: [store]}}\n"+
		"monitor: {cube: sales, state: state, metric: sum(sales), time: day, window: 14, seasons: [1], "+settings+"}\n")
}

// sell writes the days from first to last. Store a sells more on some of them.
func (s shop) sell(first, last int, extra map[int]int) {
	text := "day,store,sales\n"
	for day := first; day <= last; day++ {
		r := rand.New(rand.NewPCG(uint64(day), 6))
		text += fmt.Sprintf("%[1]s,a,%[2]d\n%[1]s,b,%[3]d\n", january(day), 95+r.IntN(11)+extra[day], 95+r.IntN(11))
	}
	s.write("sales.csv", text)
}

func january(day int) string {
	return time.Date(2024, 1, day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

func (s shop) args(first, last int, flags ...string) []string {
	return append([]string{"monitor", filepath.Join(s.folder, "job.yaml"), "--from", january(first), "--to", january(last)}, flags...)
}

// statusOfA runs days, and returns store a's status on those on which it is an alert.
func (s shop) statusOfA(first, last int, flags ...string) (statuses map[string]any) {
	statuses = map[string]any{}
	for _, r := range listRegions(s.T, s.args(first, last, flags...)...) {
		if r.Region["store"] == "a" {
			statuses[fmt.Sprint(r.Region["day"])[8:]] = r.Signals["status"]
		}
	}
	return statuses
}

func (s shop) history() string {
	return string(run(s.T, "view", filepath.Join(s.folder, "state", "alerts"), "--format", "csv"))
}

func (s shop) files() map[string]string {
	files := map[string]string{}
	state := os.DirFS(filepath.Join(s.folder, "state"))
	_ = fs.WalkDir(state, ".", func(path string, _ fs.DirEntry, _ error) error {
		if data, err := fs.ReadFile(state, path); err == nil {
			files[path] = string(data)
		}
		return nil
	})
	return files
}

func (s shop) exit(args []string) (int, string) {
	var output bytes.Buffer
	return cli.Run(s.Context(), args, nil, &output, &output), output.String()
}

// The last days have the 20 earlier results that calibration needs.
func TestBackfillEqualsSingleRuns(t *testing.T) {
	t.Parallel()
	job := testenv.Root(t, "examples", "jobs", "monitor.yaml")
	backfill, single := filepath.Join(t.TempDir(), "state"), filepath.Join(t.TempDir(), "state")
	var days []string
	for day := range testenv.Draws(6, 26) { // from the twentieth on, they calibrate
		days = append(days, time.Date(2013, 2, 6+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
		run(t, "monitor", job, "--param", "state="+single, "--date", days[day])
	}
	last := days[len(days)-1]
	run(t, "monitor", job, "--param", "state="+backfill, "--from", days[0], "--to", last)
	want := run(t, "view", filepath.Join(single, "alerts"), "--format", "csv")
	if got := run(t, "view", filepath.Join(backfill, "alerts"), "--format", "csv"); !bytes.Equal(got, want) {
		t.Error("the alerts of the backfill differ from those of the single runs")
	}
	if !bytes.Contains(want, []byte("date=2013-02-08,origin=JFK")) || !bytes.Contains(want, []byte("date="+last)) {
		t.Errorf("the blizzard or the last day is missing from\n%s", want)
	}
}

func TestSpikeDoesNotHideTheNextAndShiftBecomesNormal(t *testing.T) {
	t.Parallel()
	extra := map[int]int{20: 900, 24: 60}
	want := map[string]any{"20": "new", "24": "new"}
	for _, settings := range []string{"uncalibrated: true", ""} {
		s := newShop(t, settings)
		s.sell(1, 31, extra)
		if got := s.statusOfA(19, 25); !reflect.DeepEqual(got, want) {
			t.Errorf("with %q: got %v, want %v", settings, got, want)
		}
	}
	s := newShop(t, "")
	for day := 20; day <= 31; day++ {
		extra[day] = 80
	}
	s.sell(1, 31, extra)
	if got := s.statusOfA(19, 31); got["20"] != "new" || got["21"] != "continuing" || len(got) > 5 {
		t.Errorf("a lasting shift gives %v", got)
	}
}

func TestDailyRunReadsOneDayAndRerunChangesNothing(t *testing.T) {
	t.Parallel()
	s, whole := newShop(t, ""), newShop(t, "")
	run(t, s.args(20, 20)...)
	s.sell(21, 21, map[int]int{21: 500})
	first, before := run(t, s.args(21, 21)...), s.files()
	if again := run(t, s.args(21, 21)...); !bytes.Equal(first, again) || !reflect.DeepEqual(before, s.files()) {
		t.Error("running the day again changed its result or the state")
	}
	whole.sell(1, 21, map[int]int{21: 500})
	if run(t, whole.args(20, 21)...); whole.history() != s.history() {
		t.Errorf("a source with the new day only gives\n%s\nand the whole source\n%s", s.history(), whole.history())
	}
	if status, _ := s.exit(s.args(21, 21, "--fail-on-alert")); status != 3 {
		t.Errorf("an alert gives the exit status %d", status)
	}
	if status, _ := s.exit(s.args(20, 20, "--fail-on-alert")); status != 0 {
		t.Errorf("a quiet day gives the exit status %d", status)
	}
	// Without a date it catches up.
	s.sell(22, 24, nil)
	if output := run(t, s.args(0, 0)[:2]...); !bytes.HasPrefix(output, []byte("Days monitored: 3.")) {
		t.Errorf("got %s", output)
	}
}

func TestRegionThatWasTooSmallHasItsTrueHistory(t *testing.T) {
	t.Parallel()
	s := newShop(t, "min_weight: 2000")
	s.sell(1, 21, map[int]int{21: 900})
	for _, r := range listRegions(t, s.args(20, 21)...) {
		if expected, _ := r.Signals["expected"].(float64); r.Region["store"] == "a" && expected > 90 && expected < 110 {
			return
		}
	}
	t.Error("store a is no alert with about 100 expected")
}

func TestLateDataRefreshesADayAndThoseAfterIt(t *testing.T) {
	t.Parallel()
	late, punctual := newShop(t, ""), newShop(t, "")
	late.sell(1, 31, map[int]int{21: -90})
	run(t, late.args(20, 23)...)
	late.sell(1, 31, nil)
	run(t, late.args(21, 21, "--refresh")...)
	if run(t, punctual.args(20, 23)...); late.history() != punctual.history() {
		t.Errorf("got\n%s\nwant\n%s", late.history(), punctual.history())
	}
}

func TestDayWithoutRowsIsNamedAndPickedUpLater(t *testing.T) {
	t.Parallel()
	s, punctual := newShop(t, ""), newShop(t, "")
	s.sell(1, 18, nil)
	run(t, s.args(18, 18)...)
	s.sell(20, 20, nil)
	if _, output := s.exit(s.args(20, 20)); !strings.Contains(output, "no rows at all in 1 of its periods (the last is 2024-01-19)") {
		t.Errorf("got %s", output)
	}
	s.sell(1, 21, nil)
	run(t, s.args(21, 21)...)
	run(t, punctual.args(18, 18)...)
	if run(t, punctual.args(20, 21)...); s.history() != punctual.history() {
		t.Errorf("got\n%s\nwant\n%s", s.history(), punctual.history())
	}
}

func TestSourceCanDependOnTheDay(t *testing.T) {
	t.Parallel()
	s, whole := newShop(t, ""), newShop(t, "")
	s.write("job.yaml", "version: 1\nparameters: {date: , file: sales}\n"+
		"cubes: {sales: {source: '${file}.csv', where: 'day = ${date}', dimensions: [store]}}\n"+
		"monitor: {cube: sales, state: state, metric: sum(sales), time: day, window: 14, seasons: [1]}\n")
	for _, either := range []shop{s, whole} {
		either.sell(1, 10, map[int]int{10: 500})
		run(t, either.args(1, 10)...)
	}
	if s.history() != whole.history() {
		t.Errorf("got\n%s\nwant\n%s", s.history(), whole.history())
	}
	// The alerts are store a and the whole; neither the quiet days nor the date count.
	if got := listRegions(t, "itemsets", filepath.Join(s.folder, "state", "alerts")); len(got) != 1 || got[0].Signals["support"] != 0.5 {
		t.Errorf("got %v", got)
	}
	if status, output := s.exit(s.args(10, 10, "--param", "file=./sales")); status != 2 || !strings.Contains(output, "the job has changed") {
		t.Errorf("another source gives %d: %s", status, output)
	}
}

func TestOldDaysExpireAndChangesAreNoticed(t *testing.T) {
	t.Parallel()
	s := newShop(t, "keep: 2")
	run(t, s.args(20, 25)...)
	chunks, _ := os.ReadDir(filepath.Join(s.folder, "state", "chunks"))
	const precedents = 3 // 6 to 8 January, with which the first days of February will be compared
	if results, _ := os.ReadDir(filepath.Join(s.folder, "state", "results")); len(results) != 3 || len(chunks) != 3+14+precedents {
		t.Errorf("there are %d results and %d chunks", len(results), len(chunks))
	}
	before := s.files()
	s.define("keep: 2, min_weight: 5")
	if status, output := s.exit(s.args(26, 26)); status != 2 || !strings.Contains(output, `min_weight was "0" and is "5"`) || !reflect.DeepEqual(before, s.files()) {
		t.Errorf("got %d: %s", status, output)
	}
	s.sell(26, 26, nil) // the chunks do not depend on the weight, and must stay
	if run(t, s.args(26, 26, "--reset")...); strings.Count(s.history(), "\n") != 2 || strings.Contains(s.history(), "short") {
		t.Errorf("after the reset the history is\n%s", s.history())
	}
}

func TestTwoRunsAtOnceCannotCorruptTheState(t *testing.T) {
	t.Parallel()
	s, alone := newShop(t, ""), newShop(t, "")
	var both sync.WaitGroup
	for range 2 {
		both.Go(func() {
			if status, output := s.exit(s.args(20, 22)); status != 0 && !strings.Contains(output, "another run is writing there") {
				t.Errorf("got %d: %s", status, output)
			}
		})
	}
	both.Wait()
	if run(t, alone.args(20, 22)...); s.history() != alone.history() {
		t.Errorf("got\n%s\nwant\n%s", s.history(), alone.history())
	}
}
