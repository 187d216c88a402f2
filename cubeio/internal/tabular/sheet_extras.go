package tabular

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// sheetExtras is what the library's streaming reader does not tell of a sheet.
type sheetExtras struct {
	size   int64
	merges []*merge
	// unsaved and zeros are the first formulas with no saved value, and with 0.
	unsaved, zeros          []string
	unsavedCount, zeroCount int
	savedOthers             bool
}

// readExtras finds the merged ranges, and the formulas that lack a value.
func (s *sheet) readExtras(f *file, workbook string) error {
	archive, err := zip.OpenReader(workbook)
	if err != nil {
		return damagedWorkbook(s.file, err)
	}
	defer func() { _ = archive.Close() }()
	extras := &sheetExtras{}
	part, err := sheetPart(archive, s.name)
	if err == nil && part != nil {
		extras.size = int64(part.UncompressedSize64)
		err = extras.scan(part, s.table.interrupted)
	}
	if err != nil {
		return firstError(s.table.interrupted(), damagedWorkbook(s.file, err))
	}
	s.merges = extras.merges
	slices.SortStableFunc(s.merges, func(a, b *merge) int { return cmp.Compare(a.top, b.top) })
	return s.compute(f, extras)
}

// sheetPart follows a sheet's name through the workbook's relationships to its part of the archive.
func sheetPart(archive *zip.ReadCloser, name string) (*zip.File, error) {
	var book struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		Links []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	ending := func(suffix string) *zip.File {
		i := slices.IndexFunc(archive.File, func(part *zip.File) bool {
			return strings.HasSuffix(strings.ToLower(strings.ReplaceAll("/"+part.Name, `\`, "/")), strings.ToLower(suffix))
		})
		if i < 0 {
			return nil
		}
		return archive.File[i]
	}
	if err := errors.Join(decodePart(ending("/workbook.xml"), &book), decodePart(ending("/workbook.xml.rels"), &links)); err != nil {
		return nil, err
	}
	for _, sheet := range book.Sheets {
		for _, link := range links.Links {
			if sheet.Name == name && link.ID == sheet.ID {
				return ending(path.Clean("/" + link.Target)), nil
			}
		}
	}
	return nil, nil
}

func decodePart(part *zip.File, into any) error {
	if part == nil {
		return fs.ErrNotExist
	}
	contents, err := part.Open()
	if err != nil {
		return err
	}
	return errors.Join(newDecoder(contents).Decode(into), contents.Close())
}

// newDecoder ignores a declared encoding, as only names in ASCII matter here.
func newDecoder(source io.Reader) *xml.Decoder {
	decoder := xml.NewDecoder(source)
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return decoder
}

// hasExtras is many times as quick as parsing, and most large sheets have none.
func hasExtras(part *zip.File) (bool, error) {
	contents, err := part.Open()
	if err != nil {
		return false, err
	}
	defer func() { _ = contents.Close() }()
	const overlap = 16
	for buffer := make([]byte, 1<<16); err == nil; copy(buffer, buffer[len(buffer)-overlap:]) {
		var n int
		n, err = readFull(contents, buffer[overlap:])
		for _, sign := range []string{"mergeCell", "<f>", "<f ", ":f>", ":f "} {
			if bytes.Contains(buffer[:overlap+n], []byte(sign)) {
				return true, nil
			}
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return false, err
}

func (e *sheetExtras) scan(part *zip.File, interrupted func() error) error {
	if found, err := hasExtras(part); !found {
		return err
	}
	contents, err := part.Open()
	if err != nil {
		return err
	}
	defer func() { _ = contents.Close() }()
	var c sheetCell
	for decoder, inValue := newDecoder(contents), false; ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		}
		switch token := token.(type) {
		case xml.StartElement:
			if inValue = token.Name.Local == "v" || token.Name.Local == "t"; token.Name.Local == "row" {
				err = interrupted()
			}
			e.start(token, &c)
		case xml.CharData:
			if inValue {
				c.value += string(token)
			}
		case xml.EndElement:
			if inValue = false; token.Name.Local == "c" && c.formula && c.name != "" {
				e.addFormula(c)
			}
		}
		if err != nil {
			return err
		}
	}
}

type sheetCell struct {
	name, value               string
	formula, isText, hasValue bool
}

func (e *sheetExtras) start(element xml.StartElement, c *sheetCell) {
	attribute := func(name string) string {
		if i := slices.IndexFunc(element.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
			return element.Attr[i].Value
		}
		return ""
	}
	switch element.Name.Local {
	case "c":
		*c = sheetCell{name: attribute("r"), isText: attribute("t") == "str"}
	case "f":
		c.formula = true
	case "v":
		c.hasValue = true
	case "mergeCell":
		if a, err := parseArea(attribute("ref")); err == nil && min(a.left, a.top, a.right, a.bottom) > 0 {
			e.merges = append(e.merges, &merge{area: a})
		}
	}
}

func (e *sheetExtras) addFormula(c sheetCell) {
	switch {
	case c.value == "0":
		if e.zeroCount++; e.zeroCount <= mostComputed {
			e.zeros = append(e.zeros, c.name)
		}
	case c.value != "" || c.isText && c.hasValue: // the empty text is a value
		e.savedOthers = true
	default:
		if e.unsavedCount++; e.unsavedCount <= mostComputed {
			e.unsaved = append(e.unsaved, c.name)
		}
	}
}
