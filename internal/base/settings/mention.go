package settings

import (
	"reflect"
	"regexp"
	"strconv"
	"strings"
)

const doubleQuoted = `"(?:[^"\\\n]|\\.)*"`

var (
	// mention finds a setting's name, or passes over text in double quotes, which is the user's own.
	mention = regexp.MustCompile(doubleQuoted + `|(?:^|[\s(])--([a-z]+(?:-[a-z]+)*)\b`)
	// nextWord is a word as a shell reads it, without the punctuation of the sentence after it.
	nextWord = regexp.MustCompile(`^[ =](` + doubleQuoted + `|(?:'[^']*'|\\')+|[^\s"']*[^\s"'.,;:)])`)
)

// Text spells the settings in one message.
func (s Spelling) Text(message string) string {
	var out strings.Builder
	done, endOfValue := 0, -1
	for _, at := range mention.FindAllStringSubmatchIndex(message, -1) {
		start, end := at[2]-len("--"), at[3]
		if start < done {
			continue
		}
		found, ok := s.known[fold(message[at[2]:end])]
		if !ok {
			continue
		}
		before := message[:start]
		isExample := strings.HasSuffix(before, "as in ") || strings.HasSuffix(before, "add ") || at[0] == endOfValue
		value, length := found.valueIn(message[end:], isExample)
		out.WriteString(message[done:start])
		out.WriteString(found.write(value, length > 0))
		done = end + length
		if length > 0 {
			endOfValue = done
		}
	}
	return out.String() + message[done:]
}

// valueIn reads the value at the start of what follows a setting's name, and returns its length there, or 0.
// A plain word is a value only in an example; elsewhere the sentence goes on, as in "--sheet chooses another".
func (s setting) valueIn(rest string, isExample bool) (value string, length int) {
	match := nextWord.FindStringSubmatch(rest)
	if match == nil || s.kind == reflect.Bool || strings.HasPrefix(match[0], " --") {
		return "", 0
	}
	value = match[1]
	switch {
	case value[0] == '"':
		value = strings.ReplaceAll(value[1:len(value)-1], `\"`, `"`)
	case value[0] == '\'':
		value = strings.ReplaceAll(strings.Trim(value, "'"), `'\''`, "'")
	case !isExample && !strings.ContainsAny(match[0], "=0123456789"):
		return "", 0
	}
	return value, len(match[0])
}

// write gives the setting in the form that Go and YAML share, such as types: {"zip": "text"}.
func (s setting) write(value string, hasValue bool) string {
	text := s.name
	if hasValue {
		text += ": " + s.literal(value)
	}
	if s.inJob {
		return "`" + text + "`" // a key is an ordinary word, and would be lost in the sentence
	}
	return text
}

func (s setting) literal(value string) string {
	last := strings.LastIndex(value, "=")
	switch {
	case s.kind == reflect.Map && last >= 0:
		return "{" + strconv.Quote(value[:last]) + ": " + strconv.Quote(value[last+1:]) + "}"
	case s.kind == reflect.Slice && s.inJob:
		return "[" + strconv.Quote(value) + "]"
	case s.kind == reflect.Slice:
		return "{" + strconv.Quote(value) + "}"
	case s.kind == reflect.String:
		return strconv.Quote(value)
	}
	return value
}
