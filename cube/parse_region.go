package cube

import (
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

const nullWord = "NULL"

// ParseRegion reads dim=value,dim=value against a schema. A bare NULL is the NULL value.
// Double quotes make a name or value plain text, with "" for a quote inside.
func ParseRegion(text string, schema Schema) (Region, error) {
	var region Region
	for rest := strings.TrimSpace(text); rest != ""; {
		name, _, afterName, ok := cutField(rest, "=,")
		if !ok || !strings.HasPrefix(afterName, "=") {
			return nil, fault.Inputf("cannot read the region at %q; write dimension=value,dimension=value", rest)
		}
		word, quoted, afterValue, ok := cutField(afterName[1:], ",")
		if !ok {
			return nil, fault.Inputf("the quotes in %q do not enclose the whole value", rest)
		}
		column, err := schema.Dimension(name)
		if err != nil {
			return nil, err
		}
		if _, repeated := region.Get(column.Name); repeated {
			return nil, fault.Inputf("the region names %q twice; a region has one value for each dimension", column.Name)
		}
		var value Value
		if quoted || word != nullWord {
			if value, err = ParseValue(word, column.Kind); err != nil {
				return nil, fault.Inputf("dimension %q: %w", column.Name, err)
			}
		}
		region = region.With(column.Name, value)
		rest = strings.TrimSpace(strings.TrimPrefix(afterValue, ","))
	}
	return region, nil
}

// cutField takes one field off the front of s. The rest is empty or begins with a separator.
func cutField(s, separators string) (field string, quoted bool, rest string, ok bool) {
	s = strings.TrimSpace(s)
	if !strings.HasPrefix(s, `"`) {
		end := strings.IndexAny(s, separators)
		if end < 0 {
			end = len(s)
		}
		return strings.TrimSpace(s[:end]), false, s[end:], true
	}
	var unquoted strings.Builder
	for rest = s[1:]; ; rest = rest[1:] {
		var part string
		if part, rest, ok = strings.Cut(rest, `"`); !ok {
			return "", true, "", false
		}
		unquoted.WriteString(part)
		if !strings.HasPrefix(rest, `"`) {
			break
		}
		unquoted.WriteByte('"')
	}
	rest = strings.TrimSpace(rest)
	return unquoted.String(), true, rest, rest == "" || strings.ContainsAny(rest[:1], separators)
}
