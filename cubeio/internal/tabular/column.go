package tabular

import "strings"

// shape is what a cell could be.
type shape uint8

const (
	other        shape = iota
	marker             // NA and its like
	boolean            // true or false
	code               // digits that would not survive as a number: 007, or a long id
	nonFinite          // NaN or infinity
	whole              // no point or comma
	decimalPoint       // 1.5 or 1,234.5
	decimalComma       // 1,5 or 1.234,5
	eitherPoint        // 1.234
	eitherComma        // 1,234
	oddClock           // a date and then, say, 25:00
	month              // 2024-01
	dated              // plus the date's set of orders
	shapes       = dated + shape(anyOrder) + 1
)

// column gathers, over all files, what settles a column's type.
type column struct {
	name     string
	unnamed  bool
	files    int // that have it
	lastFile *file
	findings
}

// findings is what a survey has seen of a column's cells.
type findings struct {
	seen   [shapes]tally
	filled int
	isText bool // beyond doubt, so that no more cells need scanning

	dressed      bool // some number is not written as Go reads it
	needsFloat   bool // a sure fraction, or more than 64 bits
	rounds       bool // a float would change a whole number
	exponents    bool
	paddedDigits bool    // a fraction such as the 10 of 1.10
	roundGroup   bool    // 1,200 or 1.200
	unit         string  // the first
	unitless     tally   // numbers other than 0 without a unit
	unquoted     tally   // words for no value that are [bare]
	least, most  float64 // of the whole numbers

	notCompact bool // some whole number is no date or time of the form 20240131 or 2024013115

	clocks
	choices
}

// shapeOf also reports whether the cell is a number other than 0 without a unit.
func (c *column) shapeOf(cell string) (s shape, unitless bool) {
	c.observeChoice(cell)
	if value, ok := smallWhole(cell); ok { // the commonest cell by far
		return c.observeWhole(value), value != 0
	}
	looksISO := len(cell) >= 10 && cell[4] == '-' && cell[7] == '-'
	switch {
	case looksISO:
	case isDigit(cell[0]) || !isMissing(cell) && !isBoolean(cell):
		if n, ok := scanNumber(cell); ok {
			return c.observeNumber(&n), n.shape != nonFinite && n.unit == "" && n.digits != 0
		}
	case isMissing(cell):
		return marker, false
	default:
		return boolean, false
	}
	return c.observeDate(scanDate(cell)), false
}

func (c *column) observeDate(d date) shape {
	if d.oddClock {
		return oddClock
	}
	if d.orders == 0 {
		return other
	}
	c.observeClock(d.clock)
	if d.monthOnly {
		return month
	}
	if !d.spelled && d.orders == anyOrder {
		return dated // the empty set, which no date has, stands for one that is open to all three
	}
	return dated + shape(d.orders)
}

func (c *column) observeNumber(n *number) shape {
	switch {
	case n.shape == nonFinite:
		return nonFinite
	case c.unit == "" && n.unit != "":
		c.unit = strings.Clone(n.unit)
	case n.unit != "" && n.unit != c.unit:
		return other // dollars and euros do not add up
	}
	c.dressed, c.exponents = c.dressed || !n.plain, c.exponents || n.exponent != ""
	if n.digits >= nearInt64Limit && (n.shape != whole || !n.plain) || n.shape == decimalPoint && n.lastMark == '.' || n.shape == decimalComma && n.lastMark == ',' {
		c.needsFloat = true
	}
	c.rounds = c.rounds || n.digits > 1<<53 && n.exponent == "" && (n.lastMark == 0 || n.lastMark != n.likelyMark())
	if n.shape == whole {
		return c.observeWhole(n.value('.'))
	}
	padded := n.lastMark != 0 && n.decimals > 1 && n.body[len(n.body)-1] == '0'
	c.paddedDigits, c.roundGroup = c.paddedDigits || padded, c.roundGroup || padded && n.decimals == 3
	return n.shape
}

func (c *column) observeWhole(value float64) shape {
	if value < c.least || c.seen[whole].count == 0 {
		c.least = value
	}
	if value > c.most || c.seen[whole].count == 0 {
		c.most = value
	}
	c.notCompact = c.notCompact || !isCompact(value)
	return whole
}

// total adds up the cells of some shapes.
func (c *column) total(of ...shape) (sum tally) {
	for _, s := range of {
		sum = sum.plus(c.seen[s])
	}
	return sum
}
