// Package storagetest serves a folder as Cloud Storage on the loopback address, for tests.
package storagetest

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Forbidden is a bucket that refuses every request.
const Forbidden = "forbidden"

// Gzipped ends the names of the objects that count as stored with Content-Encoding: gzip.
const Gzipped = ".gzipped"

// pageSize is small, so that listings take several pages.
const pageSize = 5

type server struct {
	root        string
	mutex       sync.Mutex
	generations map[string]int64
	uploads     []*upload
	sent        *atomic.Int64
}

type upload struct {
	path     string
	contents []byte
}

// Bucket is the one bucket that exists.
const Bucket = "bucket"

// GCS is a running server.
type GCS struct {
	// Root holds a folder for each bucket, with a plain file for each object.
	Root string
	// Sent counts the bytes of objects that were downloaded.
	Sent     *atomic.Int64
	listener *httptest.Server
}

// Close stops the server and removes its objects.
func (g GCS) Close() {
	g.listener.Close()
	_ = os.RemoveAll(g.Root)
}

// Folder returns the URL of a new and empty folder.
func Folder() string { return "gs://" + Bucket + "/" + rand.Text() }

// ServeGCS starts a server, and points this process and its children at it. Call it once, from
// TestMain: clients are kept for the life of a process.
func ServeGCS() GCS {
	root, err := os.MkdirTemp("", "hocabeam-gcs-")
	if err != nil {
		panic(err)
	}
	s := &server{root: root, generations: map[string]int64{}, sent: &atomic.Int64{}}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /storage/v1/b/{bucket}/o", s.guard(s.list))
	routes.HandleFunc("/storage/v1/b/{bucket}/o/{key...}", s.guard(s.object))
	routes.HandleFunc("POST /upload/storage/v1/b/{bucket}/o", s.guard(s.insert))
	routes.HandleFunc("/resume/{bucket}/{upload}", s.guard(s.resume))
	listener := httptest.NewServer(routes)
	err = errors.Join(os.Mkdir(filepath.Join(root, Bucket), 0o700), os.Setenv("STORAGE_EMULATOR_HOST", listener.Listener.Addr().String()))
	if err != nil {
		panic(err)
	}
	return GCS{root, s.sent, listener}
}

// guard answers for a missing or forbidden bucket, and turns a handler's status into an error.
func (s *server) guard(handle func(http.ResponseWriter, *http.Request, string) int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		s.mutex.Lock()
		defer s.mutex.Unlock()
		bucket, status := filepath.Join(s.root, r.PathValue("bucket")), http.StatusNotFound
		if err != nil {
			status = http.StatusBadRequest
		} else if r.PathValue("bucket") == Forbidden {
			status = http.StatusForbidden
		} else if _, err := os.Stat(bucket); err == nil {
			status = handle(w, r, bucket)
		}
		if status != http.StatusOK {
			w.WriteHeader(status)
			_, _ = fmt.Fprintf(w, `{"error": {"code": %d, "message": %q}}`, status, http.StatusText(status))
		}
	}
}

func answer(w http.ResponseWriter, value any) int {
	_ = json.NewEncoder(w).Encode(value)
	return http.StatusOK
}

// describe returns nil for an object that does not exist.
func (s *server) describe(bucket, path string) map[string]string {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return nil
	}
	attributes := map[string]string{
		"bucket": filepath.Base(bucket), "name": filepath.ToSlash(strings.TrimPrefix(path, bucket))[1:],
		"size": fmt.Sprint(info.Size()), "generation": fmt.Sprint(s.generations[path] + 1),
	}
	if strings.HasSuffix(path, Gzipped) {
		attributes["contentEncoding"] = "gzip"
	}
	return attributes
}

func (s *server) meets(r *http.Request, bucket, path string) bool {
	wanted, now := r.URL.Query().Get("ifGenerationMatch"), s.describe(bucket, path)
	return wanted == "" || wanted == now["generation"] || wanted == "0" && now == nil
}

func (s *server) object(w http.ResponseWriter, r *http.Request, bucket string) int {
	path := filepath.Join(bucket, r.PathValue("key"))
	switch attributes := s.describe(bucket, path); {
	case attributes == nil:
		return http.StatusNotFound
	case !s.meets(r, bucket, path):
		return http.StatusPreconditionFailed
	case r.Method == http.MethodDelete:
		_ = os.Remove(path)
	case r.URL.Query().Get("alt") != "media":
		return answer(w, attributes)
	default:
		w.Header().Set("X-Goog-Generation", attributes["generation"])
		s.download(w, r, path)
	}
	return http.StatusOK
}

