package formula

import "strings"

// Token is a piece of SQL.
type Token struct {
	// Text is as written, and stands from Start to End.
	Text       string
	Start, End int
	// Value is a name or a string without its quotes.
	Value                      string
	IsName, IsString, IsNumber bool
}

// Is reports whether the token is one of some keywords or symbols.
func (t Token) Is(words ...string) bool {
	for _, word := range words {
		if strings.EqualFold(t.Text, word) {
			return true
		}
	}
	return false
}

// Split returns the tokens of an expression or a statement, passing over comments. Each symbol is one character.
func Split(sql string) ([]Token, error) {
	tokens, err := tokenize(withoutComments(sql))
	if err != nil {
		return nil, err
	}
	split := make([]Token, len(tokens)-1)
	for i, t := range tokens[:len(split)] {
		split[i] = Token{
			Text: t.text, Start: t.start, End: t.end, Value: t.name(),
			IsName: t.kind == wordToken || t.kind == quotedNameToken, IsString: t.kind == stringToken, IsNumber: t.kind == numberToken,
		}
		if t.kind == stringToken {
			split[i].Value = strings.ReplaceAll(t.text[1:len(t.text)-1], "''", "'")
		}
	}
	return split, nil
}

// withoutComments puts spaces for them, so that all else keeps its place.
func withoutComments(sql string) string {
	blanked := []byte(sql)
	for at := 0; at < len(sql); {
		rest, length := sql[at:], 1
		switch {
		case strings.IndexByte("'\"`", sql[at]) >= 0:
			length = max(quotedLength(rest), 1)
		case strings.HasPrefix(rest, "--"), strings.HasPrefix(rest, "/*"):
			end := map[byte]string{'-': "\n", '/': "*/"}[sql[at]]
			comment, _, _ := strings.Cut(rest[2:], end)
			length = min(2+len(comment)+len(end), len(rest))
			copy(blanked[at:], strings.Repeat(" ", length))
		}
		at += length
	}
	return string(blanked)
}
