package tabular

import (
	"io"
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"
)

var (
	formatLiterals = regexp.MustCompile(`"[^"]*"|\\.|[_*].|\[[^\]]*\]|(?i:general)`)
	zeroPadded     = regexp.MustCompile(`^00+$`)
	elapsedTime    = regexp.MustCompile(`(?i)\[(h+|m+|s+)\]`)
)

// plainFormats changes the number formats in memory, so that the library gives dates in ISO form
// and numbers unrounded. Its streaming reader does not tell which format a cell has.
func plainFormats(book *excelize.File) error {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	custom := map[int]string{}
	if book.Styles.NumFmts != nil {
		for _, format := range book.Styles.NumFmts.NumFmt {
			custom[format.NumFmtID] = format.FormatCode
		}
	}
	const unknownFormat = -2 // leaves a value as it is; -1 has a meaning to the library
	ids := map[string]int{"": unknownFormat}
	for i := range len(book.Styles.CellXfs.Xf) {
		id := book.Styles.CellXfs.Xf[i].NumFmtID
		if id == nil {
			continue
		}
		code := plainFormat(*id, custom[*id])
		if _, made := ids[code]; !made {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &code})
			if err != nil {
				return err
			}
			ids[code] = *book.Styles.CellXfs.Xf[style].NumFmtID
		}
		book.Styles.CellXfs.Xf[i].NumFmtID = new(ids[code])
	}
	return nil
}

// plainFormat knows the built-in formats by their numbers in ECMA-376, 18.8.30.
func plainFormat(id int, code string) string {
	const dateFormat, timeFormat = "yyyy-mm-dd hh:mm:ss", "hh:mm:ss"
	switch bare := strings.ToLower(formatLiterals.ReplaceAllString(code, "")); {
	case zeroPadded.MatchString(code):
		return code
	case elapsedTime.MatchString(code):
		return ""
	case strings.ContainsAny(bare, "yd"):
		return dateFormat
	case strings.ContainsAny(bare, "hs"):
		return timeFormat
	case strings.Contains(bare, "m"):
		return dateFormat
	case code != "":
		return ""
	case id >= 18 && id <= 21, id == 32, id == 33, id == 45, id == 47:
		return timeFormat
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return dateFormat
	}
	return ""
}

// sheet gives a sheet's rows.
type sheet struct {
	table      *table
	book       *excelize.File
	name, file string
	// The formatted rows round long whole numbers, for which the raw ones are read too.
	formatted, raw cursor
	// merges are still to come, by their first row; open ones reach into the current row.
	merges, open []*merge
	// computed has the values of formulas that were saved without one, by row.
	computed map[int][]computed
}

type cursor struct {
	rows *excelize.Rows
	line int
}

func (s *sheet) next() (record, error) {
	line := s.formatted.line + 1
	cells, err := s.read(&s.formatted, line, false)
	if err != nil {
		return record{}, err
	}
	for _, formula := range s.computed[line] {
		cells = setCell(cells, formula.column, formula.value)
	}
	var raw []string
	for i, cell := range cells {
		if day, ok := strings.CutSuffix(cell, " 00:00:00"); ok && len(day) == len("2006-01-02") {
			cells[i] = day
		}
		if strings.Contains(cell, "E+") && raw == nil {
			if raw, err = s.read(&s.raw, line, true); err != nil {
				return record{}, err
			}
		}
		if strings.Contains(cell, "E+") && i < len(raw) {
			cells[i] = raw[i]
		}
	}
	return s.fillDown(record{line: line, cells: cells}), nil
}

func (s *sheet) read(c *cursor, line int, raw bool) (cells []string, err error) {
	if c.rows == nil {
		if c.rows, err = s.book.Rows(s.name); err != nil {
			return nil, damagedWorkbook(s.file, err)
		}
	}
	for ; c.line < line && err == nil; c.line++ {
		if err := s.table.interrupted(); err != nil {
			return nil, err
		}
		if c.rows.Next() {
			cells, err = c.rows.Columns(excelize.Options{RawCellValue: raw})
		} else if err = c.rows.Error(); err == nil {
			return nil, io.EOF
		}
	}
	if err != nil {
		return nil, damagedWorkbook(s.file, err)
	}
	return cells, nil
}

func (s *sheet) close() {
	for _, rows := range []*excelize.Rows{s.formatted.rows, s.raw.rows} {
		if rows != nil {
			_ = rows.Close() // it was only read
		}
	}
}