// download inflates a gzipped object, whatever the range, for a client that does not accept gzip.
func (s *server) download(w http.ResponseWriter, r *http.Request, path string) {
	contents, _ := os.ReadFile(path)
	if strings.HasSuffix(path, Gzipped) {
		w.Header().Set("X-Goog-Stored-Content-Encoding", "gzip")
		if inflated, err := gzip.NewReader(bytes.NewReader(contents)); err == nil && r.Header.Get("Accept-Encoding") != "gzip" {
			_, _ = io.Copy(w, inflated)
			return
		}
		w.Header().Set("Content-Encoding", "gzip")
	}
	http.ServeContent(countingWriter{w, s.sent}, r, "", time.Time{}, bytes.NewReader(contents))
}

type countingWriter struct {
	http.ResponseWriter
	sent *atomic.Int64
}

func (w countingWriter) Write(p []byte) (int, error) {
	w.sent.Add(int64(len(p)))
	return w.ResponseWriter.Write(p)
}

func (s *server) list(w http.ResponseWriter, r *http.Request, bucket string) int {
	query := r.URL.Query()
	prefix, names := query.Get("prefix"), []string{}
	// All tests share the bucket, so only what can match is walked.
	start := filepath.Join(bucket, prefix[:strings.LastIndex(prefix, "/")+1])
	_ = filepath.WalkDir(start, func(path string, entry fs.DirEntry, _ error) error {
		if entry == nil || entry.IsDir() {
			return nil
		}
		name := filepath.ToSlash(strings.TrimPrefix(path, bucket))[1:]
		rest, below := strings.CutPrefix(name, prefix)
		folder, _, deep := strings.Cut(rest, "/")
		rolledUp := deep && query.Get("delimiter") != ""
		if rolledUp {
			name = prefix + folder + "/"
		}
		if below && name > query.Get("pageToken") {
			names = append(names, name)
		}
		if rolledUp {
			return fs.SkipDir // one file shows that the folder is there
		}
		return nil
	})
	slices.Sort(names)
	var next string
	if names = slices.Compact(names); len(names) > pageSize {
		names, next = names[:pageSize], names[pageSize-1]
	}
	items, prefixes := []map[string]string{}, []string{}
	for _, name := range names {
		if strings.HasSuffix(name, "/") {
			prefixes = append(prefixes, name)
		} else {
			items = append(items, s.describe(bucket, filepath.Join(bucket, name)))
		}
	}
	return answer(w, map[string]any{"items": items, "prefixes": prefixes, "nextPageToken": next})
}

func (s *server) insert(w http.ResponseWriter, r *http.Request, bucket string) int {
	path := filepath.Join(bucket, r.URL.Query().Get("name"))
	if !s.meets(r, bucket, path) {
		return http.StatusPreconditionFailed
	}
	if r.URL.Query().Get("uploadType") == "resumable" {
		s.uploads = append(s.uploads, &upload{path: path})
		w.Header().Set("Location", fmt.Sprintf("http://%s/resume/%s/%d", r.Host, filepath.Base(bucket), len(s.uploads)-1))
		return http.StatusOK
	}
	_, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	parts := multipart.NewReader(r.Body, parameters["boundary"])
	_, _ = parts.NextPart() // the attributes
	media, err := parts.NextPart()
	if err != nil {
		return http.StatusBadRequest
	}
	contents, _ := io.ReadAll(media)
	return s.store(w, bucket, &upload{path, contents})
}

func (s *server) resume(w http.ResponseWriter, r *http.Request, bucket string) int {
	i, _ := strconv.Atoi(r.PathValue("upload"))
	chunk, _ := io.ReadAll(r.Body)
	s.uploads[i].contents = append(s.uploads[i].contents, chunk...)
	if strings.HasSuffix(r.Header.Get("Content-Range"), "/*") {
		w.Header().Set("X-Http-Status-Code-Override", "308")
		return http.StatusOK
	}
	return s.store(w, bucket, s.uploads[i])
}

func (s *server) store(w http.ResponseWriter, bucket string, u *upload) int {
	if os.MkdirAll(filepath.Dir(u.path), 0o700) != nil || os.WriteFile(u.path, u.contents, 0o600) != nil {
		return http.StatusBadRequest
	}
	s.generations[u.path]++
	u.contents = nil
	return answer(w, s.describe(bucket, u.path))
}
