package lake

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

const deltaFolder = "_delta_log"

// logName matches a commit or a checkpoint: classic, in numbered parts, or named by a UUID. Its
// groups are the version, what follows it, and the number of parts.
var logName = regexp.MustCompile(
	`^(\d{20})\.(json|checkpoint\.(?:parquet|\d{10}\.(\d{10})\.parquet|[0-9a-fA-F-]{36}\.(?:json|parquet)))$`)

// segment is the files of a log that make up a version: a checkpoint, if any, and the commits after it.
type segment struct {
	version             int64
	checkpoint, commits []string
}

// latestSegment goes by the sorted names alone. _last_checkpoint only saves a listing, and may be stale.
func latestSegment(names []string) (segment, error) {
	s, checkpointed := segment{version: -1}, int64(-1)
	commits, parts := map[int64]string{}, map[string][]string{}
	for _, name := range names {
		match := logName.FindStringSubmatch(name)
		if match == nil {
			continue
		}
		version, err := strconv.ParseInt(match[1], 10, 63)
		if err != nil {
			return s, fmt.Errorf("the version of %s is too large", name)
		}
		s.version = max(s.version, version)
		switch count, _ := strconv.Atoi(match[3]); {
		case match[2] == "json":
			commits[version] = name
		case count == 0:
			s.checkpoint, checkpointed = []string{name}, version
		default:
			key := match[1] + match[3]
			parts[key] = append(parts[key], name)
			if len(parts[key]) == count { // its writer may have failed halfway
				s.checkpoint, checkpointed = parts[key], version
			}
		}
	}
	if s.version < 0 {
		return s, errors.New("its Delta log has no commit")
	}
	for version := checkpointed + 1; version <= s.version; version++ {
		if commits[version] == "" {
			return s, fmt.Errorf("its Delta log lacks version %d, and has no complete checkpoint after that", version)
		}
		s.commits = append(s.commits, commits[version])
	}
	return s, nil
}

func (s *deltaState) replay(ctx context.Context, log segment) error {
	folder := storage.Join(s.root, deltaFolder)
	names, done := slices.Concat(log.checkpoint, log.commits), 0
	for batch := range slices.Chunk(names, requests) {
		progress.Report(ctx, "reading the Delta log: file %d of %d", done+1, len(names))
		files, err := mapAll(ctx, batch, func(ctx context.Context, name string) ([]action, error) {
			return s.withSidecars(ctx, folder, name)
		})
		if err != nil {
			return err
		}
		for _, actions := range files {
			if done < len(log.checkpoint) { // its removals are only for VACUUM
				actions = slices.DeleteFunc(actions, func(a action) bool { return a.Remove != nil })
			}
			s.apply(actions)
			done++
		}
	}
	return nil
}

// withSidecars returns the actions of a file of the log, and of the files that it keeps some of them in.
func (s *deltaState) withSidecars(ctx context.Context, folder, name string) ([]action, error) {
	actions, err := readActions(ctx, storage.Join(folder, name))
	if err != nil {
		return nil, err
	}
	sidecars := slices.DeleteFunc(slices.Clone(actions), func(a action) bool { return a.Sidecar == nil })
	more, err := mapAll(ctx, sidecars, func(ctx context.Context, a action) ([]action, error) {
		_, name := split(unescaped(a.Sidecar.Path)) // they are always the table's own, wherever it was
		return readActions(ctx, storage.Join(folder, "_sidecars", name))
	})
	return append(actions, slices.Concat(more...)...), err
}

func readActions(ctx context.Context, path string) ([]action, error) {
	contents, err := readFile(ctx, path)
	if err != nil {
		return nil, err
	}
	var actions []action
	if strings.HasSuffix(path, ".json") {
		actions, err = parseActions(contents)
	} else {
		actions, err = parseCheckpoint(ctx, contents)
	}
	if err != nil {
		return nil, damaged(path, err)
	}
	return actions, nil
}

// parseActions does not pass on JSON's errors, which quote the text.
func parseActions(contents []byte) (actions []action, err error) {
	decoder := json.NewDecoder(bytes.NewReader(contents))
	for {
		var a action
		err := decoder.Decode(&a)
		if errors.Is(err, io.EOF) && len(actions) > 0 {
			return actions, nil
		}
		if err != nil {
			return nil, fmt.Errorf("action %d is damaged or cut short", len(actions)+1)
		}
		actions = append(actions, a)
	}
}

// textMap is an object in a commit, and a list of keys and values in a checkpoint.
type textMap map[string]*string

func (m *textMap) UnmarshalJSON(text []byte) error {
	if text[0] != '[' {
		return json.Unmarshal(text, (*map[string]*string)(m))
	}
	var entries []struct {
		Key   string
		Value *string
	}
	err := json.Unmarshal(text, &entries)
	*m = textMap{}
	for _, entry := range entries {
		(*m)[entry.Key] = entry.Value
	}
	return err
}

// find ignores case, as Delta does in the names of columns.
func (m textMap) find(name string) *string {
	for key, value := range m {
		if strings.EqualFold(key, name) {
			return value
		}
	}
	return nil
}
