//go:build cgo

package pipeline_test

import (
	"fmt"
	"hash/crc32"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{Name: "test_gate", Example: gateProbe{}})
	ram.Register(ram.Descriptor{Name: "test_table", Example: tableProbe{}})
}

// gateProbe has a signal of each kind that prunes.
type gateProbe struct{ Distinct bool }

func (g gateProbe) Plan(cube.Schema) (ram.Plan, error) {
	measures := []string{"sum(abs(x))", "sum(x)", "count(*)"}
	if g.Distinct {
		measures[2] = "count(distinct user)"
	}
	return ram.Plan{
		Features: cube.Features{Measures: measures},
		Signals: []ram.Signal{
			{Name: "gross", Apriori: true, Pushdown: []ram.Term{{Measure: measures[0]}}},
			{Name: "net", Bound: "gross"},
			{Name: "share", Apriori: true, Pushdown: []ram.Term{{Measure: measures[2], Share: true}}},
		},
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			return func(_ cube.Region, features *cube.Table, out *ram.Result) error {
				out.SetValue("gross", features.Rows[0][0])
				out.SetValue("net", features.Rows[0][1])
				out.Set("share", features.Rows[0][2].Float()/population.Rows[0][2].Float())
				return nil
			}, nil
		},
	}, nil
}

// tableProbe turns its whole feature table into signals, so that any difference in it shows.
type tableProbe struct {
	Attributes, Measures []string
	StopOneIn            uint32
	QValues              bool
}

func (p tableProbe) Plan(cube.Schema) (ram.Plan, error) {
	signals := []ram.Signal{{Name: "table", Kind: cube.KindText}, {Name: "rows", Apriori: true}, {Name: "p"}, {Name: "other_p"}}
	if p.QValues {
		signals = append(signals, ram.Signal{Name: "q", QValueOf: "p"}, ram.Signal{Name: "other_q", QValueOf: "other_p"})
		signals = append(signals, ram.Signal{Name: "weighted_q", QValueOf: "p", WeightedBy: "other_p"})
	}
	return ram.Plan{
		Features: cube.Features{Attributes: p.Attributes, Measures: p.Measures},
		Signals:  signals,
		Stops:    p.StopOneIn > 0,
		Prepare:  func(*cube.Table) (ram.Evaluate, error) { return p.evaluate, nil },
	}, nil
}

func (p tableProbe) evaluate(region cube.Region, features *cube.Table, out *ram.Result) error {
	text := fmt.Sprint(features.Rows)
	noise := crc32.ChecksumIEEE([]byte(text + region.String()))
	out.SetValue("table", cube.Text(text))
	out.Set("rows", float64(len(features.Rows)))
	out.Set("other_p", float64(noise>>8%1024)/1024)
	if noise%7 != 0 {
		out.Set("p", math.Pow(float64(noise%16)/16, 3))
	}
	if p.StopOneIn > 0 && noise>>20%p.StopOneIn == 0 {
		out.Stop()
	}
	return nil
}
