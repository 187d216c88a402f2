package source_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	testenv.Offline()
	m.Run()
}

// policy is what a reader of a bucket may do.
type policy struct {
	// readable has the contents of the objects that s3:GetObject covers, by key.
	readable map[string]string
	// listable has the one key below each prefix that s3:ListBucket covers.
	listable map[string]string
}

// serve starts an S3 server that answers 403 to all else, missing keys included, and returns its bucket's URL.
func (p policy) serve(t *testing.T) string {
	bucket := strings.ToLower(rand.Text()) // a bucket's client outlives the test
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		contents, readable := p.readable[strings.TrimPrefix(r.URL.Path, "/"+bucket+"/")]
		key, listable := p.listable[r.URL.Query().Get("prefix")]
		switch {
		case readable:
			w.Header().Set("ETag", `"1"`)
			http.ServeContent(w, r, "", time.Unix(1, 0), strings.NewReader(contents))
		case listable:
			const listing = "<ListBucketResult><Contents><Key>%s</Key><Size>1</Size>" +
				"<LastModified>2025-01-01T00:00:00Z</LastModified></Contents></ListBucketResult>"
			_, _ = fmt.Fprintf(w, listing, key)
		default:
			http.Error(w, "<Error><Code>AccessDenied</Code></Error>", http.StatusForbidden)
		}
	}))
	t.Cleanup(server.Close)
	t.Setenv("AWS_ENDPOINT_URL", server.URL)
	t.Setenv("AWS_ACCESS_KEY_ID", "test")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "test")
	return "s3://" + bucket + "/"
}

const sales = "store,sales\na,1\nb,20\n"

// storedCube returns the files of a stored cube by key, below cube/, and the key of its cells.
func storedCube(t *testing.T) (objects map[string]string, cells string) {
	const part = "cells-h5k46hxedkou2bmaskmt7khvlq/part-00000.parquet"
	objects = map[string]string{}
	for _, name := range []string{"manifest.json", part} {
		contents, err := os.ReadFile(testenv.Root(t, "testdata", "cube-v1", name))
		if err != nil {
			t.Fatal(err)
		}
		objects["cube/"+name] = string(contents)
	}
	return objects, "cube/" + part
}

// contents returns the view of an input by its first dimension, as text.
func contents(t *testing.T, path string) string {
	t.Helper()
	table, err := source.Open(t.Context(), path, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	features := cube.Features{Attributes: []string{table.Schema().Dimensions[0].Name}}
	for _, measure := range table.Schema().Measures {
		features.Measures = append(features.Measures, measure.Name)
	}
	view, err := table.View(t.Context(), cube.Region{}, features)
	if err := errors.Join(err, table.Close()); err != nil {
		t.Fatal(err)
	}
	if len(view.Rows) == 0 {
		t.Fatalf("%s has no rows", path)
	}
	return fmt.Sprint(view.Rows)
}

func TestGetObjectAloneReadsAFileOrACube(t *testing.T) {
	objects, cells := storedCube(t)
	objects["sales.csv"], objects["export"], objects["cells.parquet"] = sales, sales, objects[cells]
	bucket, local := policy{readable: objects}.serve(t), t.TempDir()
	for key, text := range objects {
		if err := storage.WriteFile(t.Context(), filepath.Join(local, key), storage.Scratch, []byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	for _, key := range []string{"sales.csv", "export", "cells.parquet", "cube", "cube/manifest.json"} {
		if got, want := contents(t, bucket+key), contents(t, filepath.Join(local, key)); got != want {
			t.Errorf("%s holds %s, and on disk %s", key, got, want)
		}
	}
}

func TestListingOnePrefixReadsThatFolder(t *testing.T) {
	bucket := policy{
		readable: map[string]string{"days/1.csv": sales},
		listable: map[string]string{"days/": "days/1.csv"},
	}.serve(t)
	if got, want := contents(t, bucket+"days"), contents(t, testenv.File(t, "1.csv", sales)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestADenialNamesThePathAndThePermission(t *testing.T) {
	bucket := policy{
		readable: map[string]string{"days/1.csv": sales, "days": ""}, // some writers mark a folder so
		listable: map[string]string{"secret/": "secret/manifest.json"},
	}.serve(t)
	for key, named := range map[string]string{
		"absent.csv": "absent.csv", "days": "days", "days/*.csv": "days/*.csv", "secret": "secret/manifest.json",
	} {
		_, err := source.Open(t.Context(), bucket+key, source.Options{})
		if !errors.Is(err, storage.ErrDenied) {
			t.Fatalf("%s gives %v", key, err)
		}
		for _, want := range []string{bucket + named + ": ", "s3:GetObject", "s3:ListBucket"} {
			if !strings.Contains(err.Error(), want) {
				t.Errorf("%s gives %v, without %q", key, err, want)
			}
		}
	}
}
