package tabular

import (
	"slices"
	"strings"
)

// lacksHeader reports whether row i is data like the row below it. Names such as 2019, 2020 or
// 0, 1, 2 count up, and dates above numbers are names too.
func (s sample) lacksHeader(i int) bool {
	if isWordy(s[i]) {
		return false
	}
	if i+1 == len(s) {
		return true
	}
	next := i + 1
	for next+1 < len(s) && filled(s[next].cells) == 1 && filled(s[i].cells) > 1 && isWordy(s[next]) {
		next++ // a section's heading tells nothing of the columns
	}
	var numbers []float64
	for column, cell := range s[i].cells[:min(len(s[i].cells), len(s[next].cells))] {
		below := s[next].cells[column]
		if cell == "" || isMissing(cell) || !isData(below) {
			continue
		}
		n, isNumber := scanNumber(cell)
		if _, aboveNumber := scanNumber(below); !isData(cell) || isNumber != aboveNumber {
			return false
		}
		if b, _ := scanNumber(below); isNumber && isYear(n) && !isYear(b) && len(s[i].cells) == 2 {
			return false
		}
		if isNumber {
			numbers = append(numbers, n.value('.'))
		}
	}
	return !countsUp(numbers)
}

func isYear(n number) bool { return n.shape == whole && n.digits >= 1990 && n.digits < 2050 }

// isRule reports whether a row is the dashes below the header of a table that was printed.
func isRule(r record) bool {
	return !slices.ContainsFunc(r.cells, func(cell string) bool { return cell != "" && (len(cell) < 3 || strings.Trim(cell, "-:+") != "") })
}

func countsUp(numbers []float64) bool {
	for i := 1; i < len(numbers); i++ {
		if numbers[i] != numbers[i-1]+1 {
			return false
		}
	}
	return len(numbers) > 2 || len(numbers) == 2 && numbers[0] >= 1900 && numbers[0] < 2100
}
