//go:build cgo

package cli_test

import (
	"regexp"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// attempt is the last command line that a script tried, with all that it printed.
type attempt struct {
	args    []string
	printed string
}

type attemptKey struct{}

// rawError matches what Go's and DuckDB's own errors look like.
var rawError = regexp.MustCompile(`strconv\.|\b(Binder|Parser|Catalog|Conversion|Invalid Input) Error|panic|source column|hocabeam_`)

// try runs hocabeam, whatever its exit status, and keeps the command line for follow.
func try(ts *testscript.TestScript, _ bool, args []string) {
	_, printed := runInScript(ts, args)
	last := ts.Value(attemptKey{}).(*attempt)
	*last = attempt{args, printed}
	if raw := rawError.FindString(last.printed); raw != "" {
		ts.Fatalf("the output has %q", raw)
	}
}

// follow does what the last try was told to do, and expects success. The pattern's group is the
// suggestion: flags as a shell would read them, or else the value of the flag that is given second.
func follow(ts *testscript.TestScript, _ bool, args []string) {
	last := ts.Value(attemptKey{}).(*attempt)
	found := regexp.MustCompile("(?m)" + args[0]).FindStringSubmatch(last.printed)
	if found == nil {
		ts.Fatalf("nothing was suggested that matches %s:\n%s", args[0], last.printed)
	}
	cure := shellWords(found[1])
	if len(args) > 1 {
		cure = slices.Concat(args[1:], found[1:2])
	}
	given := slices.Clone(last.args)
	if i := slices.Index(given, cure[0]); i >= 0 && len(cure) == 2 &&
		slices.Contains([]string{"--test", "--features"}, cure[0]) {
		given = slices.Delete(given, i, i+2) // the cure takes its place
	}
	ts.Logf("following %q", cure)
	expectSuccess(ts, false, slices.Concat(given, cure))
}

var shellPart = regexp.MustCompile(`'[^']*'|"(?:[^"\\]|\\.)*"|\\.|\s+|[^'"\\\s]+`)

func shellWords(line string) []string {
	words := []string{""}
	for _, part := range shellPart.FindAllString(line, -1) {
		switch part[0] {
		case ' ':
			words, part = append(words, ""), ""
		case '\'':
			part = part[1 : len(part)-1]
		case '"':
			part = strings.ReplaceAll(part[1:len(part)-1], `\"`, `"`)
		case '\\':
			part = part[1:]
		}
		words[len(words)-1] += part
	}
	return words
}
