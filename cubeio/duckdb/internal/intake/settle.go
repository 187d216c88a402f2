package intake

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/fault"
)

// reading is the decision on how to read a column.
type reading struct {
	kind    cube.Kind
	mark    byte  // of numbers
	order   order // of dates
	rewrite bool
}

var versionName = regexp.MustCompile(`(?i)version|(^|[^a-z])(ver|release|build)($|[^a-z])`)

// settle picks the type that all of a column's cells have. Failing that it is text, with a remark on why.
func (t *table) settle(c *column, asked string) (reading, error) {
	text := reading{kind: cube.KindText}
	numbers := c.total(code, whole, decimalPoint, decimalComma, eitherPoint, eitherComma).count
	dates := c.total(append(dateShapes(anyOrder), month)...).count
	switch {
	case asked == AsText:
		return text, nil
	case asked == AsNumber, numbers > 0 && numbers >= dates:
		return t.settleNumbers(c, asked)
	case asked == AsDate, dates > 0:
		return t.settleDates(c, asked)
	case c.seen[boolean].count > 0 && c.allBut(boolean).count == 0:
		t.noteMissing(c)
		return reading{kind: cube.KindBool, rewrite: c.seen[marker].count > 0}, nil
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

func (t *table) settleNumbers(c *column, asked string) (reading, error) {
	r := reading{mark: '.'}
	accepted := []shape{whole, code, nonFinite, eitherPoint, eitherComma, decimalPoint}
	if points, commas := c.seen[decimalPoint].count, c.seen[decimalComma].count; commas > points || commas > 0 && points > 0 && t.decimal == ',' {
		r.mark, accepted[len(accepted)-1] = ',', decimalComma
	}
	unreadable := c.allBut(accepted...)
	if c.unit == "%" {
		unreadable = unreadable.plus(c.bare) // is 5 among percentages 5% or 500%?
	}
	if unreadable.count > 0 {
		return t.leaveAsText(c, asked, "a number like the others", unreadable, 0.9)
	}
	if codes := c.seen[code]; asked == "" && (codes.count > 0 || c.paddedDigits && versionName.MatchString(c.name)) {
		t.Remarks[c.name] = fmt.Sprintf("column %q is text, so that codes such as %s keep their digits; for numbers, add --types %s",
			c.name, c.firstCode().first(), typeFlag(c.name, AsNumber))
		return reading{kind: cube.KindText}, nil
	}
	if doubtful := c.total(eitherPoint, eitherComma); doubtful.count > 0 && c.total(decimalPoint, decimalComma).count == 0 {
		var err error
		if r.mark, err = t.decimalMark(c, doubtful); err != nil {
			return r, err
		}
	}
	fractions := c.total(decimalPoint, eitherPoint)
	if r.mark == ',' {
		fractions = c.total(decimalComma, eitherComma)
	}
	r.kind, r.rewrite = cube.KindInt, c.dressed || r.mark == ',' || c.seen[marker].count > 0
	if fractions.count > 0 || c.exponents || c.unit == "%" || c.seen[nonFinite].count > 0 || c.seen[code].count > 0 && c.sums[0] >= 9e18 {
		r.kind = cube.KindFloat
	}
	t.describeNumbers(c, r)
	return r, nil
}

func (c *column) firstCode() tally {
	if c.seen[code].count > 0 {
		return c.seen[code]
	}
	return c.total(decimalPoint, eitherPoint, decimalComma, eitherComma)
}

// decimalMark settles a column whose only marks are those of 1,234 or 1.234.
func (t *table) decimalMark(c *column, doubtful tally) (byte, error) {
	if t.decimal != 0 {
		return t.decimal, nil
	}
	var points, commas bool
	for _, neighbour := range t.columns {
		if neighbour.allBut(whole, nonFinite, eitherPoint, eitherComma, decimalPoint, decimalComma).count == 0 {
			points, commas = points || neighbour.seen[decimalPoint].count > 0, commas || neighbour.seen[decimalComma].count > 0
		}
	}
	hasCommas, hasPoints := c.seen[eitherComma].count > 0, c.seen[eitherPoint].count > 0
	switch {
	case hasCommas && hasPoints:
	case hasPoints && !commas && (points || doubtful.place.file.separator != ';'):
		return '.', nil
	case hasCommas && points && !commas:
		return '.', nil
	case commas && !points:
		t.notef("column %q has decimal commas like the other columns: see %s; --decimal point says otherwise", c.name, doubtful.first())
		return ',', nil
	case hasCommas && c.roundGroup && c.seen[whole].count > 0 && c.least > -1000 && c.most < 1000:
		return '.', nil // a writer of decimals would give 3,000 beside 1,200, or 1,2 beside 3
	}
	return 0, fault.Inputf("column %q: %s could have decimals or thousands; say which mark is the decimal one with --decimal point or --decimal comma",
		c.name, doubtful.first())
}

func (t *table) describeNumbers(c *column, r reading) {
	t.noteMissing(c)
	if c.unit == "%" {
		t.notef("column %q holds percentages, which are read as fractions: 5%% is 0.05", c.name)
	}
	if odd := c.seen[nonFinite]; odd.count > 0 {
		t.Remarks[c.name] = fmt.Sprintf("column %q holds %s, which is not a finite number; to read it as no value, add --missing=%s", c.name, odd, shellWord(odd.text))
		t.Warnings = append(t.Warnings, t.Remarks[c.name])
	}
	if r.kind == cube.KindFloat && max(c.most, -c.least) > 1<<53 {
		t.warnf("column %q has whole numbers of more than %d digits among others, and rounds them; to keep their digits, add --types %s",
			c.name, exactDigits, typeFlag(c.name, AsText))
	}
}

// leaveAsText reports the cells that keep a column from its type. They earn a warning where
// more than the given share of the column is fine, as conditions would then compare text.
func (t *table) leaveAsText(c *column, asked, wanted string, unreadable tally, share float64) (reading, error) {
	cure := "correct it, or read it as no value with --missing=" + shellWord(unreadable.text)
	if asked != "" {
		return reading{}, fault.Inputf("column %q: %s is not %s; %s", c.name, unreadable, wanted, cure)
	}
	t.Remarks[c.name] = fmt.Sprintf("column %q is text, because %s is not %s; %s", c.name, unreadable, wanted, cure)
	if !c.isText && float64(c.filled-unreadable.count-c.seen[marker].count) > share*float64(c.filled-c.seen[marker].count) {
		t.Warnings = append(t.Warnings, t.Remarks[c.name])
	}
	return reading{kind: cube.KindText}, nil
}

func (t *table) noteMissing(c *column) {
	if markers := c.seen[marker]; markers.count > 0 {
		t.notef("column %q: %s is read as no value", c.name, markers)
	}
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./=+-]+$`)

// shellWord quotes one item of a flag's comma-separated list, so that a cure can be pasted.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	if shown := show(text); strings.HasSuffix(shown, "...") || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }) {
		return "VALUE"
	}
	if strings.ContainsAny(text, `,"`) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func typeFlag(column, as string) string { return shellWord(column + "=" + as) }
