package ram_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/ramtest"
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

// flawed breaks the contract in the way that its setting names.
type flawed struct {
	Flaw   string
	hidden int
}

func init() { ram.Register(ram.Descriptor{Name: "flawed", Example: flawed{}}) }

func (m flawed) Plan(cube.Schema) (ram.Plan, error) {
	signals := []ram.Signal{{Name: "size", Apriori: true}, {Name: "net"}}
	switch m.Flaw {
	case "apriori":
		signals[1].Apriori = true
	case "bound":
		signals[1].Bound = "size"
	case "pushdown":
		signals[0].Pushdown = []ram.Term{{Measure: "net"}}
	}
	prepare := func(*cube.Table) (ram.Evaluate, error) {
		calls := 0.0
		return func(_ cube.Region, features *cube.Table, out *ram.Result) error {
			out.SetValue("size", features.Rows[0][0])
			out.SetValue("net", features.Rows[0][1])
			switch calls++; m.Flaw {
			case "state":
				out.Set("net", calls)
			case "undeclared":
				out.Set("gross", 1)
			case "stop":
				out.Stop()
			case "scribble":
				features.Rows[0][0] = cube.Value{}
			case "panic":
				_ = features.Rows[9]
			}
			return nil
		}, nil
	}
	return ram.Plan{Features: cube.Features{Measures: []string{"size", "net"}}, Signals: signals, Prepare: prepare}, nil
}

func TestExamCatchesEachFlaw(t *testing.T) {
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "d", Kind: cube.KindBool}}, Measures: []cube.Measure{{Name: "size", Kind: cube.KindInt}, {Name: "net", Kind: cube.KindInt}}}
	c, err := cube.NewCellset(schema, []cube.Cell{
		{Measures: []cube.Value{cube.Int(4), cube.Int(1)}},
		{Region: cube.Region{{Dimension: "d", Value: cube.Bool(true)}}, Measures: []cube.Value{cube.Int(2), cube.Int(3)}},
	})
	if err != nil {
		t.Fatal(err)
	}
	ramtest.Run(t, flawed{}, c, "d")
	for model, want := range map[flawed]string{
		{Flaw: "apriori"}: "grows from 1 in {} to 3 in {d=true}", {Flaw: "bound"}: "above its bound", {Flaw: "pushdown"}: "above its largest pushdown term",
		{Flaw: "state"}: "seed anything random", {Flaw: "undeclared"}: "does not declare", {Flaw: "stop"}: "does not set Stops",
		{Flaw: "scribble"}: "changed its feature table", {Flaw: "panic"}: "panicked", {hidden: 1}: "export every field",
	} {
		if err := ramtest.Check(t.Context(), model, c, "d"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", model, err, want)
		}
	}
}
