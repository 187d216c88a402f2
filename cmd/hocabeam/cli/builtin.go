package cli

// The built-in models register themselves.
import (
	_ "github.com/hocabeam/hocabeam/ram/attribution" // explain
	_ "github.com/hocabeam/hocabeam/ram/changes"     // changes
	_ "github.com/hocabeam/hocabeam/ram/correlation" // cross rank correlation
	_ "github.com/hocabeam/hocabeam/ram/diff"        // diff
	_ "github.com/hocabeam/hocabeam/ram/entity"      // weights, dependencies and pseudo-labels
	_ "github.com/hocabeam/hocabeam/ram/experiment"  // A/B tests
	_ "github.com/hocabeam/hocabeam/ram/expression"  // formulas
	_ "github.com/hocabeam/hocabeam/ram/itemset"     // itemsets
	_ "github.com/hocabeam/hocabeam/ram/timeseries"  // outliers
)
