package cli

// The built-in models register themselves.
import (
	_ "github.com/hocabeam/hocabeam/ram/attribution" // explain
	_ "github.com/hocabeam/hocabeam/ram/expression"  // formulas
	_ "github.com/hocabeam/hocabeam/ram/itemset"     // itemsets
)
