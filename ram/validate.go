package ram

import (
	"errors"
	"fmt"
	"slices"
)

// Validate reports every way in which the plan contradicts itself.
func (p Plan) Validate() error {
	var problems []error
	complain := func(format string, args ...any) { problems = append(problems, fmt.Errorf(format, args...)) }
	if p.Prepare == nil {
		complain("the plan has no Prepare function")
	}
	if len(p.Signals) == 0 {
		complain("the plan declares no signal")
	}
	for i, s := range p.Signals {
		if s.Name == "" || p.SignalIndex(s.Name) != i {
			complain("signal %d needs a name of its own, not %q", i+1, s.Name)
		}
		if bound := p.SignalIndex(s.Bound); s.Bound != "" && (bound < 0 || !p.Signals[bound].Apriori) {
			complain("the bound %q of signal %q is not an apriori signal of the model", s.Bound, s.Name)
		}
		if s.QValueOf != "" && (p.SignalIndex(s.QValueOf) < 0 || s.QValueOf == s.Name) {
			complain("signal %q corrects %q, which is no other signal of the model", s.Name, s.QValueOf)
		}
		if s.WeightedBy != "" && (s.QValueOf == "" || p.SignalIndex(s.WeightedBy) < 0) {
			complain("signal %q is weighted by %q, which takes a q-value and a signal of the model", s.Name, s.WeightedBy)
		}
		p.validatePushdown(s, complain)
	}
	return errors.Join(problems...)
}

func (p Plan) validatePushdown(s Signal, complain func(format string, args ...any)) {
	if len(s.Pushdown) > 0 && !s.Apriori {
		complain("signal %q has pushdown terms, but is not apriori", s.Name)
	}
	for _, term := range s.Pushdown {
		if !slices.Contains(p.Features.Measures, term.Measure) {
			complain("a pushdown term of %q uses %q, which is not among the model's measures", s.Name, term.Measure)
		}
		for _, b := range term.Rows {
			if !slices.Contains(p.Features.Attributes, b.Dimension) {
				complain("a pushdown term of %q uses %q, which is not among the model's attributes", s.Name,
					b.Dimension)
			}
		}
	}
}

// SignalIndex returns the position of a signal in the plan, or -1.
func (p Plan) SignalIndex(name string) int {
	return slices.IndexFunc(p.Signals, func(s Signal) bool { return s.Name == name })
}
