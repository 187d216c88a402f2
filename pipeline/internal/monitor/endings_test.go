package monitor

import (
	"math"
	"testing"

	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
)

func TestAnIncidentRemainsUntilItIsHalfWayBack(t *testing.T) {
	fall, rise := history.OpenIncident{Actual: 60, Expected: 100}, history.OpenIncident{Actual: 8}
	for _, c := range []struct {
		open          history.OpenIncident
		actual, usual float64
		want          bool
	}{
		{fall, 80, 100, true},
		{fall, 81, 100, false},
		{fall, 140, 100, false},
		{fall, 7, 10, true}, // a quiet hour is 30% down, against 40% at first
		{fall, 9, 10, false},
		{fall, 60, math.NaN(), false},
		{rise, 4, 0, true},
		{rise, 3, 0, false},
		{history.OpenIncident{}, 3, 0, false},
	} {
		if got := remains(c.open, c.actual, c.usual); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
