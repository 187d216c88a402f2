// Package noise says how far a region strays by chance. It has pure functions of numbers.
//
// A region has up to three kinds of evidence about that:
//
//   - Its units. Amounts that arrive independently vary as a count of (Σx)²/Σx² events does; see [Pair].
//   - Its siblings: how much like regions differ in the same comparison.
//   - Its past: how much the same comparison varied before.
//
// The last two are measured in multiples of the first, as a [Dispersion], and overrule it only as far as
// they have the data to. docs/architecture.md lists the tests that are built on these.
package noise

// Clearly is the number of standard errors from which a single, given shift is believed. Chance goes
// that far once in 370 times.
const Clearly = 3

// OddsAgainst are the prior odds against there being one more cause of a given degree. With three
// degrees, that lets about one quiet table in twenty have a false one, at the very most.
const OddsAgainst = 50
