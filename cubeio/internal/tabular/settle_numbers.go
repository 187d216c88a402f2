package tabular

import (
	"fmt"
	"regexp"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

var versionName = regexp.MustCompile(`(?i)version|(^|[^a-z])(ver|release|build)($|[^a-z])`)

func (t *table) settleNumbers(c *column, asked string) (reading, error) {
	r := reading{mark: '.'}
	accepted := []shape{whole, code, nonFinite, eitherPoint, eitherComma, decimalPoint}
	doubtful := c.total(eitherPoint, eitherComma)
	told := t.decimal != 0 && doubtful.count > 0
	if told && t.decimal == ',' && c.seen[decimalPoint].count == 0 || c.seen[decimalComma].count > c.seen[decimalPoint].count && (!told || t.decimal == ',') {
		r.mark, accepted[len(accepted)-1] = ',', decimalComma
	}
	unreadable := c.allBut(accepted...)
	if c.unit == "%" {
		unreadable = unreadable.plus(c.unitless) // is 5 among percentages 5% or 500%?
	}
	if unreadable.count > 0 {
		return t.leaveAsText(c, asked, aNumber, unreadable, 0.9)
	}
	if codes := c.seen[code]; asked == "" && (codes.count > 0 || c.paddedDigits && versionName.MatchString(c.name)) {
		t.Remarks[c.name] = fmt.Sprintf("column %q is text, so that codes such as %s keep their digits; for numbers, add --types %s",
			c.name, c.firstCode().first(), typeFlag(c.name, AsNumber))
		return reading{kind: cube.KindText}, nil
	}
	if !told && doubtful.count > 0 && c.total(decimalPoint, decimalComma).count == 0 {
		if r.mark = t.decimalMark(c, doubtful); r.mark == 0 {
			return askForMark(c, doubtful), nil
		}
	}
	if points := c.seen[eitherPoint]; !told && r.mark == ',' && points.count > 0 && points.place.file.typed {
		return askForMark(c, points), nil
	}
	fractions := c.seen[eitherPoint]
	if r.mark == ',' {
		fractions = c.seen[eitherComma]
	}
	r.kind, r.dressed = cube.KindInt, c.dressed || r.mark == ','
	if fractions.count > 0 || c.exponents || c.unit == "%" || c.seen[nonFinite].count > 0 || c.needsFloat {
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

// neighboursMarks reports which decimal marks the columns of numbers have beyond doubt.
func (t *table) neighboursMarks() (points, commas bool) {
	for _, c := range t.columns {
		if c.allBut(whole, nonFinite, eitherPoint, eitherComma, decimalPoint, decimalComma).count == 0 {
			points = points || c.seen[decimalPoint].count > 0
			commas = commas || c.seen[decimalComma].count > 0 && !c.couldBeChoices()
		}
	}
	return points, commas
}

// decimalMark settles a column whose only marks are those of 1,234 or 1.234, or returns 0.
func (t *table) decimalMark(c *column, doubtful tally) byte {
	points, commas := t.neighboursMarks()
	hasCommas, hasPoints := c.seen[eitherComma].count > 0, c.seen[eitherPoint].count > 0
	switch {
	case hasCommas && hasPoints:
	case hasPoints && !commas && (points || doubtful.place.file.separator != ';'):
		return '.'
	case hasCommas && points && !commas:
		return '.'
	case commas && !points:
		t.notef("column %q has decimal commas like the other columns: see %s; --decimal point says otherwise",
			c.name, doubtful.place)
		return ','
	case hasCommas && c.roundGroup && c.seen[whole].count > 0 && c.least > -1000 && c.most < 1000:
		return '.' // a writer of decimals would give 3,000 beside 1,200, or 1,2 beside 3
	}
	return 0
}

func askForMark(c *column, doubtful tally) reading {
	return reading{kind: cube.KindFloat, trouble: fmt.Sprintf("column %q: %s could have decimals or thousands; say which mark is the decimal one with --decimal point or --decimal comma",
		c.name, doubtful.first())}
}

func (t *table) describeNumbers(c *column, r reading) {
	t.noteMissing(c)
	if c.unit == "%" {
		t.notef("column %q holds percentages, which are read as fractions: 5%% is 0.05", c.name)
	}
	if odd := c.seen[nonFinite]; odd.count > 0 {
		t.Remarks[c.name] = fmt.Sprintf("column %q holds %s, which is not a finite number; to read it as no value, add --missing=%s", c.name, odd, figure.ShellWord(odd.text))
		t.Warnings = append(t.Warnings, t.Remarks[c.name])
	}
	if r.kind == cube.KindFloat && c.rounds {
		t.warnf("column %q has whole numbers of more than %d digits among others, and rounds them; to keep their digits, add --types %s",
			c.name, exactDigits, typeFlag(c.name, AsText))
	}
}
