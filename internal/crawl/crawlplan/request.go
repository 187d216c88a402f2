package crawlplan

import (
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/ram"
)

// Features returns each model's features.
func (r *Resolved) Features() []cube.Features {
	features := make([]cube.Features, len(r.Models))
	for i, model := range r.Models {
		features[i] = model.Features
	}
	return features
}

// Pooled lists the models whose entities may be pooled.
func (r *Resolved) Pooled() (models []int) {
	for i, model := range r.Models {
		if model.Pools {
			models = append(models, i)
		}
	}
	return models
}

// Scope returns the condition for the rows that some model needs, or "" for all rows.
func (r *Resolved) Scope() string {
	var scopes []string
	for _, model := range r.Models {
		if model.Scope == "" {
			return ""
		}
		if !slices.Contains(scopes, model.Scope) {
			scopes = append(scopes, model.Scope)
		}
	}
	if len(scopes) == 1 {
		return scopes[0]
	}
	return "(" + strings.Join(scopes, ") OR (") + ")"
}

// Gates returns the thresholds that the first stage may apply.
func (r *Resolved) Gates() []slicing.Gate {
	var gates []slicing.Gate
	for m, model := range r.Models {
		for _, check := range model.Checks {
			if check.Ceiling < 0 || check.Value <= 0 || len(r.Signals[check.Ceiling].Pushdown) == 0 {
				continue
			}
			gate := slicing.Gate{Text: check.String(), Feed: m, Least: check.Value}
			for _, term := range r.Signals[check.Ceiling].Pushdown {
				gate.Terms = append(gate.Terms, termOf(term, model.Features))
			}
			gates = append(gates, gate)
		}
	}
	return gates
}

func termOf(term ram.Term, features cube.Features) slicing.Term {
	where := map[int]cube.Value{}
	for _, b := range term.Rows {
		where[slices.Index(features.Attributes, b.Dimension)] = b.Value
	}
	return slicing.Term{Measure: slices.Index(features.Measures, term.Measure), Where: where, Share: term.Share}
}

// Details returns the dimensions that a model's tables add to the result.
func (r *Resolved) Details() []cube.Column {
	if r.Detailed < 0 {
		return nil
	}
	details := slices.Clone(r.Models[r.Detailed].Details)
	for i := range details {
		if details[i].Kind == cube.KindNull {
			details[i].Kind = cube.KindFloat
		}
	}
	return details
}

// ResultSchema returns the schema of the result cube.
func (r *Resolved) ResultSchema() cube.Schema {
	schema := cube.Schema{Dimensions: slices.Concat(r.Tree.Dimensions(), r.Details())}
	for _, signal := range r.Signals {
		if !signal.Hidden {
			schema.Measures = append(schema.Measures, cube.Measure{Name: signal.Name, Kind: signal.Kind})
		}
	}
	return schema
}
