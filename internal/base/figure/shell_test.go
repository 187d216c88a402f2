package figure_test

import (
	"testing"

	"github.com/hocabeam/hocabeam/internal/base/figure"
)

func TestShellQuoting(t *testing.T) {
	for text, want := range map[string]struct{ argument, listItem string }{
		"größe=date": {`größe=date`, `größe=date`},
		"a,b":        {`a,b`, `'"a,b"'`},
		"=x":         {`"=x"`, `'=x'`},
		"":           {`""`, `''`},
		"os = 'ios'": {`"os = 'ios'"`, `'os = '\''ios'\'''`},
		"it's $5":    {`'it'\''s $5'`, `'it'\''s $5'`},
		`sum("a")`:   {`'sum("a")'`, `'"sum(""a"")"'`},
	} {
		if argument, item := figure.ShellArgument(text), figure.ShellWord(text); argument != want.argument || item != want.listItem {
			t.Errorf("%q: got %s and %s, want %v", text, argument, item, want)
		}
	}
}
