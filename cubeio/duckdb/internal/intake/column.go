package intake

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
	oddClock           // a date and then, say, 10:00 PST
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
	seen     [shapes]tally
	filled   int
	isText   bool // beyond doubt, so that no more cells need scanning

	lastCell  string
	lastShape shape

	dressed      bool // SQL could not read some cell as it stands
	needsFloat   bool // a sure fraction, or more than 64 bits
	rounds       bool // a float would change a whole number
	exponents    bool
	paddedDigits bool    // a fraction such as the 10 of 1.10
	roundGroup   bool    // 1,200 or 1.200
	unit         string  // the first
	bare         tally   // numbers other than 0 without a unit
	least, most  float64 // of the whole numbers
	sums         [2]float64

	timed, zoned, unzoned bool
	notCompactDate        bool // some whole number is no date of the form 20240131
}

// marks index column.sums.
const marks = ".,"

// enoughText is how many cells, if they are also the majority, make a column text beyond doubt.
const enoughText = 100

func (c *column) observe(p place, cell string) {
	if c.filled++; c.isText {
		return
	}
	if cell == c.lastCell && c.lastShape >= month { // dates are slow to scan, and come in runs
		c.seen[c.lastShape].count++
		return
	}
	s := c.shapeOf(p, cell)
	if s >= month {
		c.lastCell, c.lastShape = cell, s
	}
	c.seen[s].add(p, cell)
	c.isText = s == other && c.seen[other].count >= enoughText && 2*c.seen[other].count > c.filled
}

func (c *column) shapeOf(p place, cell string) shape {
	if value, ok := smallWhole(cell); ok { // the commonest cell by far
		if value != 0 {
			c.bare.add(p, cell)
		}
		c.sums[0], c.sums[1] = c.sums[0]+value, c.sums[1]+value
		return c.observeWhole(value)
	}
	looksISO := len(cell) >= 10 && cell[4] == '-' && cell[7] == '-'
	switch {
	case looksISO:
	case isDigit(cell[0]) || !isMissing(cell) && !isBoolean(cell):
		if n, ok := scanNumber(cell); ok {
			return c.observeNumber(p, cell, &n)
		}
	case isMissing(cell):
		return marker
	default:
		return boolean
	}
	d := scanDate(cell)
	if d.oddClock {
		return oddClock
	}
	if d.orders == 0 {
		return other
	}
	c.dressed, c.timed = c.dressed || !d.plain, c.timed || d.timed
	c.zoned, c.unzoned = c.zoned || d.zoned, c.unzoned || !d.zoned
	if d.monthOnly {
		return month
	}
	if !d.spelled && d.orders == anyOrder {
		return dated // the empty set, which no date has, stands for one that is open to all three
	}
	return dated + shape(d.orders)
}

func (c *column) observeNumber(p place, cell string, n *number) shape {
	switch {
	case n.shape == nonFinite:
		return nonFinite
	case n.unit == "" && n.digits != 0:
		c.bare.add(p, cell)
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
	value := n.value('.')
	c.sums[0], c.sums[1] = c.sums[0]+value, c.sums[1]+n.value(',')
	if n.shape == whole {
		return c.observeWhole(value)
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
	c.notCompactDate = c.notCompactDate || !isCompactDate(value)
	return whole
}

// total adds up the cells of some shapes.
func (c *column) total(of ...shape) (sum tally) {
	for _, s := range of {
		sum = sum.plus(c.seen[s])
	}
	return sum
}
