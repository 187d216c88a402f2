package job

import (
	"strings"
	"testing"
)

func TestSyntaxErrorsNameTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"version: 1\nname: K\xf6ln\n": "line 2 is not UTF-8",
		"cubes:\n\ta: b\n":            "line 2 is indented with a tab",
		"```yaml\nversion: 1\n```\n":  "code fence in line 1",
		"version:\u00a01\ncubes: a\n": "line 1 has a no-break space",
		"cubes: {a: ${b}}\n":          "put quotes round",
	} {
		if _, err := Parse("job.yaml", []byte(text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
