package figure

import (
	"strings"
	"testing"
)

func TestShort(t *testing.T) {
	whole := strings.Repeat("é", 1000)
	if Short(whole) != whole {
		t.Error("a text of 1,000 characters was shortened")
	}
	a, b := Short(whole+"a"), Short(whole+"b")
	if !strings.HasPrefix(a, strings.Repeat("é", 100)+"… (1001 characters #") || a == b {
		t.Errorf("got %q and %q", a, b)
	}
}
