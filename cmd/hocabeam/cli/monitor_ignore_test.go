//go:build cgo && unix

package cli_test

import (
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// Without calibration nothing but the list keeps the spike from hiding the smaller one after it.
func TestIgnoredRowsNeitherAlertNorTeach(t *testing.T) {
	t.Parallel()
	for _, ignore := range []string{"2024-01-20", "{period: 2024-01-19..2024-01-20, region: store=a, reason: a sale}"} {
		var last []string
		for _, spike := range []int{900, -90} {
			s := newShop(t, "uncalibrated: true, ignore: ["+ignore+"]")
			s.sell(1, 31, map[int]int{20: spike, 22: 60})
			if got := regionsOf(incidentsOf(t, s.args(20, 22)...)); got != "[day:2024-01-22 store:a]" {
				t.Errorf("%s: the incidents are %s", ignore, got)
			}
			var predictions []string
			for _, r := range listRegions(t, s.args(22, 22)...) {
				predictions = append(predictions, fmt.Sprint(r.Region, r.Signals["expected"], r.Signals["upper"]))
			}
			if last != nil && !reflect.DeepEqual(last, predictions) {
				t.Errorf("%s: the ignored day changes the predictions from %v to %v", ignore, last, predictions)
			}
			last = predictions
		}
	}
}

func TestOtherRegionsAreStillWatchedBesideAnIgnoredOne(t *testing.T) {
	t.Parallel()
	s := newShop(t, "ignore: {period: 2024-01-20.., region: store=b}")
	s.sell(1, 31, map[int]int{21: 500})
	found := incidentsOf(t, s.args(20, 21)...)
	if len(found) != 1 || found[0].Region["day"] != january(21) || found[0].Signals["actual"].(float64) > 610 {
		t.Errorf("got %v", found)
	}
}

func TestRunSaysWhichOfItsPeriodsLackIgnoredRows(t *testing.T) {
	t.Parallel()
	s := newShop(t, "ignore: [{period: 2024-01-20..2024-01-21, region: store=b}, {period: 2024-01-19, region: store=B}]")
	s.sell(1, 31, nil)
	var stderr strings.Builder
	status := cli.Run(t.Context(), s.args(19, 22), nil, io.Discard, &stderr)
	said := strings.Join(strings.Fields(stderr.String()), " ")
	for _, want := range []string{"2024-01-20 to 2024-01-21 are without the ignored rows of store=b", "store=B, of which the window has no rows"} {
		if status != 0 || !strings.Contains(said, want) || strings.Contains(said, "ignored rows of store=B") {
			t.Errorf("status %d, want %q in: %s", status, want, said)
		}
	}
}

// The source has lost the days by then, so only the state can give them.
func TestIgnoreCanBeAddedAndTakenBackWithoutAReset(t *testing.T) {
	t.Parallel()
	const settings = "ignore: {period: 2024-01-20, region: store=a}"
	later, always := newShop(t, ""), newShop(t, settings)
	for _, s := range []shop{later, always} {
		s.sell(1, 22, map[int]int{20: 900})
		run(t, s.args(19, 22)...)
	}
	before := later.history()
	later.sell(22, 22, nil)
	later.define(settings)
	if run(t, later.args(22, 22)...); later.history() != always.history() || later.history() == before {
		t.Errorf("got\n%s\nwant\n%s", later.history(), always.history())
	}
	later.define("")
	if run(t, later.args(22, 22)...); later.history() != before {
		t.Errorf("got\n%s\nwant\n%s", later.history(), before)
	}
}

func TestExampleAlertsOnlyOfLargeRisesOrFalls(t *testing.T) {
	t.Parallel()
	job := testenv.Root(t, "examples", "jobs", "monitor-metrics.yaml")
	alerts := map[any]int{}
	for _, r := range listRegions(t, "monitor", job, "--param", "state="+filepath.Join(t.TempDir(), "state"), "--from", "2013-02-08", "--to", "2013-02-09") {
		effect, _ := r.Signals["effect"].(float64)
		if r.Signals["status"] == nil {
			continue
		}
		if alerts[r.Region["metric"]]++; strings.HasSuffix(fmt.Sprint(r.Region["date"]), "09") || r.Region["metric"] == "flown" && effect > -20 || r.Region["metric"] == "cancelled" && effect < 0.1 {
			t.Errorf("%v is an alert with the effect %v", r.Region, effect)
		}
	}
	if alerts["flown"] == 0 || alerts["cancelled"] == 0 {
		t.Errorf("the blizzard gives %v", alerts)
	}
}
