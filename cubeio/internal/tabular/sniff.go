package tabular

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// sampleRows is how many rows settle a file's separator and header.
const sampleRows = 200

var (
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([\t -~])"?[,;\t]*(\r\n|\r|\n)`)
	jsonStart     = regexp.MustCompile("^(\\s|(//|```)[^\r\n]*[\r\n])*(\\[\\s*)?\\{\\s*[\"}]")
	// Text may begin with ORC too, but has no control characters soon after.
	orcStart    = regexp.MustCompile(`(?s)^ORC.{0,16}[\x00\x02-\x08]`)
	markupStart = regexp.MustCompile(`(?i)^\s*<(\?xml|!doctype|html|table)`)
)

// foreignFormats are told by their first bytes.
var foreignFormats = []struct{ magic, what string }{
	{"\xd0\xcf\x11\xe0", "an old .xls workbook or one with a password; save it as .xlsx without one, or as CSV"},
	{"BZh91AY", "compressed with bzip2; decompress it, or use gzip or zstd"},
	{"\xfd7zXZ", "compressed with xz; decompress it, or use gzip or zstd"},
	{"SQLite format", "an SQLite database; export the table as CSV"},
	{"ARROW1", "an Arrow or Feather file; save it as Parquet"},
	{"Obj\x01", "an Avro file; save it as Parquet"},
	{"%PDF-", "a PDF document; export the table as CSV"},
	{"version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"},
}

// refuseForeign names what a file is, if it is not text. UTF-16 has zeros, which prove nothing.
func refuseForeign(file, head string) error {
	for _, format := range foreignFormats {
		if strings.HasPrefix(head, format.magic) {
			return fault.Inputf("%s is %s", file, format.what)
		}
	}
	if orcStart.MatchString(head) {
		return fault.Inputf("%s is an ORC file; save it as Parquet", file)
	}
	if markupStart.MatchString(head) {
		return fault.Inputf("%s is HTML or XML; export the table as CSV", file)
	}
	return nil
}

// refuseBinary goes by the control characters in decoded text.
func refuseBinary(file, text string) error {
	head, controls := text[:min(len(text), 1024)], 0
	for _, c := range []byte(head) {
		if c < ' ' && !strings.ContainsRune("\x00\t\n\r\x1b", rune(c)) {
			controls++
		}
	}
	if controls > 2+len(head)/20 && !isHiveText(text) {
		return fault.Inputf("%s is not CSV, TSV, JSON, Parquet or xlsx; if it is text, name its --separator", file)
	}
	return nil
}

// hiveSeparator is Ctrl-A, the default of Hive and Athena. Their files have no header, and \N for NULL.
const hiveSeparator = '\x01'

// isHiveText reports whether the first lines all have that separator, and none of the low
// control characters but the two within Hive's arrays and maps.
func isHiveText(text string) bool {
	first, _, ended := strings.Cut(text, "\n")
	if !ended || strings.IndexByte(first, hiveSeparator) < 0 {
		return false
	}
	lines := strings.SplitN(text, "\n", sampleRows+1)
	for _, line := range lines[:len(lines)-1] { // the last may be cut short
		binary := strings.ContainsFunc(line, func(r rune) bool { return r == 0 || r > 3 && r < '\t' })
		if binary || trim(line) != "" && strings.IndexByte(line, hiveSeparator) < 0 {
			return false
		}
	}
	return true
}

// startsWithNames reports whether the first row has only words, and one stands above numbers or dates.
// Nothing less is taken for a header in Hive's text.
func (s sample) startsWithNames() bool {
	return isWordy(s[0]) && !slices.Contains(s[0].cells, "") && !s.lacksHeader(0) &&
		slices.ContainsFunc(s[1:], func(r record) bool { return !isWordy(r) })
}

// sniffSeparator consumes a line such as sep=; and otherwise picks the separator that gives the
// most rows the same number of cells. Commas come last, as they also stand in numbers and prose.
func sniffSeparator(w *window, chosen byte, headerLine int) byte {
	if declared := separatorLine.FindStringSubmatch(w.text); declared != nil && declared[1] != `"` {
		w.text, w.line = w.text[len(declared[0]):], w.line+1
		if chosen == 0 {
			return declared[1][0]
		}
	}
	if chosen != 0 {
		return chosen
	}
	if isHiveText(w.text) {
		return hiveSeparator
	}
	best, bestRows := byte(','), 0
	for _, candidate := range []byte("\t;|,") {
		sample := &window{text: w.text, atEnd: true, line: w.line, limit: w.limit}
		if rows := evenRows(newDelimited(sample, candidate), headerLine); rows > bestRows {
			best, bestRows = candidate, rows
		}
	}
	return best
}

// evenRows counts the rows of the commonest width above 1. It is 0 if such rows are the exception.
func evenRows(d *delimited, firstLine int) int {
	var widths []int
	for len(widths) < sampleRows {
		r, err := d.next()
		if err != nil {
			if len(d.cells) > maxCells {
				return sampleRows // so that the refusal names the limit
			}
			break
		}
		if r.line >= firstLine && (len(r.cells) > 1 || trim(r.cells[0]) != "") {
			widths = append(widths, len(r.cells))
		}
	}
	first := slices.IndexFunc(widths, func(width int) bool { return width > 1 })
	if first < 0 {
		return 0
	}
	below := len(widths) - first
	widths = slices.DeleteFunc(widths, func(width int) bool { return width == 1 })
	if first > 0 && (len(widths) < 2 || 2*len(widths) < below) {
		return 0
	}
	_, rows := commonest(widths)
	return rows
}

// commonest returns the value that occurs most, the largest among equals, and its count.
func commonest(values []int) (value, count int) {
	counts := map[int]int{}
	for _, v := range values {
		if counts[v]++; counts[v] > count || counts[v] == count && v > value {
			value, count = v, counts[v]
		}
	}
	return value, count
}

// quotesText reports whether a file's writer puts all text in quotes, as databases and R do. A word
// such as NULL without them is then no text. Titles have one cell, and prove nothing.
func quotesText(w *window, separator byte) bool {
	d := newDelimited(&window{text: w.text, atEnd: true, line: w.line, limit: w.limit}, separator)
	var unquoted []string
	d.marksBare, d.unquoted = true, func(cell string) { unquoted = append(unquoted, trim(cell)) }
	isText := func(cell string) bool {
		return cell != "" && !isMissing(cell) && !isData(cell) && !isBoolean(cell) && !isDigit(cell[0]) && !strings.EqualFold(cell, "nan")
	}
	needless := false
	for row := 0; row < sampleRows; row++ {
		unquoted = unquoted[:0]
		r, err := d.next()
		if err != nil || d.text == "" && !w.atEnd {
			break
		}
		if isHeader := row == 0 && len(unquoted) == len(r.cells); isHeader || len(r.cells) == 1 && len(unquoted) == 1 && !needless {
			continue
		}
		if slices.ContainsFunc(unquoted, isText) {
			return false
		}
		// Any writer quotes a cell that holds a separator or a space.
		needless = needless || slices.ContainsFunc(r.cells, func(cell string) bool {
			return isText(trim(cell)) && !slices.Contains(unquoted, trim(cell)) && !strings.ContainsAny(cell, string(separator)+" \"\r\n")
		})
	}
	return needless
}
