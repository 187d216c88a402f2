package baskets

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// Options say how to read a file of baskets.
type Options struct {
	Encoding string
	// Separator is comma, semicolon, tab, pipe, space or one character; by default it is detected.
	Separator string
	// Weight is "first" or "last" if that field of each line is the basket's weight.
	Weight string
	Stdin  io.Reader
}

// mostBytes bounds the text, all of which is held in memory.
const mostBytes = 1 << 30

var separators = map[string]string{"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}

// Read reads files with one basket a line. Each item becomes a dimension whose value is true.
func Read(ctx context.Context, path string, options Options) (*Cube, error) {
	listing, err := textfile.Expand(ctx, path)
	if err != nil {
		return nil, err
	}
	files, warnings := listing.Files, listing.Warnings
	texts, budget := make([]File, len(files)), int64(mostBytes)
	for i, file := range files {
		text, err := textfile.Open(ctx, file, options.Encoding, options.Stdin)
		if err != nil {
			return nil, err
		}
		var contents strings.Builder
		size, err := io.Copy(&contents, io.LimitReader(text, budget+1))
		if err = errors.Join(err, text.Close()); err != nil {
			return nil, err
		}
		if budget -= size; budget < 0 {
			return nil, fault.Inputf("%s has more than %d bytes of baskets, which are held in memory; use a sample, or a table with a column for each item", textfile.Name(path), mostBytes)
		}
		if texts[i] = (File{textfile.Name(file), contents.String()}); text.Warning() != "" {
			warnings = append(warnings, text.Warning())
		}
	}
	c, err := Parse(texts, options)
	if err == nil {
		c.source.Name, c.source.Warnings = textfile.Name(path), warnings
	}
	return c, err
}

// File is the name and contents of a file.
type File struct{ Name, Text string }

func (f File) lines() iter.Seq[string] {
	if strings.Contains(f.Text, "\n") {
		return strings.SplitSeq(f.Text, "\n")
	}
	return strings.SplitSeq(f.Text, "\r")
}

// Parse reads baskets from text. Empty lines are no baskets.
func Parse(files []File, options Options) (*Cube, error) {
	if options.Weight != "" && options.Weight != "first" && options.Weight != "last" {
		return nil, fault.Inputf("the weight of a basket is its first or its last field; say first or last, not %q", options.Weight)
	}
	separator, err := chooseSeparator(files, options.Separator)
	if err != nil {
		return nil, err
	}
	skipped, headers := 0, 0
	p := parser{Cube: &Cube{starts: []int{0}}, numbers: map[string]uint64{}, separator: separator, weight: options.Weight}
	for _, file := range files {
		if strings.ContainsRune(file.Text, 0) {
			return nil, fault.Inputf("%s is not text; baskets are lines of items separated by commas or spaces", file.Name)
		}
		number, before := 0, len(p.weights)
		p.firstItem, p.endItem = 0, 0
		for line := range file.lines() {
			if number++; strings.HasPrefix(line, "```") || len(p.weights) == before && preamble.MatchString(line) {
				skipped++
				continue
			}
			if len(p.weights) == before && p.endItem == 0 && p.readHeader(line, file) {
				headers++
				continue
			}
			if err := p.addLine(line); err != nil {
				return nil, fault.Inputf("%s, line %d: %w", file.Name, number, err)
			}
		}
	}
	if len(p.weights) == 0 {
		return nil, fault.Inputf("there are no baskets; write one on each line, with commas or spaces between its items")
	}
	p.source.Notes = []string{fmt.Sprintf("%d baskets of %d different items, separated by %q", len(p.weights), len(p.items), separator)}
	if skipped > 0 {
		p.source.Notes[0] += fmt.Sprintf("; %d more lines are comments, code fences or sep=, and are skipped", skipped)
	}
	if headers > 0 {
		p.source.Notes[0] += "; the first line names columns, of which the numbered ones hold the items"
	}
	return p.Cube, nil
}

// preamble matches what spreadsheets and exports put above the data. A hashtag is an item.
var preamble = regexp.MustCompile(`^(# |(?i:sep)=.\r?$)`)

// chooseSeparator takes spaces for part of the items' names if anything else separates them.
func chooseSeparator(files []File, given string) (string, error) {
	if separator, named := separators[given]; named {
		return separator, nil
	}
	if given != "" {
		if len([]rune(given)) > 1 || strings.ContainsAny(given, "\"\r\n") {
			return "", fault.Inputf("the separator %q must be comma, semicolon, tab, pipe, space or one character", given)
		}
		return given, nil
	}
	best, most := " ", 0
	for _, separator := range []string{",", ";", "\t", "|"} {
		count := 0
		for _, file := range files {
			count += strings.Count(file.Text, separator)
		}
		if count > most {
			best, most = separator, count
		}
	}
	if most > 0 && isStray(best, files) {
		return "", fault.Inputf("most baskets have spaces and only a few have %q, so it is unclear what separates the items; "+
			"add --separator space, or --separator '%s'", best, best)
	}
	return best, nil
}

// isStray reports whether a separator is too rare beside spaces to overrule them unasked.
func isStray(separator string, files []File) bool {
	const rare = 10
	separated, spaced := 0, 0
	for _, file := range files {
		for line := range file.lines() {
			if line = strings.TrimSpace(line); strings.Contains(line, separator) {
				separated++
			} else if strings.ContainsFunc(line, unicode.IsSpace) {
				spaced++
			}
		}
	}
	return spaced >= rare*separated
}

type parser struct {
	*Cube
	numbers           map[string]uint64
	separator, weight string
	fields            []string
	basket            []uint64
	// firstItem and endItem bound the fields that hold items, if the file has a header.
	firstItem, endItem int
}

func (p *parser) addLine(line string) error {
	if err := p.split(line); err != nil || len(p.fields) == 0 {
		return err
	}
	fields, weight := p.fields, 1.0
	if p.weight != "" {
		at := 0
		if p.weight == "last" {
			at = len(fields) - 1
		}
		var err error
		if weight, err = strconv.ParseFloat(fields[at], 64); err != nil || !(weight >= 0) || math.IsInf(weight, 0) {
			return fmt.Errorf("the weight %q must be a number that is not negative", fields[at])
		}
		fields[at] = ""
	}
	p.addBasket(p.itemsOf(fields), weight)
	return nil
}

// split finds the fields, without the empty ones unless they stand in columns. One that begins with a quote is quoted as in CSV.
func (p *parser) split(line string) error {
	p.fields = p.fields[:0]
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		var quoted bytes.Buffer
		for again := false; strings.HasPrefix(line, `"`); again = true {
			part, rest, closed := strings.Cut(line[1:], `"`)
			if !closed {
				return errors.New("a quote is never closed")
			}
			if line = rest; again {
				quoted.WriteByte('"')
			}
			quoted.WriteString(part)
		}
		var field string
		field, line = p.cut(line)
		if field = strings.TrimSpace(field); quoted.Len() > 0 {
			field = quoted.String() + field
		}
		if field != "" || p.endItem > 0 {
			p.fields = append(p.fields, field)
		}
	}
	if !slices.ContainsFunc(p.fields, func(field string) bool { return field != "" }) {
		p.fields = p.fields[:0]
	}
	return nil
}

// cut ends a field at the separator. Any kind of space is a space, as text pasted from a page has others.
func (p *parser) cut(line string) (field, rest string) {
	if p.separator != " " {
		field, rest, _ = strings.Cut(line, p.separator)
		return field, rest
	}
	if at := strings.IndexFunc(line, unicode.IsSpace); at >= 0 {
		return line[:at], line[at:]
	}
	return line, ""
}
