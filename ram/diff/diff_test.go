package diff_test

import (
	"math"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/internal/testkit/signaltest"
	"github.com/hocabeam/hocabeam/ram/diff"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

const sessions = `os,version,status,how many
ios,1,crash,6
ios,1,ok,4
ios,2,ok,10
web,1,crash,2
web,2,ok,18
web,2,idle,60
`

type want = map[string]float64

func TestRatios(t *testing.T) {
	table := memcube.CSV(t, sessions)
	rows := diff.Model{Test: "status = 'crash'"}
	weighted := diff.Model{Test: rows.Test, Control: "status = 'ok'", Weight: "how many"}
	overlapping := diff.Model{Test: rows.Test, Control: "version = 1"}
	signaltest.Expect(t, rows, table, "version=1", want{"support": 1, "global_ratio": 2, "risk_ratio": math.Inf(1), "test_count": 2, "total_count": 3})
	signaltest.Expect(t, rows, table, "version=2", want{"support": 0, "global_ratio": 0, "risk_ratio": 0})
	signaltest.Expect(t, rows, table, "", want{"global_ratio": 1, "risk_ratio": math.NaN()})
	signaltest.Expect(t, weighted, table, "os=ios", want{"support": 0.75, "global_ratio": 1.5, "risk_ratio": 3, "test_count": 6, "total_count": 20})
	if found := signaltest.Expect(t, overlapping, table, "", want{"total_count": 5}); len(found.Warnings) != 1 {
		t.Errorf("got the warnings %q", found.Warnings)
	}
	for _, model := range []diff.Model{rows, weighted, overlapping, {Test: rows.Test, Minimal: "risk_ratio > 2"}} {
		ramtest.Run(t, model, table, "os", "version")
	}
}

func TestMinimalStopsAtTheThreshold(t *testing.T) {
	table := memcube.CSV(t, sessions)
	for _, c := range []struct {
		minimal, region string
		stops           bool
	}{
		{"global_ratio >= 1.5", "os=ios", true},
		{"global_ratio > 1.5", "os=ios", false},
		{"risk_ratio >= 3", "os=ios", true},
		{"global_ratio >= 1", "", false},
	} {
		model := diff.Model{Test: "status = 'crash'", Control: "status = 'ok'", Weight: "how many", Minimal: c.minimal}
		if found := signaltest.Expect(t, model, table, c.region, nil); found.Stopped != c.stops {
			t.Errorf("%+v: stopped is %v", c, found.Stopped)
		}
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	table := memcube.CSV(t, sessions)
	for text, model := range map[string]diff.Model{
		"which rows":     {},
		"side is empty":  {Test: "version = 3"},
		"0 or more":      {Test: "version = 1", Weight: "version - 2"},
		"or risk_ratio,": {Test: "version = 1", Minimal: "support > 0.1"},
	} {
		signaltest.Refuses(t, model, table, text)
	}
}
