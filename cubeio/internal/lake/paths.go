package lake

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// split returns a path's folder and its last name. The folder of a bucket, or of /, is itself.
func split(path string) (folder, name string) {
	if !storage.IsRemote(path) {
		path = filepath.Clean(path)
		return filepath.Dir(path), filepath.Base(path)
	}
	scheme, rest, _ := strings.Cut(path, "://")
	rest = strings.TrimRight(rest, "/")
	last := strings.LastIndex(rest, "/")
	if last < 0 {
		return scheme + "://" + rest, ""
	}
	return scheme + "://" + rest[:last], rest[last+1:]
}

var (
	hasScheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]*:/`)
	fileURL   = regexp.MustCompile(`^file:(//(localhost)?)?`)
	hadoopS3  = regexp.MustCompile(`^s3[an]://`)
)

// plainPath spells a writer's location as package storage does.
func plainPath(location string) string {
	return hadoopS3.ReplaceAllString(fileURL.ReplaceAllString(location, ""), "s3://")
}

// outside checks the full path of a file that a table names, and that need not be in its folder.
func outside(root, path string) (string, error) {
	switch {
	case strings.HasPrefix(path, "s3://"), strings.HasPrefix(path, "gs://"):
		return path, nil
	case !hasScheme.MatchString(path) && !storage.IsRemote(root): // a bucket's table gets no files of this machine
		return path, nil
	}
	return "", fault.Inputf("%s names the file %s, which cannot be reached from there; %s", root, path, exportCure)
}
