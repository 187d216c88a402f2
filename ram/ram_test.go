package ram_test

import (
	"errors"
	"math"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
)

func TestThresholds(t *testing.T) {
	tenth := 0.1 // a variable, or the compiler would add exactly
	for text, want := range map[string][4]bool{
		"x >= 0.3": {false, true, true}, " x>0.3 ": {false, false, true}, "x <= 3e-1": {true, true, false}, "x < .3": {true},
	} {
		var threshold ram.Threshold
		if err := threshold.UnmarshalText([]byte(text)); err != nil {
			t.Fatal(err)
		}
		for i, value := range []float64{0.2999999, tenth + 0.2, 0.3000001, math.NaN()} {
			if threshold.Holds(value) != want[i] {
				t.Errorf("%s on %v: got %v", text, value, !want[i])
			}
		}
	}
	for _, text := range []string{"x = 1", "x >= y", ">= 1", "x > NaN"} {
		if err := new(ram.Threshold).UnmarshalText([]byte(text)); !errors.Is(err, cube.ErrInput) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
