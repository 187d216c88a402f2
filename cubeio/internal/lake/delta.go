package lake

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// action is a line of a commit, or a row of a checkpoint.
type action struct {
	Add, Remove, Sidecar *deltaFile
	MetaData             *deltaMetadata
	Protocol             *deltaProtocol
}

type deltaFile struct {
	Path            string
	PartitionValues textMap
	DeletionVector  *struct{ StorageType string }
}

type deltaMetadata struct {
	Format           struct{ Provider string }
	SchemaString     string
	PartitionColumns []string
	Configuration    textMap
}

type deltaProtocol struct {
	MinReaderVersion int
	ReaderFeatures   []string
}

// readerFeatures are those that are followed here, or refused where the table makes use of them.
var readerFeatures = []string{
	"columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "typeWidening-preview", "v2Checkpoint",
	"vacuumProtocolCheck", "variantType", "variantType-preview", "variantShredding", "variantShredding-preview",
}

// deltaState is a table after some of its log.
type deltaState struct {
	root     string
	metadata *deltaMetadata
	protocol *deltaProtocol
	files    map[string]*deltaFile
}

func openDelta(ctx context.Context, root string, names []string) (*Table, error) {
	segment, err := latestSegment(names)
	if err != nil {
		return nil, damaged(root, err)
	}
	state := &deltaState{root: root, files: map[string]*deltaFile{}}
	if err := state.replay(ctx, segment); err != nil {
		return nil, err
	}
	if err := state.check(); err != nil {
		return nil, err
	}
	return state.table(segment.version)
}

// apply takes in one file of the log. Its actions have no order, and one that gives a file a
// deletion vector both removes and adds it. So the removals come first.
func (s *deltaState) apply(actions []action) {
	for _, a := range actions {
		if a.Remove != nil {
			delete(s.files, unescaped(a.Remove.Path))
		}
	}
	for _, a := range actions {
		if a.Add != nil {
			s.files[unescaped(a.Add.Path)] = a.Add
		}
		if a.MetaData != nil {
			s.metadata = a.MetaData
		}
		if a.Protocol != nil {
			s.protocol = a.Protocol
		}
	}
}

// unescaped undoes the log's URL encoding of a path.
func unescaped(path string) string {
	if plain, err := url.PathUnescape(path); err == nil {
		return plain
	}
	return path
}

// locate returns the full path of a file that the log names from a folder.
func (s *deltaState) locate(folder, written string) (string, error) {
	path := unescaped(written)
	if hasScheme.MatchString(written) || strings.HasPrefix(written, "/") {
		return outside(s.root, plainPath(path))
	}
	return storage.Join(folder, path), nil
}

func (s *deltaState) check() error {
	const newestReader = 3
	if s.metadata == nil || s.protocol == nil {
		return damaged(s.root, errors.New("its Delta log has no schema or no protocol"))
	}
	if s.protocol.MinReaderVersion > newestReader {
		return s.refuse(fmt.Sprintf("reader version %d", s.protocol.MinReaderVersion), exportCure)
	}
	for _, feature := range s.protocol.ReaderFeatures {
		if !slices.Contains(readerFeatures, feature) {
			return s.refuse(fmt.Sprintf("the reader feature %q", feature), exportCure)
		}
	}
	if provider := s.metadata.Format.Provider; provider != "" && !strings.EqualFold(provider, "parquet") {
		return s.refuse(fmt.Sprintf("files of the format %q", provider), exportCure)
	}
	for _, file := range s.files {
		if file.DeletionVector != nil && file.DeletionVector.StorageType != "" {
			return s.refuse("deletion vectors", "apply them with REORG TABLE ... APPLY (PURGE), or "+exportCure)
		}
	}
	return nil
}

func (s *deltaState) refuse(what, cure string) error {
	return fault.Inputf("%s is a Delta table with %s, which hocabeam does not read; %s", s.root, what, cure)
}

func (s *deltaState) table(version int64) (*Table, error) {
	var schema jsonType
	if json.Unmarshal([]byte(s.metadata.SchemaString), &schema) != nil {
		return nil, damaged(s.root, errors.New("the schema in its Delta log is damaged"))
	}
	mode := "none"
	if set := s.metadata.Configuration["delta.columnMapping.mode"]; set != nil && s.mapsColumns() {
		mode = strings.ToLower(*set)
	}
	if !slices.Contains([]string{"none", "name", "id"}, mode) {
		return nil, s.refuse(fmt.Sprintf("column mapping by %q", mode), exportCure)
	}
	t := &Table{Snapshot: fmt.Sprintf("a Delta table, read at version %d", version), NeedsIDs: mode == "id"}
	unmapped := false
	t.Columns = dialect{"TIMESTAMPTZ", func(f jsonField) (int, []string) {
		if mode == "none" {
			return 0, []string{f.Name}
		}
		unmapped = unmapped || f.Metadata.PhysicalName == ""
		if mode == "name" {
			return 0, []string{f.Metadata.PhysicalName}
		}
		return f.Metadata.ID, []string{f.Metadata.PhysicalName}
	}}.fields(schema.Fields)
	if unmapped {
		return nil, s.refuse("column mapping that leaves columns without a physical name", exportCure)
	}
	for _, added := range s.files {
		file, err := s.file(added, t.Columns)
		if err != nil {
			return nil, err
		}
		t.Files = append(t.Files, file)
	}
	return t, nil
}

// mapsColumns reports whether the protocol puts the setting for column mapping in force.
func (s *deltaState) mapsColumns() bool {
	return s.protocol.MinReaderVersion == 2 || slices.Contains(s.protocol.ReaderFeatures, "columnMapping")
}

func (s *deltaState) file(added *deltaFile, columns []Field) (File, error) {
	partition := map[string]*string{}
	for _, name := range s.metadata.PartitionColumns {
		i := slices.IndexFunc(columns, func(f Field) bool { return strings.EqualFold(f.Name, name) })
		if i < 0 {
			return File{}, damaged(s.root, fmt.Errorf("its partition column %q is not in its schema", name))
		}
		value := added.PartitionValues.find(columns[i].StoredAs[0])
		if value != nil && *value == "" { // the protocol's NULL, whatever the type
			value = nil
		}
		partition[columns[i].Name] = value
	}
	path, err := s.locate(s.root, added.Path)
	return File{path, partition}, err
}
