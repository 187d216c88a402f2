// Package factors splits the change of a product among its factors, such as visits, conversion
// and basket size.
package factors

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// Product is a metric with its factors.
type Product struct {
	Names []string
	// Formulas are the metric, and then each factor.
	Formulas []string
}

var named = regexp.MustCompile(`(?s)^\s*(\pL[\pL\pN_ ]*?)\s*=(.+)$`)

// Parse reads factors that are written as name=formula.
func Parse(metric string, texts []string, schema cube.Schema) (Product, error) {
	p := Product{Formulas: []string{metric}}
	if len(texts) < 2 {
		return p, fault.Inputf("a product needs at least two factors, such as orders=count(*) and size=avg(amount)")
	}
	for _, text := range texts {
		parts := named.FindStringSubmatch(text)
		if parts == nil {
			return p, fault.Inputf("cannot read the factor %q; write a name, = and a formula, such as conversion=sum(orders)/sum(visits)", text)
		}
		if _, err := formula.Parse(parts[2], schema); err != nil {
			return p, fmt.Errorf("factor %q: %w", parts[1], err)
		}
		p.Names, p.Formulas = append(p.Names, parts[1]), append(p.Formulas, strings.TrimSpace(parts[2]))
	}
	if signals := p.Signals(); len(slices.Compact(slices.Sorted(slices.Values(signals)))) < len(signals) {
		return p, fault.Inputf("the factors %s need names that differ in more than _test or _control", figure.List(p.Names, len(p.Names)))
	}
	return p, nil
}

// Signal names a factor's part in a change. With _test or _control after it, it is the factor's value.
func Signal(name string) string { return "factor_" + name }

// Rate and Mix name the totals into which the part of a factor that is a ratio splits.
func Rate(name string) string { return Signal(name) + "_rate" }

// Mix is the other half of [Rate].
func Mix(name string) string { return Signal(name) + "_mix" }

// Signals lists those of all factors, in the order of [Product.Split].
func (p Product) Signals() (signals []string) {
	for _, name := range p.Names {
		signals = append(signals, Signal(name), Signal(name)+"_test", Signal(name)+"_control")
	}
	return signals
}

// Doc says what the signal in this place of [Product.Signals] is.
func (p Product) Doc(place int) string {
	return fmt.Sprintf([]string{
		"the part of metric_test less metric_control that comes of %s changing", "%s on the test side", "%s on the control side",
	}[place%3], p.Formulas[1+place/3])
}

// In returns the names of the factors that a result has.
func In(schema cube.Schema) (names []string) {
	signals := schema.MeasureNames()
	for _, signal := range signals {
		if name, ok := strings.CutPrefix(signal, Signal("")); ok && slices.Contains(signals, signal+"_test") && slices.Contains(signals, signal+"_control") {
			names = append(names, name)
		}
	}
	return names
}

// Values are the [Product.Formulas] on each side, with NaN where one is undefined.
type Values [2][]float64

// Check refuses factors whose product is not the metric, given the values of all rows.
func (p Product) Check(whole Values) error {
	for side, name := range [2]string{sides.Test: "test", sides.Control: "control"} {
		if filled := whole.filled(); !isProduct(whole[side][0], filled[side]) {
			return fault.Inputf("the factors %s multiply to %s on the %s side, but %s is %s there; write them so that their product is the metric",
				figure.List(p.Names, len(p.Names)), figure.Number(product(filled[side])), name, p.Formulas[0], figure.Number(whole[side][0]))
		}
	}
	return nil
}

// filled returns the factors alone. One that is undefined on a side, as the conversion of no
// visits is, counts as unchanged.
func (v Values) filled() (filled [2][]float64) {
	for side := range v {
		for i, x := range v[side][1:] {
			if math.IsNaN(x) {
				x = v[1-side][1+i]
			}
			if math.IsNaN(x) {
				x = 1
			}
			filled[side] = append(filled[side], x)
		}
	}
	return filled
}

func product(factors []float64) float64 {
	p := 1.0
	for _, x := range factors {
		p *= x
	}
	return p
}

func isProduct(metric float64, factors []float64) bool {
	return math.Abs(product(factors)-metric) <= 1e-9*math.Abs(metric)
}

// Split returns the values of [Product.Signals]. A factor's part is its Aumann-Shapley value: its
// change times the mean product of the others, as all move together in a straight line from
// control to test. So the parts add up to the change, and the order of the factors does not matter.
// They are NaN where the metric is undefined on a side.
func (p Product) Split(v Values) (signals []float64) {
	filled := v.filled()
	for i, weight := range p.Weights(v) {
		change := filled[sides.Test][i] - filled[sides.Control][i]
		signals = append(signals, change*weight+0, v[sides.Test][1+i], v[sides.Control][1+i])
	}
	return signals
}

// Weights are what a change of 1 in each factor does to the metric: the mean product of the others.
func (p Product) Weights(v Values) (weights []float64) {
	filled := v.filled()
	test, control := filled[sides.Test], filled[sides.Control]
	for i := range p.Names {
		others := []float64{1} // their product, as a polynomial in the way travelled
		for j := range p.Names {
			if j == i {
				continue
			}
			others = append(others, 0)
			for power := len(others) - 1; power > 0; power-- {
				others[power] = others[power]*control[j] + others[power-1]*(test[j]-control[j])
			}
			others[0] *= control[j]
		}
		mean := 0.0
		for power, coefficient := range others {
			mean += coefficient / float64(power+1)
		}
		if !isProduct(v[sides.Test][0], test) || !isProduct(v[sides.Control][0], control) {
			mean = math.NaN()
		}
		weights = append(weights, mean)
	}
	return weights
}

// Step is a factor's part in a change, or one half of that.
type Step struct {
	Name, Detail string
	Part         float64
}

// Bridge leads from the control side to the test side, given the way to read a result's signals,
// which is NaN for one that it lacks. A factor such as a mean price takes two steps if its mix matters.
func Bridge(names []string, signal func(string) float64) (steps []Step) {
	for _, name := range names {
		part, rate, mix := signal(Signal(name)), signal(Rate(name)), signal(Mix(name))
		detail := figure.Style{}.FromTo(signal(Signal(name)+"_control"), signal(Signal(name)+"_test"))
		if math.Abs(mix) > 0.05*math.Abs(rate) {
			steps = append(steps, Step{name, "like for like; in all " + detail, rate}, Step{name + " mix", "", mix})
		} else {
			steps = append(steps, Step{name, detail, part})
		}
	}
	return steps
}

// Sentence says a [Bridge] in the metric's style.
func Sentence(names []string, signal func(string) float64, style figure.Style) string {
	var parts []string
	for _, step := range Bridge(names, signal) {
		part := step.Name + " " + style.Change(step.Part)
		if step.Detail != "" {
			part += " (" + step.Detail + ")"
		}
		parts = append(parts, part)
	}
	return "By factor, the change is " + strings.Join(parts, "; ") + "."
}
