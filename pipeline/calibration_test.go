//go:build cgo

package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// The shops are quiet, with noise from Student's t with 3 degrees of freedom. One more has two spikes.
func TestMonitorCalibratesFalseAlarmsAndSeesPastASpike(t *testing.T) {
	const shops, window, warmUp, counted = 400, 30, 30, 10
	const firstSpike, secondSpike = window + warmUp + 2, window + warmUp + 7
	day := func(n int) time.Time { return time.Date(2025, 1, 1+n, 0, 0, 0, 0, time.UTC) }
	r := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString("day,shop,sales\n")
	for n := range window + warmUp + counted {
		date := day(n).Format(time.DateOnly)
		for shop := range shops {
			fmt.Fprintf(&text, "%s,s%d,%.2f\n", date, shop, distuv.StudentsT{Mu: 1000, Sigma: 10, Nu: 3, Src: r}.Rand())
		}
		fmt.Fprintf(&text, "%s,spiky,%.2f\n", date, 1000+10*r.NormFloat64()+map[int]float64{firstSpike: 1000, secondSpike: 120}[n])
	}
	table := modeltest.CSV(t, text.String())

	for _, uncalibrated := range []bool{true, false} {
		first := window
		if uncalibrated { // it has nothing to learn from the warm-up
			first += warmUp
		}
		alerts, err := pipeline.Monitor(t.Context(), table, pipeline.MonitorParams{
			MonitorSettings: pipeline.MonitorSettings{
				State: filepath.Join(t.TempDir(), "state"), Metric: "sum(sales)", Time: "day", Uncalibrated: uncalibrated,
				Alert: []ram.Threshold{{Signal: "p_value", Comparison: ram.Below, Value: 0.01}},
			},
			Space: regiontree.Space{GroupingSets: [][]string{{"shop"}}, Dimensions: []string{"shop"}},
		}, pipeline.MonitorRun{From: day(first), To: day(window + warmUp + counted - 1)}, pipeline.Options{InProcess: true})
		if err != nil {
			t.Fatal(err)
		}
		cells, err := alerts.Regions(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		rate, sawSecond := 0.0, false
		for _, cell := range cells {
			date, _ := cell.Region.Get("day")
			if shop, ok := cell.Region.Get("shop"); shop == cube.Text("spiky") {
				sawSecond = sawSecond || date == cube.Date(day(secondSpike))
			} else if ok && !date.Time().Before(day(window+warmUp)) {
				rate += 1.0 / (shops * counted)
			}
		}
		t.Logf("uncalibrated %v: %.2f%% of the quiet days raise an alert", uncalibrated, 100*rate)
		if (rate > 0.025) != uncalibrated || rate < 0.005 || !sawSecond {
			t.Errorf("uncalibrated %v: the false-alarm rate is %.4f, and the second spike was seen: %v", uncalibrated, rate, sawSecond)
		}
	}
}
