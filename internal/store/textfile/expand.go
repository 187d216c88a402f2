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

// Listing is the files that a path stands for, sorted, and what to tell of those that were left out.
type Listing struct {
	Files           []string
	Notes, Warnings []string
}

// lister makes a Listing.
type lister struct {
	Listing
	// matched are the files that a glob names, as opposed to those in a folder.
	matched map[string]bool
	// hidden and unfinished are files with hidden names that may hold rows.
	hidden, unfinished []string
	// folders saves listing one twice.
	folders map[string][]string
}

// Expand returns the files that a path stands for: the file itself, or the data among the matches
// of a glob (where ** is any number of folders) or in a folder and below it.
func Expand(ctx context.Context, pattern string) (Listing, error) {
	if pattern == Stdin {
		return Listing{Files: []string{Stdin}}, nil
	}
	l := &lister{matched: map[string]bool{}, folders: map[string][]string{}}
	matches := []string{pattern}
	if _, err := os.Stat(pattern); err != nil && hasWildcard(pattern) {
		if matches, err = l.glob(ctx, pattern); err != nil {
			return Listing{}, err
		}
		if len(matches) == 0 {
			return Listing{}, fault.Inputf("no file matches %s", pattern)
		}
	}
	for _, match := range matches {
		below, err := l.walk(ctx, match, 0)
		if err != nil {
			return Listing{}, describe(match, err)
		}
		l.matched[match] = true
		l.Files = append(l.Files, below...)
	}
	if slices.Equal(l.Files, []string{pattern}) {
		return l.Listing, nil
	}
	for _, files := range []*[]string{&l.Files, &l.hidden, &l.unfinished} {
		slices.Sort(*files)
		*files = slices.Compact(*files)
	}
	if err := l.selectData(ctx); err != nil {
		return Listing{}, err
	}
	if len(l.Files) == 0 {
		reasons := slices.Concat([]string{pattern + " holds no files to read"}, l.Notes, l.Warnings)
		return Listing{}, fault.Inputf("%s", strings.Join(reasons, "\n"))
	}
	return l.Listing, nil
}

var compressions = []string{".gz", ".zst", ".zstd"}

// Extension returns a file's extension in lower case, without that of its compression.
func Extension(file string) string {
	file = strings.ToLower(filepath.Base(file))
	for _, compression := range compressions {
		file = strings.TrimSuffix(file, compression)
	}
	return filepath.Ext(file)
}

// isHidden also knows the markers of Hadoop's writers and Excel's lock files.
func isHidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

func hasWildcard(text string) bool { return strings.ContainsAny(text, "*?[") }

// children lists a folder, or says that the path is not one.
func (l *lister) children(ctx context.Context, folder string) (names []string, isFolder bool, err error) {
	remote := storage.IsRemote(folder)
	if !remote {
		if info, statErr := os.Stat(folder); statErr != nil || !info.IsDir() {
			return nil, false, context.Cause(ctx)
		}
	}
	names, listed := l.folders[folder]
	if !listed {
		names, err = storage.List(ctx, folder)
	}
	if err == nil {
		l.folders[folder] = names
	}
	return names, !remote || len(names) > 0, err
}

func (l *lister) walk(ctx context.Context, root string, depth int) ([]string, error) {
	if depth > maxDepth {
		return nil, fault.Inputf("%s lies more than %d folders deep; does a link lead back to a folder above it?", root, maxDepth)
	}
	if storage.IsRemote(root) && depth > 0 && isTable(root) { // saves a request for each object
		return []string{root}, nil
	}
	names, isFolder, err := l.children(ctx, root)
	if err != nil || !isFolder {
		return []string{root}, err
	}
	var files []string
	for _, name := range names {
		if isHidden(name) {
			l.passOver(ctx, storage.Join(root, name), depth+1)
			continue
		}
		below, err := l.walk(ctx, storage.Join(root, name), depth+1)
		if err != nil {
			return nil, err
		}
		files = append(files, below...)
	}
	return files, nil
}

func (l *lister) glob(ctx context.Context, pattern string) ([]string, error) {
	parts := strings.Split(filepath.ToSlash(pattern), "/")
	fixed := slices.IndexFunc(parts, hasWildcard)
	root := "."
	if fixed > 0 {
		root = strings.Join(parts[:fixed], "/") + "/"
	}
	parts = slices.DeleteFunc(parts[fixed:], func(part string) bool { return part == "" })
	return l.match(ctx, root, parts, 0)
}

func (l *lister) match(ctx context.Context, folder string, parts []string, depth int) ([]string, error) {
	if len(parts) == 0 || depth > maxDepth || slices.Equal(parts, []string{"**"}) {
		return []string{folder}, nil
	}
	names, _, err := l.children(ctx, folder)
	if err != nil {
		return nil, describe(folder, err)
	}
	var matches []string
	rest := parts[1:]
	if parts[0] == "**" {
		if matches, err = l.match(ctx, folder, rest, depth); err != nil {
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
		below, err := l.match(ctx, storage.Join(folder, name), rest, depth+1)
		if err != nil {
			return nil, err
		}
		matches = append(matches, below...)
	}
	return matches, nil
}
