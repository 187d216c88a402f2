package textfile

import (
	"context"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// maxDepth ends a walk through folders that link to each other.
const maxDepth = 32

// Expand returns, sorted, the files that a path stands for: the file itself, the matches of a glob
// (where ** is any number of folders), or the tables in a folder and below it.
func Expand(ctx context.Context, pattern string) ([]string, error) {
	if pattern == Stdin {
		return []string{Stdin}, nil
	}
	matches := []string{pattern}
	if _, err := os.Stat(pattern); err != nil && hasWildcard(pattern) {
		if matches, err = glob(ctx, pattern); err != nil {
			return nil, err
		}
		if len(matches) == 0 {
			return nil, fault.Inputf("no file matches %s", pattern)
		}
	}
	var files []string
	for _, match := range matches {
		below, err := walk(ctx, match, 0)
		if err != nil {
			return nil, describe(match, err)
		}
		if slices.ContainsFunc(below, isTable) {
			below = slices.DeleteFunc(below, func(file string) bool { return !isTable(file) })
		}
		files = append(files, below...)
	}
	if len(files) == 0 {
		return nil, fault.Inputf("%s holds no files to read", pattern)
	}
	slices.Sort(files)
	return slices.Compact(files), nil
}

// Extension returns a file's extension in lower case, without that of its compression.
func Extension(file string) string {
	file = strings.ToLower(filepath.Base(file))
	for _, compression := range []string{".gz", ".zst", ".zstd"} {
		file = strings.TrimSuffix(file, compression)
	}
	return filepath.Ext(file)
}

func isTable(file string) bool {
	return slices.Contains([]string{".csv", ".tsv", ".tab", ".psv", ".json", ".jsonl", ".ndjson", ".parquet", ".pq", ".xlsx", ".xlsm"}, Extension(file))
}

// isHidden also knows the markers of Hadoop's writers and Excel's lock files.
func isHidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

func hasWildcard(text string) bool { return strings.ContainsAny(text, "*?[") }

// children lists a folder, or says that the path is not one.
func children(ctx context.Context, folder string) (names []string, isFolder bool, err error) {
	if storage.IsRemote(folder) {
		names, err = storage.List(ctx, folder)
		return names, len(names) > 0, err
	}
	if info, statErr := os.Stat(folder); statErr == nil && info.IsDir() {
		names, err = storage.List(ctx, folder)
		return names, true, err
	}
	return nil, false, nil
}

func walk(ctx context.Context, root string, depth int) ([]string, error) {
	if depth > maxDepth {
		return nil, fault.Inputf("%s lies more than %d folders deep; does a link lead back to a folder above it?", root, maxDepth)
	}
	if storage.IsRemote(root) && depth > 0 && isTable(root) { // saves a request for each object
		return []string{root}, nil
	}
	names, isFolder, err := children(ctx, root)
	if err != nil || !isFolder {
		return []string{root}, err
	}
	var files []string
	for _, name := range slices.DeleteFunc(names, isHidden) {
		below, err := walk(ctx, storage.Join(root, name), depth+1)
		if err != nil {
			return nil, err
		}
		files = append(files, below...)
	}
	return files, nil
}

func glob(ctx context.Context, pattern string) ([]string, error) {
	parts := strings.Split(filepath.ToSlash(pattern), "/")
	fixed := slices.IndexFunc(parts, hasWildcard)
	root := "."
	if fixed > 0 {
		root = strings.Join(parts[:fixed], "/") + "/"
	}
	parts = slices.DeleteFunc(parts[fixed:], func(part string) bool { return part == "" })
	return match(ctx, root, parts, 0)
}

func match(ctx context.Context, folder string, parts []string, depth int) ([]string, error) {
	if len(parts) == 0 || depth > maxDepth || slices.Equal(parts, []string{"**"}) {
		return []string{folder}, nil
	}
	names, _, err := children(ctx, folder)
	if err != nil {
		return nil, describe(folder, err)
	}
	var matches []string
	rest := parts[1:]
	if parts[0] == "**" {
		if matches, err = match(ctx, folder, rest, depth); err != nil {
			return nil, err
		}
		rest = parts
	}
	for _, name := range names {
		fits, err := path.Match(parts[0], name)
		if err != nil {
			return nil, fault.Inputf("%q is neither a file nor a well-formed glob", parts[0])
		}
		if name != parts[0] && (!fits || isHidden(name) && name[0] != parts[0][0]) {
			continue
		}
		below, err := match(ctx, storage.Join(folder, name), rest, depth+1)
		if err != nil {
			return nil, err
		}
		matches = append(matches, below...)
	}
	return matches, nil
}
