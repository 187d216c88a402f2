package pipeline_test

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// streak is a user's model that builds on its own results: for how many days a region's sales have risen.
type streak struct{}

func init() { ram.Register(ram.Descriptor{Name: "streak", Example: streak{}, Unlisted: true}) }

func (streak) Plan(cube.Schema) (ram.Plan, error) {
	return ram.Plan{
		Features: cube.Features{Attributes: []string{"day"}, Measures: []string{"sum(sales)", "past_streak"}},
		Signals:  []ram.Signal{{Name: "streak"}},
		Prepare: func(*cube.Table) (ram.Evaluate, error) {
			return func(_ cube.Region, days *cube.Table, out *ram.Result) error {
				yesterday, today := days.Rows[0], days.Rows[len(days.Rows)-1]
				if out.Set("streak", 0); today[1].Float() > yesterday[1].Float() {
					out.Set("streak", yesterday[2].Float()+1)
				}
				return nil
			}, nil
		},
	}, nil
}

func TestMonitorFeedsAUsersModelItsOwnResults(t *testing.T) {
	text := "day,shop,sales\n"
	for i, sales := range []int{1, 2, 3, 4, 2, 5} {
		text += fmt.Sprintf("2025-01-0%[1]d,a,%[2]d\n2025-01-0%[1]d,b,%[3]d\n", 1+i, sales, 10-sales)
	}
	alerts, err := pipeline.Monitor(t.Context(), modeltest.CSV(t, text), pipeline.MonitorParams{
		MonitorSettings: pipeline.MonitorSettings{
			State: filepath.Join(t.TempDir(), "state"), Time: "day", Window: 1, Past: map[string]string{"past_streak": "streak"},
			Alert: []ram.Threshold{{Signal: "streak", Comparison: ram.AtLeast, Value: 2}},
		},
		Space: regiontree.Space{Dimensions: []string{"shop"}}, Models: []ram.Model{streak{}},
	}, pipeline.MonitorRun{First: "2025-01-01", Last: "2025-01-06"}, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, incident := range alerts.About().Incidents {
		got = append(got, incident.Summary)
	}
	if want := "2025-01-03: In shop=a, streak is 2. 2025-01-04: In shop=a, streak is 3."; strings.Join(got, " ") != want {
		t.Errorf("got %q", got)
	}
}

// watchedEngine notes the statements that read rows.
type watchedEngine struct {
	sqlstage.Engine
	scans []string
}

func (e *watchedEngine) Query(ctx context.Context, sql string) (*cube.Table, error) {
	if !strings.Contains(sql, "LIMIT 0") {
		e.scans = append(e.scans, sql)
	}
	return e.Engine.Query(ctx, sql)
}

func (e *watchedEngine) Export(ctx context.Context, sql, folder string) ([]string, error) {
	e.scans = append(e.scans, sql)
	return e.Engine.Export(ctx, sql, folder)
}

func TestMonitorReadsOnlyTheNewHourAndOnceForAllMetrics(t *testing.T) {
	text := "at,shop,sales\n"
	for i := range 6 * 28 {
		text += fmt.Sprintf("%s,s%d,%d\n", time.Date(2025, 1, 1, 0, 10*i, 0, 0, time.UTC).Format(time.DateTime), i%2, 10+i%7)
	}
	table := modeltest.CSV(t, text)
	engine := &watchedEngine{Engine: table.Engine()}
	watched, err := sqlstage.New(t.Context(), engine, table.Source())
	if err != nil {
		t.Fatal(err)
	}
	params := pipeline.MonitorParams{
		MonitorSettings: pipeline.MonitorSettings{State: filepath.Join(t.TempDir(), "state"), Time: "at", Grain: "hour", Zone: "Europe/Paris", Window: 12},
		Space:           regiontree.Space{Dimensions: []string{"shop"}},
		Metrics:         []pipeline.MonitorMetric{{Name: "takings", Metric: "sum(sales)"}, {Name: "largest", Metric: "max(sales)"}},
	}
	var days []string
	for hour := 22; hour <= 24; hour++ { // the last two are the first of a day in Paris
		engine.scans = nil
		run := pipeline.MonitorRun{To: time.Date(2025, 1, 1, hour, 30, 0, 0, time.UTC), EachDay: func(day time.Time, alerts *cubeio.Cube) error {
			cells, err := alerts.Regions(t.Context())
			days = append(days, fmt.Sprint(day.Day(), ":", len(cells)))
			return err
		}}
		if _, err := pipeline.Monitor(t.Context(), watched, params, run, pipeline.Options{InProcess: true}); err != nil {
			t.Fatal(err)
		}
	}
	if len(engine.scans) != 1 || !strings.Contains(engine.scans[0], "2025-01-02 00:00:00") || !strings.Contains(engine.scans[0], "2025-01-02 01:00:00") {
		t.Errorf("the last hour ran %q", engine.scans)
	}
	if got := strings.Join(days, " "); got != "1:2 2:2 2:4" {
		t.Errorf("each day must come with all its hours so far, and got %s", got)
	}
}
