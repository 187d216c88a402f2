//go:build cgo

package cli_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// Each request leaves the dimensions, the degree and the length of the list to the defaults.
func TestCommandJobStepAndGoCallGiveTheSameFinding(t *testing.T) {
	t.Parallel()
	// Each analysis runs five times, so it gets only the weeks that the question needs.
	weeks := fmt.Sprintf("FROM '%s' WHERE date BETWEEN '2013-01-18' AND '2013-02-08'",
		testenv.Root(t, "examples", "flights", "flights.csv.gz"))
	flights := testenv.File(t, "flights.csv", string(run(t, "sql", weeks, "--format", "csv")))
	const metric, test, control = "sum(cancelled)/sum(flights)", "date = '2013-02-08'", "date = '2013-02-01'"
	sides, sideFlags := analysis.Sides{Test: test, Control: control}, []string{"--test", test, "--control", control}
	sideKeys := fmt.Sprintf("test: %q, control: %q", test, control)
	for name, c := range map[string]struct {
		flags   []string
		keys    string
		request analysis.Request
	}{
		"explain": {append(sideFlags, "--metric", metric), sideKeys + ", metric: " + metric, analysis.ExplainRequest{Metric: metric, Sides: sides}},
		"causes":  {append(sideFlags, "--metric", metric), sideKeys + ", metric: " + metric, analysis.CausesRequest{Metric: metric, Sides: sides}},
		"diff": {
			[]string{"--test", "cancelled > 0", "--weight", "flights"}, "test: cancelled > 0, weight: flights",
			analysis.DiffRequest{Sides: analysis.Sides{Test: "cancelled > 0"}, Weight: "flights"},
		},
		"outliers": {
			[]string{"--metric", metric, "--time", "date", "--at", "2013-02-08", "--min-weight", "500"}, "metric: " + metric + ", time: date, at: 2013-02-08, min_weight: 500",
			analysis.OutliersRequest{Series: timeseries.Series{Metric: metric, Time: "date", At: "2013-02-08"}, MinWeight: 500},
		},
		"drivers": {[]string{"--metric", metric}, "metric: " + metric, analysis.DriversRequest{Metric: metric}},
		"changes": {
			[]string{"--metric", "sum(flights)", "--time", "date"}, "metric: sum(flights), time: date",
			analysis.ChangesRequest{Metric: "sum(flights)", Time: "date"},
		},
		"experiment": {
			append(sideFlags, "--metric", metric), sideKeys + ", metrics: [" + metric + "]",
			analysis.ExperimentRequest{Metrics: []string{metric}, Test: test, Control: control},
		},
		"itemsets": {[]string{"--weight", "flights"}, "weight: flights", analysis.ItemsetsRequest{Weight: "flights"}},
	} {
		t.Run(name, func(t *testing.T) {
			job := testenv.File(t, "job.yaml", fmt.Sprintf("version: 1\ncubes: {t: {source: %q}}\nsteps: {s: {%s: t, %s}}\n", flights, name, c.keys))
			var command []byte
			for _, format := range []string{"table", "json"} {
				command = run(t, slices.Concat([]string{name, flights, "--format", format}, c.flags)...)
				if step := run(t, "run", job, "--format", format); !bytes.Equal(step, command) {
					t.Errorf("the job gives\n%s\nand the command\n%s", step, command)
				}
			}
			finding, err := analysis.Run(t.Context(), modeltest.Open(t, flights), c.request, analysis.Options{})
			if err != nil {
				t.Fatal(err)
			}
			var printed struct {
				Summary string
				Regions []listedRegion
			}
			if err := json.Unmarshal(command, &printed); err != nil {
				t.Fatal(err)
			}
			if called := asListed(t, finding); len(called) == 0 || printed.Summary != finding.Summary || !reflect.DeepEqual(printed.Regions, called) {
				t.Errorf("the Go call gives %q and\n%v\nand the command\n%s", finding.Summary, called, command)
			}
		})
	}
}

func asListed(t *testing.T, finding *analysis.Finding) (listed []listedRegion) {
	plain := func(value cube.Value) any {
		data, _ := value.MarshalJSON()
		return decodeJSON(t, data)
	}
	for _, cell := range finding.Regions {
		r := listedRegion{map[string]any{}, map[string]any{}}
		for _, b := range cell.Region {
			r.Region[b.Dimension] = plain(b.Value)
		}
		for i, name := range finding.Cube.Schema().MeasureNames() {
			r.Signals[name] = plain(cell.Measures[i])
		}
		listed = append(listed, r)
	}
	return listed
}

// The column day is a dimension, though day is also the grain; end is one, though SQL uses the word.
func TestAJobsSettingIsNotTakenForAColumn(t *testing.T) {
	t.Parallel()
	text := "seen,day,end,sales\n"
	for i := range 40 {
		text += fmt.Sprintf("2024-01-%02d,%s,%s,%d\n", 1+i/2, []string{"work", "rest"}[i%2], []string{"north", "south"}[i/3%2], 100+i*7%11)
	}
	job := fmt.Sprintf("version: 1\ncubes: {t: {source: %q}}\nsteps: {s: {crawl: t, models: {causal_impact: {metric: count_if(sales > 0), time: seen, grain: day}}}}\n",
		testenv.File(t, "sales.csv", text))
	if plan := string(run(t, "run", testenv.File(t, "job.yaml", job), "--plan")); !strings.Contains(plan, "over 2 dimensions: day, end\n") {
		t.Errorf("got %s", plan)
	}
}
