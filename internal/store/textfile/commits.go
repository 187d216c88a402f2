package textfile

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// maxRecord bounds what is held in memory of a writer's record of its files.
const maxRecord = 256 << 20

const (
	uncommitted = "left out because the writer did not commit them: %s; a job failed there, or is still running"
	unreadable  = "%s cannot be read, so files that their writer did not commit may be counted"
)

// parseFile hands a writer's record to a parser, and reports whether that understood it.
func parseFile(ctx context.Context, file string, parse func(io.Reader) bool) (bool, error) {
	contents, err := OpenBytes(ctx, file, nil)
	if err != nil {
		return false, err
	}
	return parse(io.LimitReader(contents, maxRecord)), contents.Close()
}

// folderOf is [filepath.Dir], which would spoil a URL.
func folderOf(file string) string {
	if storage.IsRemote(file) {
		return file[:strings.LastIndex(file, "/")]
	}
	return filepath.Dir(file)
}

var transactionOf = regexp.MustCompile(`-tid-(\d+)-`)

// commit is what Databricks writes into _committed_ID, in each folder that a transaction changed.
type commit struct{ Added, Removed []string }

func (c *commit) parse(r io.Reader) bool {
	return json.NewDecoder(r).Decode(c) == nil && c.Added != nil
}

// applyCommitMarkers leaves out the files of transactions that started and were not committed,
// and those that a later one replaced. Files without markers count, since old markers are cleared away.
func (l *lister) applyCommitMarkers(ctx context.Context) error {
	failed, replaced, seen := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, file := range l.Files {
		folder := folderOf(file)
		if seen[folder] || !named(transactionOf)(file) {
			continue
		}
		seen[folder] = true
		if err := l.readCommitMarkers(ctx, folder, failed, replaced); err != nil {
			return err
		}
	}
	tell(&l.Notes, "left out because a later commit replaced them: %s", l.leaveOut(among(replaced)))
	tell(&l.Warnings, uncommitted, l.leaveOut(among(failed)))
	return nil
}

func among(files map[string]bool) func(string) bool {
	return func(file string) bool { return files[file] }
}

func (l *lister) readCommitMarkers(ctx context.Context, folder string, failed, replaced map[string]bool) error {
	names, _, err := l.children(ctx, folder)
	if err != nil {
		return describe(folder, err)
	}
	marked, added := map[string]bool{}, map[string]bool{}
	for _, name := range names {
		if id, ok := strings.CutPrefix(name, "_started_"); ok {
			marked[id] = true
		}
	}
	for _, name := range names {
		id, ok := strings.CutPrefix(name, "_committed_")
		if !ok {
			continue
		}
		var c commit
		if marked[id], err = parseFile(ctx, storage.Join(folder, name), c.parse); err != nil {
			return err
		}
		if !marked[id] {
			tell(&l.Warnings, unreadable, []string{storage.Join(folder, name)})
		}
		for _, file := range c.Added {
			added[file] = true
		}
		for _, file := range c.Removed {
			replaced[storage.Join(folder, file)] = true
		}
	}
	for _, name := range names {
		if id := transactionOf.FindStringSubmatch(name); id != nil && marked[id[1]] && !added[name] {
			failed[storage.Join(folder, name)] = true
		}
	}
	return nil
}

// sinkLog has the names of the files that a streaming job of Spark has committed. They hold a UUID.
type sinkLog map[string]bool

// parse reads one batch: a line with the version, and then an object for each file.
func (s sinkLog) parse(r io.Reader) bool {
	lines := bufio.NewScanner(r)
	if !lines.Scan() || lines.Text() != "v1" {
		return false
	}
	for lines.Scan() {
		var entry struct{ Path, Action string }
		if json.Unmarshal(lines.Bytes(), &entry) != nil {
			return false
		}
		s[path.Base(entry.Path)] = entry.Action != "delete"
	}
	return lines.Err() == nil
}

// applySinkLogs leaves out what the _spark_metadata above a file's partitions does not list, as Spark does.
func (l *lister) applySinkLogs(ctx context.Context) (err error) {
	logs, failed := map[string]sinkLog{}, map[string]bool{}
	for _, file := range l.Files {
		if !strings.HasPrefix(filepath.Base(file), "part-") {
			continue
		}
		root := folderOf(file)
		for strings.Contains(filepath.Base(root), "=") {
			root = folderOf(root)
		}
		if _, seen := logs[root]; !seen {
			if logs[root], err = l.readSinkLog(ctx, storage.Join(root, "_spark_metadata")); err != nil {
				return err
			}
		}
		failed[file] = logs[root] != nil && !logs[root][filepath.Base(file)]
	}
	tell(&l.Warnings, uncommitted, l.leaveOut(among(failed)))
	return nil
}

// readSinkLog returns nil if there is none. A compact batch repeats all those before it.
func (l *lister) readSinkLog(ctx context.Context, folder string) (sinkLog, error) {
	names, _, err := l.children(ctx, folder)
	if err != nil && !errors.Is(err, storage.ErrDenied) { // a user may be allowed one partition only
		return nil, describe(folder, err)
	}
	number := func(name string) int {
		n, err := strconv.Atoi(strings.TrimSuffix(name, ".compact"))
		if err != nil {
			return -1
		}
		return n
	}
	batches := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return number(name) < 0 })
	if len(batches) == 0 {
		return nil, nil
	}
	slices.SortFunc(batches, func(a, b string) int { return number(a) - number(b) })
	first := 0
	for i, name := range batches {
		if strings.HasSuffix(name, ".compact") {
			first = i
		}
	}
	log := sinkLog{}
	for _, name := range batches[first:] {
		understood, err := parseFile(ctx, storage.Join(folder, name), log.parse)
		if !understood {
			tell(&l.Warnings, unreadable, []string{storage.Join(folder, name)})
			return nil, err
		}
	}
	return log, nil
}
