package tabular

import (
	"encoding/json"
	"strings"
)

// peek returns the next byte that is not white space, or 0 at the end of the window.
func (o *objects) peek() byte {
	for ; o.at < len(o.text); o.at++ {
		if c := o.text[o.at]; c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

// object reads the members of an object. Those of a nested one get names such as user.country.
func (o *objects) object(prefix string, depth int) error {
	if depth > maxNesting || len(prefix) > maxName {
		return o.expected("a plain value, not one more level of nesting,")
	}
	for o.at++; o.peek() != '}'; {
		if o.peek() != '"' {
			return o.expected("a name in double quotes")
		}
		key, err := o.string()
		if err != nil {
			return err
		}
		if o.peek() != ':' {
			return o.expected("a colon")
		}
		o.at++
		if err := o.member(prefix+key, depth); err != nil {
			return err
		}
		if o.peek() == ',' {
			o.at++
		} else if o.peek() != '}' {
			return o.expected("a comma or a closing brace")
		}
	}
	o.at++
	return nil
}

func (o *objects) member(key string, depth int) (err error) {
	var value string
	switch o.peek() {
	case '{':
		return o.object(key+".", depth+1)
	case '"':
		value, err = o.string()
	case '[':
		value, err = o.array()
	default:
		value, err = o.literal()
	}
	if o.keys, o.values = append(o.keys, key), append(o.values, value); len(o.keys) > maxCells {
		return tooManyColumns(o.file, o.line)
	}
	return err
}

func (o *objects) string() (string, error) {
	escaped := false
	for end := o.at + 1; end < len(o.text); end++ {
		switch o.text[end] {
		case '\\':
			end, escaped = end+1, true
		case '\n':
			return "", o.expected("a string that ends on its line")
		case '"':
			value := o.text[o.at+1 : end]
			if escaped {
				var unescaped string
				if json.Unmarshal([]byte(o.text[o.at:end+1]), &unescaped) != nil {
					return "", o.expected("a string with valid escapes")
				}
				value = unescaped
			}
			o.at = end + 1
			return value, nil
		}
	}
	return "", errMore
}

// array returns an array as it is written.
func (o *objects) array() (string, error) {
	for start, depth := o.at, 0; o.at < len(o.text); {
		switch o.text[o.at] {
		case '"':
			if _, err := o.string(); err != nil {
				return "", err
			}
			continue
		case '[':
			depth++
		case ']':
			depth--
		}
		if o.at++; depth == 0 {
			return o.text[start:o.at], nil
		}
	}
	return "", errMore
}

func (o *objects) literal() (string, error) {
	size := strings.IndexAny(o.text[o.at:], ",} \t\r\n")
	if size < 0 {
		return "", errMore
	}
	value := o.text[o.at : o.at+size]
	if value == "null" {
		value = ""
	} else if n, ok := scanNumber(value); !isBoolean(value) && (!ok || !n.plain) {
		return "", o.expected("a value")
	}
	o.at += size
	return value, nil
}
