package ramtest_test

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

// flawed breaks the contract in the way that its setting names.
type flawed struct {
	Flaw   string
	Local  int `json:"-"`
	hidden int
}

// unplannable is sound, but for its example.
type unplannable struct{ flawed }

type unregistered struct{ flawed }

func init() {
	ram.Register(ram.Descriptor{Name: "flawed", Example: flawed{}})
	ram.Register(ram.Descriptor{Name: "unplannable", Example: unplannable{flawed{Flaw: "refuses"}}})
}

var plans atomic.Int64

func (m flawed) Plan(cube.Schema) (ram.Plan, error) {
	plan := ram.Plan{
		Features: cube.Features{Measures: []string{"count(*) FILTER (WHERE day > 1)", "sum(x) FILTER (WHERE day > 1)"}},
		Signals:  []ram.Signal{{Name: "size", Apriori: true}, {Name: "net"}}, Scope: "day > 1", Prepare: m.prepare,
	}
	switch m.Flaw {
	case "refuses":
		return plan, errors.New("no")
	case "twice":
		plan.Signals[1].Name = "size"
	case "fickle":
		plan.Signals[1].Doc = fmt.Sprint(plans.Add(1))
	case "apriori":
		plan.Signals[1].Apriori = true
	case "bound":
		plan.Signals[1].Bound = "size"
	case "pushdown":
		plan.Signals[0].Pushdown = []ram.Term{{Measure: plan.Features.Measures[1]}}
	case "p-value":
		plan.Signals = append(plan.Signals, ram.Signal{Name: "q", QValueOf: "size"})
	case "scope":
		plan.Scope = "day > 2"
	}
	return plan, nil
}

func (m flawed) prepare(population *cube.Table) (ram.Evaluate, error) {
	if m.Flaw == "population" {
		population.Rows[0][1] = cube.Float(0)
	}
	calls := 0.0
	return func(region cube.Region, features *cube.Table, out *ram.Result) error {
		out.SetValue("size", features.Rows[0][0])
		out.SetValue("net", features.Rows[0][1])
		switch calls++; m.Flaw {
		case "state":
			out.Set("net", calls)
		case "undeclared":
			out.Set("gross", 1)
		case "kind":
			out.SetValue("net", cube.Text("much"))
		case "detail":
			out.Detail(cube.Int(1))
		case "stop":
			out.Stop()
		case "scribble":
			features.Rows[0][0] = cube.Value{}
		case "late scribble":
			population.Rows[0][0] = cube.Value{}
		case "region":
			clear(region)
		case "panic":
			_ = features.Rows[9]
		}
		return nil
	}, nil
}

const rows = "shop,day,x\na,1,100\na,2,1\na,3,2\nb,2,-1\nb,3,-1\n"

func TestExamCatchesOneBrokenModelForEachPromise(t *testing.T) {
	c := memcube.CSV(t, rows)
	ramtest.Run(t, flawed{}, c, "shop")
	for model, want := range map[ram.Model]string{
		unregistered{}: "not registered", unplannable{}: "example does not plan",
		flawed{hidden: 1}: "export every field", flawed{Local: 1}: "export every field",
		flawed{Flaw: "twice"}: "a name of its own", flawed{Flaw: "fickle"}: "plans differently",
		flawed{Flaw: "panic"}: "panicked", flawed{Flaw: "undeclared"}: "does not declare", flawed{Flaw: "kind"}: "declares it as",
		flawed{Flaw: "detail"}: "detail row", flawed{Flaw: "stop"}: "does not set Stops",
		flawed{Flaw: "population"}: "changed the population's table", flawed{Flaw: "late scribble"}: "changed the population's table",
		flawed{Flaw: "region"}: "changed the region", flawed{Flaw: "scribble"}: "changed its feature table",
		flawed{Flaw: "state"}: "seed anything random", flawed{Flaw: "scope"}: "widen the scope", flawed{Flaw: "p-value"}: "declared a p-value",
		flawed{Flaw: "apriori"}: "grows from 1 in {} to 3 in {shop=a}", flawed{Flaw: "bound"}: "above its bound",
		flawed{Flaw: "pushdown"}: "above its largest pushdown term",
	} {
		if err := ramtest.Check(t.Context(), model, c, "shop"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", model, err, want)
		}
	}
}
