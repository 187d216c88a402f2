package textfile

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

var (
	// markerName is what writers and file systems leave beside a table. It never holds rows.
	markerName = regexp.MustCompile(`(?i)^_(success|started|committed|(common_|spark_)?metadata|delta_log|change_data|` +
		`symlink_format_manifest)|\.(crc|md5|sha\d+|metadata)$|_\$folder\$$|^(thumbs\.db|desktop\.ini|success)$`)
	documentName = regexp.MustCompile(`(?i)^(readme|licen[cs]e|notice|changelog)(\.txt)?$|\.(md|rst)$`)
	// unfinishedName is a file that is still being written or copied.
	unfinishedName = regexp.MustCompile(`(?i)\.(tmp|temp|partial|crdownload|_copying_|pending|in-?progress(\..*)?)$`)
	backupName     = regexp.MustCompile(`(?i)(\.(bak|old|orig)|~)$`)
	// descriptionName is a file about the others. It may also be data that is so named.
	descriptionName = regexp.MustCompile(`(?i)(schema|metadata|manifest|datapackage)(\.json)?$`)
	// partName is how engines and warehouses number the files of a table.
	partName = regexp.MustCompile(`^part-|\d{3}`)
	// partSuffix follows a dot in such a name, and says nothing of the format.
	partSuffix = regexp.MustCompile(`^(\.c?\d[\w-]*)?$`)
)

func isTable(file string) bool {
	return isParquet(file) || slices.Contains(
		[]string{".csv", ".tsv", ".tab", ".psv", ".json", ".jsonl", ".ndjson", ".xlsx", ".xlsm"}, Extension(file))
}

func isParquet(file string) bool { return Extension(file) == ".parquet" || Extension(file) == ".pq" }

func lacksExtension(file string) bool { return partSuffix.MatchString(Extension(file)) }

func isPart(file string) bool { return lacksExtension(file) && named(partName)(file) }

func named(pattern *regexp.Regexp) func(file string) bool {
	return func(file string) bool { return pattern.MatchString(filepath.Base(file)) }
}

// leaveOut removes the files that pass a test, and returns them.
func (l *lister) leaveOut(test func(file string) bool) (removed []string) {
	l.Files = slices.DeleteFunc(l.Files, func(file string) bool {
		passes := test(file)
		if passes {
			removed = append(removed, file)
		}
		return passes
	})
	return removed
}

// leaveOutAmongData is leaveOut, unless all files pass: those are then what the user means.
func (l *lister) leaveOutAmongData(test func(file string) bool) []string {
	if !slices.ContainsFunc(l.Files, func(file string) bool { return !test(file) }) {
		return nil
	}
	return l.leaveOut(test)
}

// tell adds a message about some files, if there are any. The format has a %s for their names.
func tell(messages *[]string, format string, files []string) {
	if len(files) > 0 {
		*messages = append(*messages, fmt.Sprintf(format, figure.List(files, 3)))
	}
}

// selectData leaves out what is no part of the table, and tells of all that might have been.
func (l *lister) selectData(ctx context.Context) error {
	l.leaveOutAmongData(named(markerName))
	tell(&l.Notes, "left out as documentation: %s", l.leaveOutAmongData(named(documentName)))
	unfinished := l.leaveOutAmongData(named(unfinishedName))
	tell(&l.Warnings, "left out as still being written: %s; run again once the writer has finished",
		append(unfinished, l.unfinished...))
	tell(&l.Warnings, "left out because a name in the path begins with _: %s; rename what is data", l.hidden)
	for _, step := range []func(context.Context) error{l.applyManifests, l.applyCommitMarkers, l.applySinkLogs} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	tell(&l.Warnings, "left out as describing the other files: %s; rename what is data",
		l.leaveOutAmongData(named(descriptionName)))
	l.leaveOutStrays(ctx)
	tell(&l.Warnings, "read both with and without compression, which may count rows twice: %s; choose with a glob",
		l.compressedTwins())
	return context.Cause(ctx)
}

// leaveOutStrays goes by the files that are surely data: those with a table's extension, or else
// those that are numbered as parts. If there are none, or a glob names a file, it is read.
func (l *lister) leaveOutStrays(ctx context.Context) {
	tables := slices.ContainsFunc(l.Files, isTable)
	parquet := slices.ContainsFunc(l.Files, isParquet)
	parts := slices.ContainsFunc(l.Files, isPart)
	strays := l.leaveOutAmongData(func(file string) bool {
		switch {
		case isTable(file):
			return false
		case named(backupName)(file):
			return true
		case l.matched[file]:
			return false
		case parquet:
			return !beginsAsParquet(ctx, file)
		case tables:
			return !isPart(file)
		}
		return parts && !lacksExtension(file) && !beginsAsParquet(ctx, file)
	})
	strays = slices.DeleteFunc(strays, func(file string) bool {
		about, err := storage.Stat(ctx, file)
		return err == nil && about.Size == 0
	})
	tell(&l.Warnings, "left out as not of the other files' kind: %s; a glob chooses the files to read", strays)
}

// beginsAsParquet is false for a file that cannot be read, which is then named in a warning.
func beginsAsParquet(ctx context.Context, file string) bool {
	head := make([]byte, 4)
	about, err := storage.Stat(ctx, file)
	return err == nil && about.Size > 0 && about.ReadAt(ctx, head, 0) == nil && string(head) == "PAR1"
}

// compressedTwins returns the files that are also there with the extension of a compression.
func (l *lister) compressedTwins() (twins []string) {
	for _, file := range l.Files {
		for _, compression := range compressions {
			if _, found := slices.BinarySearch(l.Files, file+compression); found {
				twins = append(twins, file)
			}
		}
	}
	return twins
}

// passOver remembers what a hidden name in a folder may hide of the table.
func (l *lister) passOver(ctx context.Context, path string, depth int) {
	switch name := filepath.Base(path); {
	case markerName.MatchString(name):
	case strings.Contains(name, "part-") && unfinishedName.MatchString(name):
		l.unfinished = append(l.unfinished, path)
	case strings.HasPrefix(name, "_"):
		below, _ := l.walk(ctx, path, depth) // what is not read must stop nothing
		for _, file := range below {
			if (isTable(file) || isPart(file)) && !named(descriptionName)(file) {
				l.hidden = append(l.hidden, file)
			}
		}
	}
}
