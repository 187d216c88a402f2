package tabular

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// reading is the decision on how to read a column.
type reading struct {
	kind    cube.Kind
	mark    byte  // of numbers
	order   order // of dates
	dressed bool  // numbers have more than digits, a sign and a point
	zoned   bool  // times are instants
	// offsets are what the abbreviations of the column's zones stand for.
	offsets map[string]time.Duration
	// verbatim keeps the words for no value of a column that was asked for as text.
	verbatim bool
	trouble  string
}

// settle picks the type that all of a column's cells have. Failing that it is text, with a remark on why.
func (t *table) settle(c *column, asked string) (reading, error) {
	r, err := t.settleKind(c, asked)
	r.verbatim = asked == AsText
	switch word := c.seen[marker]; {
	case r.kind != cube.KindText || r.verbatim:
	case c.unquoted.count > 0:
		t.notef("column %q: %s has no quotes, unlike the file's text, and is read as no value; --types %s keeps it", c.name, c.unquoted, typeFlag(c.name, AsText))
	case !t.quotesText && (strings.EqualFold(word.text, "null") || word.text == `\N`):
		t.notef("column %q is text, and so is %s in it; to read that as no value, add --missing=%s", c.name, word.first(), figure.ShellWord(word.text))
	}
	return r, err
}

func (t *table) settleKind(c *column, asked string) (reading, error) {
	text := reading{kind: cube.KindText}
	numbers := c.total(code, whole, decimalPoint, decimalComma, eitherPoint, eitherComma).count
	dates := c.total(append(dateShapes(anyOrder), month)...).count
	switch {
	case asked == AsText, asked == "" && t.holdsChoices(c):
		return text, nil
	case asked == AsNumber, numbers > 0 && numbers >= dates:
		return t.settleNumbers(c, asked)
	case asked == "" && c.seen[oddClock].count > c.filled/2:
		t.Remarks[c.name] = fmt.Sprintf("column %q is text, and conditions compare it as text: the time in %s cannot be read; "+
			"write it as 13:05:09, and any zone as an offset such as -08:00", c.name, c.seen[oddClock].first())
		t.warnf("column %q is text, and conditions compare it as text: the time at %s cannot be read; "+
			"write it as 13:05:09, and any zone as an offset such as -08:00", c.name, c.seen[oddClock].place)
		return text, nil
	case IsTime(asked), dates > 0:
		return t.settleDates(c, asked)
	case c.seen[boolean].count > 0 && c.allBut(boolean).count == 0:
		t.noteMissing(c)
		return reading{kind: cube.KindBool}, nil
	case c.filled == 0:
		t.Remarks[c.name] = fmt.Sprintf("column %q has no values", c.name)
		return text, nil
	}
	first := c.allBut(boolean)
	if first.count == 0 {
		first = c.seen[marker]
	}
	t.Remarks[c.name] = fmt.Sprintf("column %q is text: it holds %s", c.name, first.first())
	return text, nil
}

// allBut adds up the cells that are neither missing nor of the given shapes.
func (c *column) allBut(accepted ...shape) (sum tally) {
	for s := range shapes {
		if s != marker && !slices.Contains(accepted, s) {
			sum = sum.plus(c.seen[s])
		}
	}
	return sum
}

const aNumber = "a number like the others"

// leaveAsText reports the cells that keep a column from its type. They earn a warning where
// more than the given share of the column is fine, as conditions would then compare text.
func (t *table) leaveAsText(c *column, asked, wanted string, unreadable tally, share float64) (reading, error) {
	cure := "correct it, or read it as no value with --missing=" + figure.ShellWord(unreadable.text)
	if _, isNumber := scanNumber(unreadable.text); isNumber && wanted == aNumber { // leaving it out would hide a wrong sum
		cure = "write the whole column in one form and one unit"
	} else if wanted != aNumber && unreadable.count > 1 && 2*unreadable.count > c.filled { // nor can most be left out
		cure = "write the whole column in one form, such as 2024-01-31 13:05"
	} else if strings.ContainsAny(unreadable.text, "0123456789") && !strings.HasPrefix(unreadable.text, "#") {
		cure = "correct it, or leave its value out of every result with --missing=" + figure.ShellWord(unreadable.text)
	}
	if asked != "" {
		return reading{}, fault.Inputf("column %q: %s is not %s; %s", c.name, unreadable, wanted, cure)
	}
	t.Remarks[c.name] = fmt.Sprintf("column %q is text, because %s is not %s; %s", c.name, unreadable, wanted, cure)
	if !c.isText && float64(c.filled-unreadable.count-c.seen[marker].count) > share*float64(c.filled-c.seen[marker].count) {
		t.warnf("column %q is text, and conditions compare it as text, because the cell at %s is not %s; "+
			"correct it, or name it with --missing", c.name, unreadable.where(), wanted)
	}
	return reading{kind: cube.KindText}, nil
}

func (t *table) noteMissing(c *column) {
	if markers := c.seen[marker]; markers.count > 0 {
		t.notef("column %q: %s is read as no value", c.name, markers)
	}
}

func typeFlag(column, as string) string { return figure.ShellWord(column + "=" + as) }
