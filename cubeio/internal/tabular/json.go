package tabular

import (
	"errors"
	"io"
	"maps"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// maxNesting bounds the recursion into nested objects.
const maxNesting = 32

// objects reads JSON Lines, or an array of objects. Unlike encoding/json it takes the NaN and
// Infinity that Python writes, knows its line, and bounds the size of a record.
type objects struct {
	*window
	at           int
	keys, values []string
	inArray      bool
}

func (t *table) readJSON(f *file, w *window) error {
	source, known, places := &objects{window: w}, map[string]int{}, arrangement{partition: f.partition}
	owners, rowsBefore := map[int]string{}, t.rows
	var targets []int
	for {
		for r, line := w.nextRun(); r != nil; r, line = w.nextRun() {
			if err := t.addRun(r, line); err != nil {
				return err
			}
		}
		line, err := source.next()
		if errors.Is(err, io.EOF) {
			return t.checkRecords(f, t.rows-rowsBefore, source)
		}
		if err != nil {
			return err
		}
		p := place{f, line}
		targets = targets[:0]
		for i, key := range source.keys {
			if _, ok := known[key]; !ok {
				if known[strings.Clone(key)], err = t.columnForKey(p, key, owners); err != nil {
					return err
				}
			}
			targets, source.values[i] = append(targets, known[key]), trim(source.values[i])
		}
		if err := t.addRow(p, places.arrange(source.values, targets, len(t.columns))); err != nil {
			return err
		}
		if t.rows-rowsBefore == sampleRows { // most keys are known by now
			w.readAhead(len(t.columns), func() func(string) *run {
				known, width := maps.Clone(known), len(t.columns)
				return func(text string) *run { return t.plainObjects(f, text, known, width) }
			})
		}
	}
}

// columnForKey numbers the keys of one file that differ only in case or spaces, as a header's names
// are. A key keeps its column in later files.
func (t *table) columnForKey(p place, key string, owners map[int]string) (int, error) {
	names, _ := ColumnNames([]string{tidy(key)})
	base := names[0]
	if earlier, ok := t.keys[key]; ok {
		base = t.columns[earlier].name
	}
	name := base
	for n := 2; ; n++ {
		i, exists := t.position[strings.ToLower(name)]
		if _, owned := owners[i]; !exists || !owned {
			break
		}
		name = base + "_" + strconv.Itoa(n)
	}
	if name != base {
		t.notef("%s: the key %s is called %s, as SQL would take it for %s", p, show(key), show(name), show(owners[t.position[strings.ToLower(base)]]))
	}
	target, err := t.columnFor(p, name, false)
	key = strings.Clone(key)
	owners[target], t.keys[key] = key, target
	return target, err
}

func (t *table) checkRecords(f *file, count int, source *objects) error {
	if count == 0 {
		return errEmpty
	}
	for i, value := range source.values {
		if count == 1 && strings.HasPrefix(value, "[") && jsonStart.MatchString(value) {
			t.warnf("%s is a single object, and so one row; if the rows are those under %s, take them out first, as jq does", f.name, show(source.keys[i]))
		}
	}
	return nil
}

// next reads one object into keys and values, and returns its line.
func (o *objects) next() (int, error) {
	for {
		err := o.skipToObject()
		if line := o.line; err == nil {
			o.at, o.keys, o.values = 0, o.keys[:0], o.values[:0]
			if err = o.object("", 0); err == nil && o.at > o.limit {
				err = o.tooLong()
			}
			if err == nil {
				o.endLine()
				o.consume(o.at)
				return line, nil
			}
		}
		if errors.Is(err, errMore) && o.atEnd {
			return 0, fault.Inputf("%s line %d: the JSON ends before all its brackets are closed; is the file cut short?", o.file, o.line)
		}
		if errors.Is(err, errMore) {
			err = o.grow()
		}
		if err != nil {
			return 0, err
		}
	}
}

// endLine passes the end of the line if it follows an object, with or without a comma.
func (o *objects) endLine() bool {
	for _, end := range []string{"\n", "\r\n", ",\n", ",\r\n"} {
		if strings.HasPrefix(o.text[o.at:], end) {
			o.at += len(end)
			return true
		}
	}
	return false
}

func (o *objects) consume(n int) {
	o.line, o.text = o.line+lineEnds(o.text[:n]), o.text[n:]
}

// skipToObject passes what stands between records, with the comments and code fences of pasted text.
func (o *objects) skipToObject() error {
	for o.at = 0; ; {
		switch {
		case len(o.text) < len("```") && !o.atEnd, o.text == "" && o.inArray:
			return errMore
		case o.text == "":
			return io.EOF
		case o.text[0] == '{':
			return nil
		case o.text[0] == '[' && !o.inArray, o.text[0] == ']' && o.inArray:
			o.inArray = !o.inArray
			o.consume(1)
		case strings.HasPrefix(o.text, "\r\n"):
			o.consume(2)
		case strings.IndexByte(" \t\r\n,\x1e", o.text[0]) >= 0:
			o.consume(1)
		case strings.HasPrefix(o.text, "//"), strings.HasPrefix(o.text, "```"):
			end := strings.IndexAny(o.text, "\r\n")
			if end < 0 && !o.atEnd {
				return errMore
			}
			if end < 0 {
				end = len(o.text)
			}
			o.consume(end)
		default:
			return o.expected(`a row such as {"name": "value"}`)
		}
	}
}

func (o *objects) expected(what string) error {
	if o.at >= len(o.text) {
		return errMore
	}
	found, _ := utf8.DecodeRuneInString(o.text[o.at:])
	return fault.Inputf("%s line %d: the JSON should have %s where it has %q",
		o.file, o.line+lineEnds(o.text[:o.at]), what, found)
}
