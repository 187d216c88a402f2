// Package slicing is what the planner asks of a crawl's first stage, and what that stage leaves
// behind for the workers: the features of regions, as leaf slices or as region slices.
package slicing

import (
	"context"
	"errors"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Slicer is a cube that has a first stage of its own. Any other is sliced view by view.
type Slicer interface {
	Slice(ctx context.Context, request Request) (*Slices, error)
}

// Request asks for slices.
type Request struct {
	Tree *regiontree.Tree
	// Features has an entry for each model.
	Features []cube.Features
	// Pooled lists the features whose entities may be pooled; see ram.Plan.
	Pooled []int
	// Gates may be applied: no region that fails one is needed.
	Gates []Gate
	// RegionSlices forbids the leaf layout.
	RegionSlices bool
	// MaxCandidates is the most regions that one degree may have.
	MaxCandidates float64
	// Folder takes the files.
	Folder string
	// Workers is set if the job's workers are on other machines.
	Workers *Workers
	// Explain asks for the statements only. Nothing is read or written.
	Explain bool
}

// TooMany is the error for a degree with more candidates than the limit.
func TooMany(degree int, estimate, limit float64) error {
	return fault.Inputf("degree %d could have %.3g candidates (regions times their feature rows), and the limit is %.0f; %w", degree, estimate, limit, ErrTooLarge)
}

// ErrTooLarge is matched by the error for a crawl that is too large, and says what to do about it.
var ErrTooLarge = errors.New("raise the minimum support or weight, lower the maximum degree, use fewer dimensions, or with enough memory raise --max-candidates")

// Gate is a lower bound that a region meets if one of the terms reaches it.
type Gate struct {
	// Text is the threshold as the user wrote it.
	Text string
	// Feed is the position of the features that the terms refer to.
	Feed  int
	Terms []Term
	Least float64
}

// Term is a total of a measure over the rows with some attribute values, or its share of the
// population's.
type Term struct {
	Measure int
	// Where maps positions of attributes to their values.
	Where map[int]cube.Value
	Share bool
}

// Floor returns the total that a region needs in this term, and false if none can pass by it.
// It errs on the low side by more than any engine's rounding; the model has the last word.
func (g Gate) Floor(term Term, population *cube.Table, attributes int) (float64, bool) {
	const slack = 1 - 1e-7
	if !term.Share {
		return g.Least * slack, true
	}
	total := 0.0
rows:
	for _, row := range population.Rows {
		for attribute, value := range term.Where {
			if row[attribute] != value {
				continue rows
			}
		}
		total += row[attributes+term.Measure].Float()
	}
	return g.Least * total * slack, total > 0
}

// Slices is what a first stage made.
type Slices struct {
	Dictionary *Dictionary
	Feeds      []Feed
	// Leaves is set if a feed uses them.
	Leaves *leaves.Set
	// Sparse says that a region can exist without its parents, as in a cellset.
	Sparse bool
	// Rows is the number of rows in a base table.
	Rows int64
	// MaxDegree is a degree above which there is no region.
	MaxDegree int
	// Statements are the SQL that ran, or would run.
	Statements []Statement
	// Pushed are the texts of the gates that were applied.
	Pushed   []string
	Warnings []string
}

// Statement is a query, with the reason for it.
type Statement struct{ Purpose, SQL string }

// Feed is the slices of one model's features.
type Feed struct {
	// Columns are those of the feature table: the attributes, then the measures.
	Columns    []cube.Column
	Attributes int
	Population *cube.Table
	// Formulas, read against Schema, turn the aggregates in the slices into the measures. Without
	// them the slices hold the measures themselves.
	Formulas []string
	Schema   cube.Schema
	// Kinds are those of the aggregates.
	Kinds []cube.Kind

	// OnLeaves says which columns of the leaves hold the attributes and the aggregates.
	OnLeaves *leaves.Columns
	// Holistic are the aggregates among those that a walk over sorted leaves completes.
	Holistic []holistic.Aggregate
	// Floors are the gates on these features, in the leaves' terms.
	Floors [][]leaves.Floor
	// Levels lists, for a feed that is not on leaves, the files of region slices, by degree.
	Levels [][]string

	// Joined holds the measures that a cube join brings in from its right side.
	Joined *Joined
}

// Measures returns what turns aggregates into measures, or nil if there is no need.
func (f *Feed) Measures() (*formula.Set, error) {
	if f.Formulas == nil {
		return nil, nil
	}
	return formula.ParseSet(f.Formulas, f.Schema)
}

// The columns of a file of region slices. It has a row for each region and combination of
// attribute values, and may lack the dimensions that none of its regions fixes.
const (
	DimensionColumns = "d"
	// OpenColumns are 1 or true where the region leaves the dimension open.
	OpenColumns      = "o"
	AttributeColumns = "a"
	AggregateColumns = "m"
	// RowsColumn counts the source's rows.
	RowsColumn = "_hn"
)

// Column names a generated column. The prefix keeps it apart from users' columns.
func Column(family string, i int) string { return "_h" + family + strconv.Itoa(i) }
