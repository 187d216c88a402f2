package tabular

import (
	"archive/zip"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// maxWorkbookInMemory bounds the parts that the library does not stream.
const maxWorkbookInMemory = 256 << 20

// streamedPart is the size from which sheets and shared strings are streamed from disk.
const streamedPart = 16 << 20

func (t *table) readWorkbook(f *file, path string) (err error) {
	if err := checkArchive(f.name, path); err != nil {
		return err
	}
	book, err := excelize.OpenFile(path, excelize.Options{UnzipSizeLimit: MaxWorkbook, UnzipXMLSizeLimit: streamedPart, TmpDir: t.scratch})
	if err != nil {
		return damagedWorkbook(f.name, err)
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	if err := plainFormats(book); err != nil {
		return damagedWorkbook(f.name, err)
	}
	name, err := t.chooseSheet(f, book)
	if err != nil {
		return err
	}
	s := &sheet{table: t, book: book, name: name, file: f.name}
	defer s.close()
	if err := s.readExtras(f, path); err != nil {
		return err
	}
	return t.readGrid(f, s.next, nil)
}

func damagedWorkbook(name string, err error) error {
	return fault.Inputf("%s cannot be read as an xlsx workbook (%s); save it again, or as CSV", name, err.Error())
}

// checkArchive goes by the declared sizes, beyond which archive/zip does not read.
func checkArchive(name, path string) error {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return damagedWorkbook(name, err)
	}
	defer func() { _ = archive.Close() }()
	var total, inMemory float64
	for _, part := range archive.File {
		size, lower := float64(part.UncompressedSize64), strings.ToLower(part.Name)
		if total += size; size <= streamedPart || !strings.HasPrefix(lower, "xl/worksheets/sheet") && lower != "xl/sharedstrings.xml" {
			inMemory += size
		}
	}
	if total > MaxWorkbook || inMemory > maxWorkbookInMemory {
		return fault.Inputf("%s unpacks to %.0f MiB; the limit is %d MiB, of which %d MiB outside large sheets; save the sheet as CSV",
			name, total/(1<<20), MaxWorkbook>>20, maxWorkbookInMemory>>20)
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.HasSuffix(part.Name, "workbook.xml") }) {
		return fault.Inputf("%s is a zip archive but not an xlsx workbook; unpack it, or save the table as xlsx or CSV", name)
	}
	return nil
}

// chooseSheet passes over hidden sheets and cover pages, unless it is told which to read.
func (t *table) chooseSheet(f *file, book *excelize.File) (string, error) {
	sheets := book.GetSheetList()
	if t.options.Sheet != "" {
		i, err := fault.Find("sheet", t.options.Sheet, sheets)
		if err != nil {
			return "", fault.Inputf("%s: %w", f.name, err)
		}
		return sheets[i], nil
	}
	chosen, best := "", blank
	for _, name := range sheets {
		if visible, err := book.GetSheetVisible(name); err == nil && !visible || best == tabular {
			continue
		}
		found, err := (&sheet{table: t, book: book, name: name, file: f.name}).survey()
		if err != nil {
			return "", err
		}
		if found > best {
			chosen, best = name, found
		}
	}
	if best == blank {
		return "", errEmpty
	}
	if len(sheets) > 1 {
		t.notef("%s: the sheet %q is read; --sheet chooses among %s", f.name, chosen, list(sheets))
	}
	return chosen, nil
}

// contents is what a sheet holds, from the worst to the best.
type contents int

const (
	blank contents = iota
	scattered
	tabular // two rows of two values at least
)

func (s *sheet) survey() (contents, error) {
	defer s.close()
	found, fullRows := blank, 0
	for source, count := (&rows{source: s.next}), 0; count < sampleRows; count++ {
		r, err := source.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return blank, err
		}
		if found = scattered; filled(r.cells) > 1 {
			if fullRows++; fullRows == 2 {
				return tabular, nil
			}
		}
	}
	return found, nil
}
