package storage

import (
	"errors"
	"io"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestEveryPublicPackageThatStoresCanReachTheClouds(t *testing.T) {
	const storage = "github.com/hocabeam/hocabeam/internal/store/storage"
	list := exec.Command(testenv.Program(t, "go"), "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	list.Dir = testenv.Root(t)
	listing, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for line := range strings.Lines(string(listing)) {
		packages := strings.Fields(line)
		if strings.Contains(packages[0], "/internal/") || !slices.Contains(packages, storage) {
			continue
		}
		if strings.HasSuffix(packages[0], "/sqlstage") { // it does nothing without an engine's package
			continue
		}
		checked++
		if !slices.Contains(packages, storage+"/objectstore") {
			t.Errorf("%s must import cubeio or objectstore, or URLs fail in it", packages[0])
		}
	}
	if checked == 0 {
		t.Error("no package was checked")
	}
}

func TestLocalFileThatEndsEarlyIsCutShort(t *testing.T) {
	file := Snapshot{Path: testenv.File(t, "digits", "0123456789")}
	last := make([]byte, 4)
	if err := file.ReadAt(t.Context(), last, 6); err != nil || string(last) != "6789" {
		t.Errorf("got %q, %v", last, err)
	}
	if err := file.ReadAt(t.Context(), last, 7); !errors.Is(err, ErrCutShort) || errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}
