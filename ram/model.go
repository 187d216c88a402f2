// Package ram is the contract of Region Analysis Models: the plug-ins that a crawl evaluates
// on every region. A model sees tables and returns signals. It knows nothing of Beam, files or
// the layout that fed it.
package ram

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
)

// Model is a Region Analysis Model. Its value is its settings: a struct whose exported fields
// travel to the workers as JSON. The tags `json:"name"` and `doc:"..."` name and describe each
// setting. A model's type must be registered with [Register].
type Model interface {
	// Plan checks the settings and says what the model needs and gives on a cube with this
	// schema. It is called on the launcher and on every worker, and must give the same answer.
	Plan(schema cube.Schema) (Plan, error)
}

// Resolver is a model with settings that default to something in the data, such as the newest
// date. A crawl calls Resolve once, on the launcher, and goes on with the model that it returns.
type Resolver interface {
	Resolve(ctx context.Context, c cube.Cube) (resolved Model, warnings []string, err error)
}

// Plan is what a model needs and gives.
type Plan struct {
	// Features are what the model sees of the population and of each region.
	Features cube.Features
	// Signals are what it computes for each region.
	Signals []Signal
	// Prepare receives the population's features, before any region's, and returns the function
	// that evaluates regions. Each thread calls it for itself, so that function may keep
	// scratch space. An error here ends the crawl before it starts.
	Prepare func(population *cube.Table) (Evaluate, error)

	// Scope is an optional SQL condition outside which the model has no use for rows. If every
	// model of a crawl has one, the crawl reads only the rows that are in some model's scope.
	Scope string
	// Stops declares that the model may call [Result.Stop].
	Stops bool
	// Pools spares a crawl a row for each entity. It declares that the features are sums and counts
	// by two attributes, an entity and one of at most four values, and that the model only adds up
	// the entities that have the same values of the second in a region. Those may then come as one,
	// with a number for a name, and with their count in one more column after the measures.
	Pools bool
	// Details are the key columns of the table that the model returns for each region beside
	// its signals, if any. See [Result.Detail].
	Details []cube.Column
}

// Evaluate computes the signals of one region from its features. The table has the attributes,
// then the measures, and its rows ascend by attribute. It has no row for attribute values that
// the region lacks. The arguments are reused after the call, and must not be changed.
// The population is evaluated too, as the empty region.
type Evaluate func(region cube.Region, features *cube.Table, out *Result) error

// Signal declares one output of a model.
type Signal struct {
	Name string
	Doc  string
	// Kind is the signal's type; the zero value stands for [cube.KindFloat].
	Kind cube.Kind
	// Apriori promises that the signal never grows as a region gets finer. A lower bound on it
	// then prunes, and so does ranking by it.
	Apriori bool
	// Bound names an apriori signal of the same model that is never below this one. Ranking by
	// this signal, or a lower bound on it, then prunes by that one.
	Bound string
	// Pushdown promises that this apriori signal never exceeds the largest of these terms, so
	// that the SQL stage can apply a lower bound on it.
	Pushdown []Term
	// QValueOf names a p-value signal of the same model. The crawl, not the model, then fills
	// this signal with the Benjamini-Hochberg q-value over all regions that have that p-value.
	QValueOf string
	// WeightedBy names, beside QValueOf, a signal that holds the region's share of the false discoveries
	// that are allowed. The shares must add up to 1 at most, and not depend on the p-values.
	WeightedBy string
	// Hidden keeps the signal out of the result; it still serves as a bound or in a threshold.
	Hidden bool
}

// Term is a total over a region's feature table that the SQL stage can compute.
type Term struct {
	// Measure is one of the model's measures. It must be a count, a distinct count, or a sum of
	// values that are not negative.
	Measure string
	// Rows restricts the total to the rows with these attribute values. Empty means all rows.
	Rows cube.Region
	// Share divides the total by the same total of the population.
	Share bool
}

// Prefixed puts a prefix before the name of each of a model's signals, so that one crawl can
// run two models whose signals would clash.
type Prefixed struct {
	Prefix string
	Model
}
