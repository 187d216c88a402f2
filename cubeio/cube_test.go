package cubeio_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func listing(t *testing.T, folder string) string {
	t.Helper()
	c, err := cubeio.Open(t.Context(), folder)
	check(t, err)
	regions, err := c.Regions(t.Context())
	check(t, err)
	var text strings.Builder
	for _, cell := range regions {
		fmt.Fprintf(&text, "{%s} %v\n", cell.Region, cell.Measures)
	}
	return text.String()
}

// The fixture is never written again: it stands for the cubes that users have stored.
const version1 = `{} [5 all NULL]
{"a ""b"""=NULL} [4 NULL 1]
{"a ""b"""="NULL"} [3 NULL 2]
{"a ""b"""=*} [2.5 NULL 3]
{at=2024-02-29 12:00:00.5,day=1969-12-31,ok=true,ratio=-0.5,score=7} [-Infinity every type 4]
`

func fixture(t *testing.T) string {
	folder := filepath.Join(t.TempDir(), "cube")
	check(t, os.CopyFS(folder, os.DirFS(testenv.Root(t, "testdata", "cube-v1"))))
	return folder
}

func TestVersion1OpensWholeAndCanBeWrittenAgain(t *testing.T) {
	folder := fixture(t)
	if got := listing(t, folder); got != version1 {
		t.Errorf("got\n%s", got)
	}
	old, err := cubeio.Open(t.Context(), folder)
	check(t, err)
	_, err = cubeio.Write(t.Context(), folder, old, old.About())
	check(t, err)
	if generations, _ := filepath.Glob(filepath.Join(folder, "cells-*")); listing(t, folder) != version1 || len(generations) != 1 {
		t.Errorf("after writing in place there are %v, with\n%s", generations, listing(t, folder))
	}
}

// fullDisk fails after its first cell.
type fullDisk struct{ cube.Cellset }

func (f fullDisk) Cells(ctx context.Context) iter.Seq2[cube.Cell, error] {
	return func(yield func(cube.Cell, error) bool) {
		for cell := range f.Cellset.Cells(ctx) {
			_ = yield(cell, nil) && yield(cube.Cell{}, syscall.ENOSPC)
			return
		}
	}
}

func TestFailedWriteLosesNothingAndLeavesNothing(t *testing.T) {
	folder := fixture(t)
	old, err := cubeio.Open(t.Context(), folder)
	check(t, err)
	fresh := filepath.Join(t.TempDir(), "new")
	for _, target := range []string{folder, fresh} {
		if _, err := cubeio.Write(t.Context(), target, fullDisk{old}, cubeio.About{}); !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("got %v", err)
		}
	}
	generations, _ := filepath.Glob(filepath.Join(folder, "cells-*"))
	if _, err := os.Stat(fresh); err == nil || listing(t, folder) != version1 || len(generations) != 1 {
		t.Errorf("the new folder gives %v, and the old one has %v", err, generations)
	}
}

func TestUnfinishedJobCannotCommit(t *testing.T) {
	folder := fixture(t)
	draft, err := cubeio.NewDraft(t.Context(), folder, cube.Schema{})
	check(t, err)
	if _, err := cubeio.NewDraft(t.Context(), folder, cube.Schema{}); err == nil {
		t.Error("a second writer got in")
	}
	if _, err := draft.Commit(t.Context(), cubeio.About{}); err == nil || listing(t, folder) != version1 {
		t.Errorf("got %v", err)
	}
	check(t, draft.Close())
}

func TestForeignFoldersAreLeftAlone(t *testing.T) {
	for name, contents := range map[string]string{"notes.txt": "mine", "manifest.json": `{"name": "an app"}`} {
		file := testenv.File(t, name, contents)
		for _, target := range []string{filepath.Dir(file), file} {
			_, err := cubeio.Write(t.Context(), target, cubeio.New(cube.Schema{}, nil, cubeio.About{}), cubeio.About{})
			entries, _ := os.ReadDir(filepath.Dir(file))
			if kept, _ := os.ReadFile(file); !errors.Is(err, cube.ErrInput) || string(kept) != contents || len(entries) != 1 {
				t.Errorf("%s: got %v, and the folder has %v", target, err, entries)
			}
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	edit := func(pattern string, change func([]byte) []byte) func(string) {
		return func(folder string) {
			files, _ := filepath.Glob(filepath.Join(folder, pattern))
			data, err := os.ReadFile(files[0])
			check(t, errors.Join(err, os.WriteFile(files[0], change(data), 0o600)))
		}
	}
	replace := func(old, with string) func([]byte) []byte {
		return func(data []byte) []byte { return []byte(strings.Replace(string(data), old, with, 1)) }
	}
	half := func(data []byte) []byte { return data[:len(data)/2] }
	for want, damage := range map[string]func(string){
		"bytes instead of":         edit("cells-*/*", half),
		"is damaged: reading":      edit("cells-*/*", func(data []byte) []byte { return make([]byte, len(data)) }),
		"manifest.json is damaged": edit("manifest.json", half),
		"use a newer hocabeam":     edit("manifest.json", replace(`"version": 1`, `"version": 2`)),
		"outside the cube":         edit("manifest.json", replace(`"path": "`, `"path": "../`)),
		"cells instead of 6":       edit("manifest.json", replace(`"cells": 5`, `"cells": 6`)),
		"text instead of int":      edit("manifest.json", replace(`"type": "text"`, `"type": "int"`)),
	} {
		folder := fixture(t)
		damage(folder)
		c, err := cubeio.Open(t.Context(), folder)
		if err == nil {
			_, err = c.Regions(t.Context())
		}
		if !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
