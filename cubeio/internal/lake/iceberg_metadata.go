package lake

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

const (
	icebergFolder = "metadata"
	versionHint   = "version-hint.text"
)

// icebergMetadata matches v3.metadata.json and 00003-UUID.metadata.json, compressed or not. One
// of its groups is the version, unless the name is only a UUID.
var icebergMetadata = regexp.MustCompile(
	`^(?:v(\d+)|(?:(\d+)-)?[0-9a-f]{8}-[0-9a-f-]{27})(?:\.gz)?\.metadata\.json(?:\.gz)?$`)

type tableMetadata struct {
	FormatVersion int    `json:"format-version"`
	UUID          string `json:"table-uuid"`
	Location      string
	Properties    struct {
		NameMapping string `json:"schema.name-mapping.default"`
	}

	Schemas  []jsonType
	SchemaID int             `json:"current-schema-id"`
	Specs    []partitionSpec `json:"partition-specs"`
	// Version 1 may have only these.
	Schema jsonType
	Spec   []partitionField `json:"partition-spec"`

	SnapshotID *int64 `json:"current-snapshot-id"`
	Snapshots  []icebergSnapshot
}

type icebergSnapshot struct {
	ID           int64  `json:"snapshot-id"`
	ManifestList string `json:"manifest-list"`
	// Manifests stands in for the list in version 1.
	Manifests []string
}

type partitionSpec struct {
	ID     int64 `json:"spec-id"`
	Fields []partitionField
}

type partitionField struct {
	ID        int `json:"field-id"`
	SourceID  int `json:"source-id"`
	Transform string
}

// openIceberg takes the metadata file with the highest version. Only a catalog knows for certain
// which one is current, so the user must choose wherever the folder leaves a doubt.
func openIceberg(ctx context.Context, root string, names []string) (*Table, error) {
	folder := storage.Join(root, icebergFolder)
	byVersion := map[int][]string{}
	for _, name := range names {
		if match := icebergMetadata.FindStringSubmatch(name); match != nil {
			version, _ := strconv.Atoi(match[1] + match[2])
			byVersion[version] = append(byVersion[version], name)
		}
	}
	versions := slices.Sorted(maps.Keys(byVersion))
	newest := byVersion[versions[len(versions)-1]]
	doubt := func(why string) error {
		return fault.Inputf("%s is an Iceberg table %s; name the metadata file that its catalog has as current, "+
			"such as %s", root, why, storage.Join(folder, newest[0]))
	}
	// Where names have a UUID, a commit that failed can leave the highest version behind.
	if slices.Contains(names, versionHint) && !strings.HasPrefix(newest[0], "v") {
		hint, err := readFile(ctx, storage.Join(folder, versionHint))
		if err != nil {
			return nil, err
		}
		hinted := slices.DeleteFunc(slices.Clone(newest), func(name string) bool { return !fitsHint(name, hint) })
		if len(hinted) == 0 {
			return nil, doubt("whose " + versionHint + " does not name its newest metadata file")
		}
		newest = hinted
	}
	if len(newest) > 1 {
		return nil, doubt("with several metadata files of the newest version")
	}
	// A table that was dropped and made again counts from the start, beside the old one's files.
	compared := slices.Compact(slices.Concat(newest, byVersion[versions[0]]))
	all, err := mapAll(ctx, compared, func(ctx context.Context, name string) (*tableMetadata, error) {
		return readMetadata(ctx, storage.Join(folder, name))
	})
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(all, func(m *tableMetadata) bool { return m.UUID != "" && m.UUID != all[0].UUID }) {
		return nil, doubt("whose folder also holds the metadata of another table")
	}
	return newIceberg(root, all[0]).table(ctx, newest[0])
}

// fitsHint reports whether a hint, which is a version or more of a name, stands for a metadata file.
func fitsHint(name string, hint []byte) bool {
	text := strings.TrimSpace(string(hint))
	sameVersion := strings.HasPrefix(strings.TrimLeft(name, "0"), strings.TrimLeft(text, "0")+"-")
	return sameVersion || strings.HasPrefix(name+".", text+".")
}

// openIcebergAt reads a table as one metadata file has it.
func openIcebergAt(ctx context.Context, folder, name string) (*Table, error) {
	metadata, err := readMetadata(ctx, storage.Join(folder, name))
	if err != nil {
		return nil, err
	}
	if folder, err = storage.Absolute(folder); err != nil {
		return nil, err
	}
	root, last := split(folder)
	if last != icebergFolder { // the table keeps its metadata apart from its rows
		if root, err = outside(folder, plainPath(metadata.Location)); err != nil {
			return nil, err
		}
	}
	return newIceberg(shortPath(root), metadata).table(ctx, name)
}

func readMetadata(ctx context.Context, path string) (*tableMetadata, error) {
	const mostBytes = 1 << 30
	file, err := textfile.OpenBytes(ctx, path, nil)
	if err != nil {
		return nil, err
	}
	contents, err := io.ReadAll(io.LimitReader(file, mostBytes))
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	metadata := &tableMetadata{}
	if json.Unmarshal(contents, metadata) != nil || metadata.FormatVersion == 0 {
		return nil, damaged(path, errors.New("it is cut short, or is not Iceberg's metadata"))
	}
	return metadata, nil
}

// mappedName is an entry of a name mapping, which gives IDs to the columns of files that have none.
type mappedName struct {
	ID     int `json:"field-id"`
	Names  []string
	Fields []mappedName
}

func collectNames(mapping []mappedName, names map[int][]string) {
	for _, entry := range mapping {
		names[entry.ID] = entry.Names
		collectNames(entry.Fields, names)
	}
}

// columns returns the current schema, and whether its columns can be found in a file without IDs.
func (m *tableMetadata) columns() (_ []Field, byName bool) {
	schema := m.Schema
	for _, candidate := range m.Schemas {
		if candidate.SchemaID == m.SchemaID {
			schema = candidate
		}
	}
	var mapping []mappedName
	mapped := json.Unmarshal([]byte(m.Properties.NameMapping), &mapping) == nil
	names := map[int][]string{}
	collectNames(mapping, names)
	return dialect{"TIMESTAMP", func(f jsonField) (int, []string) {
		if mapped {
			return f.ID, names[f.ID]
		}
		return f.ID, []string{f.Name}
	}}.fields(schema.Fields), mapped || len(m.Schemas) == 1
}
