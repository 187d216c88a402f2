//go:build unix

package starter

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// offered returns the offer of a program with some contents, and its script.
func offered(t *testing.T, contents string) (*Offer, string) {
	offer, err := NewOffer(testenv.File(t, "worker", contents), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	script := filepath.Join(t.TempDir(), "script")
	if err := offer.WriteScript(script, "/usr/local/bin/hocabeam"); err != nil {
		t.Fatal(err)
	}
	return offer, script
}

func newCache(t *testing.T) string { return filepath.Join(t.TempDir(), "cache") }

func expectProgram(t *testing.T, want, script, cache string, local ...string) {
	path, err := Find(t.Context(), script, cache, local...)
	if got, _ := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("got %q, want %q: %v", got, want, err)
	}
}

func TestScriptNamesTheStarterAndTheHash(t *testing.T) {
	_, script := offered(t, "abc")
	text, _ := os.ReadFile(script)
	// The hash is FIPS 180's example.
	want := "#!/usr/local/bin/hocabeam --start-worker\n" +
		`{"sha256":"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad","size":3,"request":`
	if !strings.HasPrefix(string(text), want) {
		t.Errorf("got %s", text)
	}
}

func TestALocalCopyNeedsNoLauncher(t *testing.T) {
	offer, script := offered(t, "build 1")
	cache := newCache(t)
	expectProgram(t, "build 1", script, cache, "absent", testenv.File(t, "image", "build 1"))
	expectProgram(t, "build 1", script, cache)
	if _, err := os.Stat(offer.ticket.Request); err == nil {
		t.Error("the launcher was asked")
	}
}

func TestAnotherBuildIsFetchedFromTheLauncher(t *testing.T) {
	offer, script := offered(t, "build 2")
	cache, image := newCache(t), testenv.File(t, "image", "build 1")
	var starts sync.WaitGroup
	for range 5 {
		starts.Go(func() { expectProgram(t, "build 2", script, cache, image) })
	}
	if err := offer.Serve(t.Context()); err != nil {
		t.Error(err)
	}
	starts.Wait()
	_, nextJob := offered(t, "build 2")
	expectProgram(t, "build 2", nextJob, cache, image)
}

func TestNothingIsUploadedUnasked(t *testing.T) {
	offer, _ := offered(t, "build 1")
	ctx, endJob := context.WithCancel(t.Context())
	endJob()
	err := offer.Serve(ctx)
	if _, absent := os.Stat(offer.ticket.Program); err != nil || absent == nil {
		t.Errorf("got %v, and the upload is %v", err, absent)
	}
}

func TestOnlyTheNamedProgramIsKept(t *testing.T) {
	offer, script := offered(t, "build 2")
	if err := os.WriteFile(offer.ticket.Program, []byte("build 3"), 0o600); err != nil {
		t.Fatal(err)
	}
	cache := newCache(t)
	for range 2 {
		if _, err := Find(t.Context(), script, cache); !strings.Contains(fmt.Sprint(err), "is not the worker") {
			t.Errorf("got %v", err)
		}
	}
}

func TestUnfitScriptsAndCachesAreRefused(t *testing.T) {
	_, script := offered(t, "build 1")
	open := t.TempDir()
	if err := os.Chmod(open, 0o777); err != nil {
		t.Fatal(err)
	}
	if _, err := Find(t.Context(), script, open); !strings.Contains(fmt.Sprint(err), "other users") {
		t.Errorf("an open cache gives %v", err)
	}
	for _, text := range []string{"#!x\n", "#!x\n" + `{"sha256":"../x"}`} {
		_, err := Find(t.Context(), testenv.File(t, "script", text), newCache(t))
		if !strings.Contains(fmt.Sprint(err), "not a launcher's script") {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestTheCacheStaysSmall(t *testing.T) {
	cache := newCache(t)
	for build := range keptPrograms + 3 {
		offer, script := offered(t, fmt.Sprint(build))
		expectProgram(t, fmt.Sprint(build), script, cache, offer.path)
	}
	if kept, _ := filepath.Glob(filepath.Join(cache, "*"+programSuffix)); len(kept) != keptPrograms {
		t.Errorf("the cache holds %v", kept)
	}
}
