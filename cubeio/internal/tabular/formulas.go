package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/xuri/excelize/v2"
)

// mostComputed bounds the formulas that are computed, which the library does with the whole sheet in memory.
const mostComputed = 20_000

type computed struct {
	column int
	value  string
}

// compute works out the formulas that a program has written and no spreadsheet has yet opened.
func (s *sheet) compute(f *file, extras *sheetExtras) error {
	cells, count := extras.unsaved, extras.unsavedCount
	if props, err := s.book.GetCalcProps(); err == nil && props.FullCalcOnLoad != nil && *props.FullCalcOnLoad && !extras.savedOthers {
		cells, count = append(cells, extras.zeros...), count+extras.zeroCount // XlsxWriter saves 0 for each
	}
	var done, failed tally
	s.computed = map[int][]computed{}
	feasible := count <= mostComputed && extras.size <= streamedPart
	if feasible && count > 0 {
		if err := s.settleSubtotals(cells); err != nil {
			return damagedWorkbook(s.file, err)
		}
	}
	for _, cell := range cells {
		column, row, err := excelize.CellNameToCoordinates(cell)
		if err != nil {
			return damagedWorkbook(s.file, err)
		}
		if err := s.table.interrupted(); err != nil {
			return err
		}
		value, ok := "", false
		if feasible {
			value, ok = s.calculate(cell)
		}
		if s.computed[row] = append(s.computed[row], computed{column, value}); ok {
			done.add(place{f, row}, cell)
		} else {
			failed.add(place{f, row}, cell)
		}
	}
	const cure = "open the workbook in a spreadsheet and save it"
	if done.count > 0 {
		s.table.warnf("%s: %s saved without a value, and computed here; to have the spreadsheet's own results, %s", f.name, formulasFrom(done.text, done.count), cure)
	}
	if failed.count > 0 {
		s.table.warnf("%s: %s saved without a value, and cannot be computed here, so sums lack them; %s", f.name, formulasFrom(failed.text, count-done.count), cure)
	}
	return nil
}

// settleSubtotals replaces each SUBTOTAL by its value. In a spreadsheet one ignores the others in
// its range, and in the library it does not, so each is computed while the others are empty.
func (s *sheet) settleSubtotals(cells []string) (err error) {
	formulas, values := map[string]string{}, map[string]string{}
	for _, cell := range cells {
		if formula, _ := s.book.GetCellFormula(s.name, cell); strings.Contains(strings.ToUpper(formula), "SUBTOTAL(") {
			formulas[cell] = formula
			err = errors.Join(err, s.book.SetCellFormula(s.name, cell, ""), s.book.SetCellDefault(s.name, cell, ""))
		}
	}
	for cell, formula := range formulas {
		err = errors.Join(err, s.table.interrupted(), s.book.SetCellFormula(s.name, cell, formula))
		if err != nil {
			return err
		}
		values[cell], _ = s.calculate(cell)
		err = s.book.SetCellFormula(s.name, cell, "")
	}
	for cell, value := range values {
		err = errors.Join(err, s.book.SetCellFormula(s.name, cell, cmp.Or(value, "NA()")))
	}
	return err
}

func formulasFrom(cell string, count int) string {
	if count == 1 {
		return "the formula in " + cell + " was"
	}
	return fmt.Sprintf("%d formulas from %s on were", count, cell)
}

func (s *sheet) calculate(cell string) (value string, ok bool) {
	defer func() {
		if recover() != nil { // the library's functions do not all check their arguments
			value, ok = "", false
		}
	}()
	value, err := s.book.CalcCellValue(s.name, cell)
	if err != nil || strings.HasPrefix(value, "#") {
		return "", false
	}
	return value, true
}
