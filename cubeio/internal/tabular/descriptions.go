package tabular

import (
	"slices"
	"strings"
	"unicode"
)

// mostDescriptions is how many rows below the header can describe the columns: with their units,
// the wording of a survey's questions, or their ids.
const mostDescriptions = 3

// descriptions counts the first rows if they describe the columns, and are no data.
func (s sample) descriptions(header []string) (n int) {
	wordy := slices.IndexFunc(s, func(r record) bool { return !isWordy(r) })
	if wordy < 1 || wordy > mostDescriptions {
		return 0
	}
	proved := false
	for i, r := range s[:wordy] {
		signs := s[wordy:].signsOf(r, header)
		if !signs.possible() {
			break
		}
		if proved = proved || signs.telling(); proved {
			n = i + 1
		}
	}
	return n
}

// signs are what a row of words has above each kind of column.
type signs struct {
	// aboveData are its words above columns of numbers or dates, and blankAboveData its blanks there.
	aboveData      []string
	blankAboveData int
	// aboveText counts its words above the other columns, and blankAboveText its blanks.
	aboveText, blankAboveText int
	// likeData is set by a word that its column has again, or that stands for no value.
	likeData bool
	// likeHeading is set by a word that no row of data would have.
	likeHeading bool
}

func (s signs) possible() bool {
	return !s.likeData && (len(s.aboveData) > 0 || s.blankAboveData > 1 && s.aboveText > 1)
}

// telling tells a description from a real row that has "unknown" in the place of a number.
func (s signs) telling() bool {
	onlyUnits := s.aboveText == 0 && len(s.aboveData)+s.blankAboveData+s.blankAboveText > 1
	different := len(slices.Compact(slices.Sorted(slices.Values(s.aboveData))))
	return onlyUnits || s.likeHeading || different > 2
}

// signsOf holds a row against these rows of data.
func (s sample) signsOf(r record, header []string) (found signs) {
	for i, name := range header {
		cell, below := cellAt(r, i), s.column(i)
		holdsData := slices.ContainsFunc(below, isData) && !slices.ContainsFunc(below, func(other string) bool {
			return !isData(other) && !isMissing(other)
		})
		switch blank := cell == "" || cell == "-"; {
		case blank && holdsData:
			found.blankAboveData++
		case blank && len(below) > 0:
			found.blankAboveText++
		case blank:
		case isMissing(cell) || strings.HasPrefix(cell, "#") || slices.Contains(below, cell):
			found.likeData = true
		case holdsData:
			found.aboveData = append(found.aboveData, cell)
			found.likeHeading = found.likeHeading || readsLikeHeading(cell, name)
		default:
			found.aboveText++
			found.likeHeading = found.likeHeading || describesAnswers(cell)
		}
	}
	return found
}

func cellAt(r record, column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

// column returns its cells that are not empty.
func (s sample) column(i int) (cells []string) {
	for _, r := range s {
		if cell := cellAt(r, i); cell != "" {
			cells = append(cells, cell)
		}
	}
	return cells
}

// readsLikeHeading reports whether the words above a number or a date are a question, a phrase, something
// in brackets, the name of a type, or the column's name again.
func readsLikeHeading(cell, name string) bool {
	letters := func(text string) string {
		return strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) {
				return unicode.ToLower(r)
			}
			return -1
		}, text)
	}
	const phrase = 4
	types := []string{"date", "datetime", "timestamp", "int", "integer", "float", "double", "number", "numeric"}
	return strings.ContainsAny(cell[len(cell)-1:], "?)]}") || len(strings.Fields(cell)) >= phrase ||
		slices.Contains(types, letters(cell)) || len(letters(name)) > 2 && strings.Contains(letters(cell), letters(name))
}

// describesAnswers knows SurveyMonkey's second row, which is blank above the respondent's numbers and dates.
func describesAnswers(cell string) bool { return cell == "Response" || cell == "Open-Ended Response" }
