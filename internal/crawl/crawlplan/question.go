// Package crawlplan resolves what a crawl is asked, and carries the result to the workers.
package crawlplan

import (
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Question is a crawl's parameters in the form in which they travel.
type Question struct {
	Schema        cube.Schema
	Space         regiontree.Space
	Models        []ram.Config
	Thresholds    []ram.Threshold
	Top           ram.Top
	KeepRedundant bool
	// AlwaysPopulation lists the population beside the ranking; NeverPopulation leaves it out.
	AlwaysPopulation, NeverPopulation bool
}

// Resolved is a question with its models built and its names looked up. Signals are numbered
// across all the models.
type Resolved struct {
	Question
	Tree    *regiontree.Tree
	Models  []Model
	Signals []ram.Signal
	// Rank is the signal to rank by, and Ceiling the apriori one that prunes for the ranking; or -1.
	Rank, Ceiling int
	// Corrections are the q-values to fill in; Late are the thresholds that have to wait for them.
	Corrections []Correction
	Late        []Check
	// TrimAfter is the model after which regions outside the top N can be left out, or -1.
	TrimAfter int
	// Detailed is the model that returns a table for each region, or -1.
	Detailed int
}

// Model is a planned model with the thresholds on its signals.
type Model struct {
	ram.Plan
	Name string
	// First is the number of its first signal.
	First  int
	Checks []Check
	// Prunes says that its signals can end the search below a region.
	Prunes bool
}

// Check is a threshold on a numbered signal.
type Check struct {
	ram.Threshold
	Signal int
	// Ceiling is an apriori signal that no finer region's Signal exceeds, if the check can prune; or -1.
	Ceiling int
}

// Correction fills the signal Q from the signal P of one model. Weight is that of the regions' weights, or -1.
type Correction struct{ Model, P, Q, Weight int }

// Resolve builds the models and checks the question.
func (q Question) Resolve() (*Resolved, error) {
	tree, err := q.Space.Tree(q.Schema)
	if err != nil {
		return nil, err
	}
	if len(q.Models) == 0 {
		return nil, fault.Inputf("a crawl needs at least one model")
	}
	r := &Resolved{Question: q, Tree: tree, Rank: -1, Ceiling: -1, TrimAfter: -1, Detailed: -1}
	for _, config := range q.Models {
		if err := r.addModel(config); err != nil {
			return nil, err
		}
	}
	for _, threshold := range q.Thresholds {
		if err := r.addThreshold(threshold); err != nil {
			return nil, err
		}
	}
	return r, r.resolveTop()
}

func (r *Resolved) addModel(config ram.Config) error {
	model, err := config.Build()
	if err != nil {
		return err
	}
	plan, err := model.Plan(r.Schema)
	if err != nil {
		return fault.Input(err)
	}
	if err := plan.Validate(); err != nil {
		return fmt.Errorf("model %q: %w", config.Name, err)
	}
	first := len(r.Signals)
	for i, signal := range plan.Signals {
		if signal.Name = config.Prefix + signal.Name; slices.Contains(r.signalNames(), signal.Name) {
			return fault.Inputf("two models give the signal %q; give one of them a prefix", signal.Name)
		}
		if signal.Kind == cube.KindNull {
			signal.Kind = cube.KindFloat
		}
		if signal.QValueOf != "" {
			correction := Correction{Model: len(r.Models), P: first + plan.SignalIndex(signal.QValueOf), Q: first + i, Weight: -1}
			if signal.WeightedBy != "" {
				correction.Weight = first + plan.SignalIndex(signal.WeightedBy)
			}
			r.Corrections = append(r.Corrections, correction)
		}
		r.Signals = append(r.Signals, signal)
	}
	if err := r.addDetails(config.Name, plan.Details); err != nil {
		return err
	}
	r.Models = append(r.Models, Model{Plan: plan, Name: config.Name, First: first, Prunes: plan.Stops})
	return nil
}

func (r *Resolved) addDetails(model string, details []cube.Column) error {
	if len(details) == 0 {
		return nil
	}
	if r.Detailed >= 0 {
		return fault.Inputf("models %q and %q both return a table for each region; crawl with one at a time", r.Models[r.Detailed].Name, model)
	}
	r.Detailed = len(r.Models)
	for _, column := range details {
		if slices.ContainsFunc(r.Tree.Dimensions(), func(d cube.Column) bool { return d.Name == column.Name }) {
			return fault.Inputf("model %q returns a row for each %q, so that cannot also be a dimension of the crawl", model, column.Name)
		}
	}
	return nil
}

func (r *Resolved) signalNames() []string {
	names := make([]string, len(r.Signals))
	for i, signal := range r.Signals {
		names[i] = signal.Name
	}
	return names
}

// number finds a signal to compare or rank by, and the apriori signal that bounds it.
func (r *Resolved) number(name string) (signal, ceiling int, err error) {
	if signal, err = fault.Find("signal", name, r.signalNames()); err != nil {
		return 0, 0, err
	}
	s, model := r.Signals[signal], r.Models[r.ModelOf(signal)]
	switch {
	case !s.Kind.Numeric() && s.Kind != cube.KindBool:
		return 0, 0, fault.Inputf("the signal %q is %s; thresholds and rankings need a number", s.Name, s.Kind)
	case s.Apriori:
		return signal, signal, nil
	case s.Bound != "":
		return signal, model.First + model.SignalIndex(s.Bound), nil
	}
	return signal, -1, nil
}

// ModelOf returns the model that gives a signal.
func (r *Resolved) ModelOf(signal int) int {
	return slices.IndexFunc(r.Models, func(m Model) bool { return signal < m.First+len(m.Signals) })
}

func (r *Resolved) addThreshold(t ram.Threshold) error {
	if err := t.UnmarshalText([]byte(t.String())); err != nil {
		return err
	}
	signal, ceiling, err := r.number(t.Signal)
	if err != nil {
		return err
	}
	check, m := Check{t, signal, -1}, r.ModelOf(signal)
	if r.Signals[signal].QValueOf != "" {
		r.Late = append(r.Late, check)
		return nil
	}
	// Pruning by a p-value's own model or a later one would change which regions were tested.
	if lower := t.Comparison == ram.AtLeast || t.Comparison == ram.Above; lower && ceiling >= 0 && r.beforeTests(m) {
		check.Ceiling, r.Models[m].Prunes = ceiling, true
	}
	r.Models[m].Checks = append(r.Models[m].Checks, check)
	return nil
}

func (r *Resolved) beforeTests(model int) bool {
	return len(r.Corrections) == 0 || model < r.Corrections[0].Model
}

func (r *Resolved) resolveTop() (err error) {
	if r.Top.N < 0 {
		return fault.Inputf("the top is %d; it must be at least 1, or 0 for all regions that pass", r.Top.N)
	}
	if r.Top.N > 0 && r.Top.By == "" {
		return fault.Inputf("the top %d needs a signal to rank by; set By to one of %s", r.Top.N, figure.List(r.signalNames(), 30))
	}
	ceiling := -1
	if r.Top.By != "" {
		if r.Rank, ceiling, err = r.number(r.Top.By); err != nil {
			return err
		}
		if r.Top.By = r.Signals[r.Rank].Name; r.Signals[r.Rank].Hidden {
			return fault.Inputf("the signal %q is not part of the result, and so cannot rank it", r.Top.By)
		}
	}
	if r.Top.N == 0 || len(r.Late) > 0 || (r.Rank >= 0 && r.Signals[r.Rank].QValueOf != "") {
		return nil
	}
	r.TrimAfter = max(0, r.ModelOf(r.Rank))
	if ceiling >= 0 && !r.Top.Ascending && len(r.Corrections) == 0 {
		r.Ceiling, r.Models[r.TrimAfter].Prunes = ceiling, true
	}
	for m, model := range r.Models {
		if len(model.Checks) > 0 || slices.ContainsFunc(r.Corrections, func(c Correction) bool { return c.Model == m }) {
			r.TrimAfter = max(r.TrimAfter, m)
		}
	}
	return nil
}
