package tabular

import (
	"fmt"
	"slices"
	"strings"
)

// choices is what a survey has seen that speaks for lists of option numbers, such as the 1,3 of a
// question with several answers, and against decimal commas.
type choices struct {
	ruledOut bool
	lists    bool // some cell has several options
	long     bool // some has more than two, and so is no number
	unsorted bool
	// first has the options that stand alone or begin a list, and later those that follow a comma.
	first, later [100]bool
}

func (c *choices) observeChoice(cell string) {
	if c.ruledOut || isMissing(cell) {
		return
	}
	options := make([]int, 0, 8)
	for part := range strings.SplitSeq(cell, ",") {
		value, ok := smallWhole(part)
		option := int(value)
		// Options count from 1, though a lone 0 may stand for none.
		if !ok || part == "" || option >= len(c.first) || slices.Contains(options, option) || option == 0 && cell != "0" {
			c.ruledOut = true
			return
		}
		options = append(options, option)
	}
	c.first[options[0]] = true
	for _, option := range options[1:] {
		c.later[option] = true
	}
	c.lists = c.lists || len(options) > 1
	c.long = c.long || len(options) > 2
	c.unsorted = c.unsorted || !slices.IsSorted(options)
}

// couldBeChoices reports whether every cell is a list of options, and these recur: unlike the cents
// of prices, half or more of those after a comma also stand first or alone.
func (c *choices) couldBeChoices() bool {
	if c.ruledOut || !c.lists {
		return false
	}
	later, recurring := 0, 0
	for option, isLater := range c.later {
		if isLater {
			later++
		}
		if isLater && c.first[option] {
			recurring++
		}
	}
	return c.long || 2*recurring >= later
}

// holdsChoices decides between options and decimals, and says so where it is a guess.
func (t *table) holdsChoices(c *column) bool {
	if !c.couldBeChoices() {
		return false
	}
	if c.long {
		t.Remarks[c.name] = fmt.Sprintf("column %q is text: it holds lists such as %s", c.name, c.seen[other].first())
		return true
	}
	points, commas := t.neighboursMarks()
	if t.decimal == ',' || t.decimal == 0 && commas && !points {
		return false
	}
	pairs := c.seen[decimalComma]
	separator := pairs.place.file.separator
	// Decimal commas are the rule among semicolons, common among tabs, and rare elsewhere.
	usual := separator == ';' || separator == '\t' && c.unsorted
	if usual && !points && t.decimal == 0 {
		if !c.unsorted {
			t.notef("column %q is read with decimal commas, as at %s; if it lists options, add --types %s",
				c.name, pairs.place, typeFlag(c.name, AsText))
		}
		return false
	}
	const cure = "for numbers with decimal commas, add --decimal comma"
	t.notef("column %q is text, as its commas seem to separate options, as at %s; %s", c.name, pairs.place, cure)
	t.Remarks[c.name] = fmt.Sprintf("column %q is text, as %s seems to list options; %s", c.name, pairs.first(), cure)
	return true
}
