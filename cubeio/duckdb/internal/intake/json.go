package intake

import (
	"errors"
	"io"
	"strings"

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
	source, targets, owners := &objects{window: w}, map[string]int{}, map[int]string{}
	var row []string
	for count := 0; ; count++ {
		line, err := source.next()
		if errors.Is(err, io.EOF) {
			return t.checkRecords(f, count, source)
		}
		if err != nil {
			return err
		}
		p := place{f, line}
		clear(row)
		for i, key := range source.keys {
			target, known := targets[key]
			if !known {
				if target, err = t.columnForKey(p, key, owners); err != nil {
					return err
				}
				targets[strings.Clone(key)] = target
				row = append(row, make([]string, len(t.columns)-len(row))...)
			}
			row[target] = tidy(source.values[i])
		}
		if err := t.addRow(p, row); err != nil {
			return err
		}
	}
}

// columnForKey keeps apart the keys of one file that differ only in case or spaces.
func (t *table) columnForKey(p place, key string, owners map[int]string) (int, error) {
	names, _ := columnNames([]string{tidy(key)})
	target, err := t.columnFor(p, names[0], false)
	if owner, taken := owners[target]; taken && err == nil {
		return 0, fault.Inputf("%s: the keys %s and %s would be one column, as SQL ignores case; rename one", p, show(owner), show(key))
	}
	owners[target] = strings.Clone(key)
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
	found, _, _ := strings.Cut(o.text[o.at:], "\n")
	return fault.Inputf("%s line %d: the JSON should have %s at %s", o.file, o.line+lineEnds(o.text[:o.at]), what, show(found))
}
