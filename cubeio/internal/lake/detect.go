package lake

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// format is a kind of table that keeps replaced files beside its current ones.
type format struct {
	name string
	// A table has a folder of this name, with a file that matches marker.
	folder string
	marker *regexp.Regexp
	// open gets the names in that folder. It is nil for a format that is not read.
	open func(ctx context.Context, root string, names []string) (*Table, error)
}

var anyName = regexp.MustCompile(``)

// formats are tried in this order, as a Delta table may also keep Iceberg metadata, which lags behind.
var formats = []format{
	{"a Delta table", deltaFolder, anyName, openDelta},
	{"an Iceberg table", icebergFolder, icebergMetadata, openIceberg},
	{"a Hudi table", ".hoodie", anyName, nil},
	{"a Paimon table", "snapshot", regexp.MustCompile(`^snapshot-\d+$`), nil},
}

func (f *format) refuse(root string) error {
	return fault.Inputf("%s is %s, which hocabeam does not read, and its files hold replaced rows too; %s",
		root, f.name, exportCure)
}

// formatOf returns the format of the table in a folder, or nil, and the names in its metadata's folder.
func formatOf(ctx context.Context, folder string, candidates []format) (*format, []string) {
	if !storage.IsRemote(folder) || !isText(folder) {
		for i, f := range candidates {
			// A failure is no table here: those who may read a file need not be allowed to list the
			// folders above it. RefuseParts meets it again if it matters.
			names, _ := storage.List(ctx, storage.Join(folder, f.folder))
			if slices.ContainsFunc(names, f.marker.MatchString) {
				return &candidates[i], names
			}
		}
	}
	return nil, nil
}

// isText reports whether a file is of a kind that no table keeps its rows in.
func isText(file string) bool {
	extension := textfile.Extension(file)
	return file == textfile.Stdin || strings.HasSuffix(extension, "sv") || strings.Contains(extension, "json") ||
		strings.HasPrefix(extension, ".xls") || extension == ".txt"
}

// RefuseParts fails if any of the files that a glob or a plain folder stands for lies in a table,
// since it may have been replaced. A single file that was named is only warned of.
// It cannot know of data files that a table keeps outside its folder.
func RefuseParts(ctx context.Context, path string, files []string) (warning string, err error) {
	folders, err := foldersAbove(slices.DeleteFunc(slices.Clone(files), isText))
	if err != nil {
		return "", err
	}
	found, err := mapAll(ctx, folders, func(ctx context.Context, folder string) (*format, error) {
		return enclosing(ctx, folder, path)
	})
	first := slices.IndexFunc(found, func(f *format) bool { return f != nil })
	if err != nil || first < 0 {
		return "", err
	}
	f, root := found[first], shortPath(folders[first])
	cure := fmt.Sprintf("name %s itself, and choose rows with --where", root)
	if f.open == nil {
		cure = exportCure
	}
	if len(files) == 1 && files[0] == path {
		return fmt.Sprintf("%s is one file of %s, and its rows may have been replaced or deleted since; %s",
			path, f.name, cure), nil
	}
	return "", fault.Inputf("%s takes files of %s, %s, whose folder also holds replaced and deleted rows; %s",
		path, root, f.name, cure)
}

// enclosing is formatOf for a folder above some of the files at path.
func enclosing(ctx context.Context, folder, path string) (*format, error) {
	candidates := formats
	// In object storage each look is a request. A folder that was walked takes one, and not one for each format.
	fixed := path[:strings.IndexAny(path+"*", "*?[")]
	if storage.IsRemote(folder) && strings.HasPrefix(folder+"/", fixed) {
		names, err := storage.List(ctx, folder)
		if err != nil {
			return nil, err
		}
		candidates = slices.DeleteFunc(slices.Clone(formats), func(f format) bool {
			return !slices.Contains(names, f.folder)
		})
		if len(candidates) > 0 {
			if _, err := storage.List(ctx, storage.Join(folder, candidates[0].folder)); err != nil {
				return nil, err
			}
		}
	}
	found, _ := formatOf(ctx, folder, candidates)
	return found, nil
}

// foldersAbove returns all the folders that hold the files, also by way of links.
func foldersAbove(files []string) (folders []string, err error) {
	seen := map[string]bool{}
	climb := func(path string) {
		for folder, _ := split(path); !seen[folder]; folder, _ = split(folder) {
			seen[folder] = true
			folders = append(folders, folder)
		}
	}
	for _, file := range files {
		if file, err = storage.Absolute(file); err != nil {
			return nil, err
		}
		climb(file)
		if target, err := filepath.EvalSymlinks(file); err == nil {
			climb(target)
		}
	}
	return folders, nil
}

// shortPath names a folder below the working folder from there.
func shortPath(folder string) string {
	here, err := filepath.Abs(".")
	if err != nil {
		return folder
	}
	return strings.TrimPrefix(folder, here+string(filepath.Separator))
}
