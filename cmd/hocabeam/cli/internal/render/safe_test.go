package render

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func TestNoControlCharacterGetsThrough(t *testing.T) {
	pieces := []string{"a", "é", "\x00", "\x1b[2J", "\r", "\n", "\t", "\x7f", "\u009b", "\x9b", "\u202e", "\u2066"}
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "text"), "")
		for name, got := range map[string]string{
			"table":   Line(text),
			"message": strings.NewReplacer("\r\n", "", "\n", "").Replace(Lines(text)),
			"CSV":     strings.NewReplacer("\r\n", "", "\n", "", "\t", "").Replace(Guard{Controls: true}.text(text)),
			"JSON":    string(encode(text)),
		} {
			if !utf8.ValidString(got) || strings.ContainsFunc(got, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control) }) {
				t.Fatalf("%s: %q", name, got)
			}
		}
		var decoded string
		if err := json.Unmarshal(encode(text), &decoded); err != nil || decoded != string([]rune(text)) {
			t.Fatalf("JSON changes %q to %q: %v", text, decoded, err)
		}
	})
}

func TestFormulasAreDefused(t *testing.T) {
	for text, defused := range map[string]bool{
		"=1+1": true, "+A1": true, "-2+3": true, "@SUM(A1)": true, "\t=1": true, "＝1": true,
		"": false, "a=1": false, "-": false, "-1.5": false, "+4930123": false,
	} {
		want := text
		if defused {
			want = "'" + text
		}
		if got := (Guard{Formulas: true}).text(text); got != want {
			t.Errorf("%q becomes %q", text, got)
		}
	}
}
