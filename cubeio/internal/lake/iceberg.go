package lake

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/internal/lake/avro"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// iceberg follows one metadata file down to the data files.
type iceberg struct {
	*tableMetadata
	root string
	// home is the folder in which the table was written. Its metadata has full paths, which still
	// lead there once it has been moved or copied.
	home   string
	fields []Field
}

func newIceberg(root string, metadata *tableMetadata) *iceberg {
	home := strings.TrimRight(plainPath(metadata.Location), "/")
	return &iceberg{tableMetadata: metadata, root: root, home: home}
}

// manifest is a file that lists data files of one partition spec.
type manifest struct {
	path string
	// spec is -1 if it is not known.
	spec int64
}

func (t *iceberg) table(ctx context.Context, metadataName string) (*Table, error) {
	const newestFormat = 3
	if t.FormatVersion > newestFormat {
		return nil, t.refuse(fmt.Sprintf("format version %d", t.FormatVersion), exportCure)
	}
	var byName bool
	t.fields, byName = t.columns()
	manifests, err := t.manifests(ctx)
	if err != nil {
		return nil, err
	}
	progress.Report(ctx, "reading %d Iceberg manifests", len(manifests))
	files, err := mapAll(ctx, manifests, t.dataFiles)
	return &Table{
		Snapshot: "an Iceberg table, read as of " + metadataName,
		Columns:  t.fields,
		Files:    slices.Concat(files...),
		NeedsIDs: !byName,
	}, err
}

func (t *iceberg) refuse(what, cure string) error {
	return fault.Inputf("%s is an Iceberg table with %s, which hocabeam does not read; %s", t.root, what, cure)
}

// locate returns where a file is now.
func (t *iceberg) locate(written string) (string, error) {
	path := plainPath(written)
	if below, ok := strings.CutPrefix(path, t.home+"/"); ok && t.home != "" {
		return storage.Join(t.root, strings.TrimLeft(below, "/")), nil
	}
	return outside(t.root, path)
}

// manifests returns those of the current snapshot.
func (t *iceberg) manifests(ctx context.Context) (all []manifest, err error) {
	if t.SnapshotID == nil || *t.SnapshotID == -1 {
		return nil, nil
	}
	current := slices.IndexFunc(t.Snapshots, func(s icebergSnapshot) bool { return s.ID == *t.SnapshotID })
	if current < 0 {
		return nil, damaged(t.root, errors.New("its metadata lacks the current snapshot"))
	}
	snapshot := t.Snapshots[current]
	if snapshot.ManifestList == "" {
		for _, path := range snapshot.Manifests {
			all = append(all, manifest{path, -1})
		}
		return all, nil
	}
	err = t.records(ctx, snapshot.ManifestList, func(r avro.Record) error {
		path, hasPath := r.Get("manifest_path").(string)
		spec, hasSpec := r.Get("partition_spec_id").(int64)
		if !hasPath || !hasSpec {
			return errors.New("it is not a list of manifests")
		}
		all = append(all, manifest{path, spec})
		return nil
	})
	return all, err
}

func (t *iceberg) records(ctx context.Context, written string, use func(avro.Record) error) error {
	path, err := t.locate(written)
	if err != nil {
		return err
	}
	contents, err := readFile(ctx, path)
	if err != nil {
		return err
	}
	if err = avro.Read(contents, use); err != nil && !errors.Is(err, cube.ErrInput) {
		return damaged(path, err)
	}
	return err
}

func (t *iceberg) dataFiles(ctx context.Context, m manifest) (files []File, err error) {
	const deleted = 2
	err = t.records(ctx, m.path, func(entry avro.Record) error {
		status, hasStatus := entry.Get("status").(int64)
		about, _ := entry.Get("data_file").(avro.Record)
		written, hasPath := about.Get("file_path").(string)
		if !hasStatus || !hasPath {
			return errors.New("it is not a manifest")
		}
		if status == deleted {
			return nil
		}
		if err := t.check(about); err != nil {
			return err
		}
		path, err := t.locate(written)
		values, _ := about.Get("partition").(avro.Record)
		files = append(files, File{path, t.partition(m.spec, values)})
		return err
	})
	return files, err
}

// check refuses a current file that is anything but rows in Parquet.
func (t *iceberg) check(file avro.Record) error {
	const applyCure = "apply them with rewrite_data_files and its options rewrite-all and " +
		"remove-dangling-deletes, or " + exportCure
	content, _ := file.Get("content").(int64)
	format, _ := file.Get("file_format").(string)
	switch format = strings.ToUpper(format); {
	case format == "PUFFIN":
		return t.refuse("deletion vectors", applyCure)
	case content != 0:
		return t.refuse("delete files", applyCure)
	case format != "PARQUET":
		name := cmp.Or(map[string]string{"ORC": "ORC", "AVRO": "Avro"}[format], "an unknown format")
		return t.refuse("data files in "+name, "set write.format.default to parquet and rewrite them, or "+exportCure)
	}
	return nil
}

// partition returns the columns by whose very values a file is partitioned. Files that were
// brought in from Hive do not have them.
func (t *iceberg) partition(specID int64, values avro.Record) map[string]*string {
	const firstID = 1000 // version 1 numbers the fields by their places
	spec := t.Spec
	if i := slices.IndexFunc(t.Specs, func(s partitionSpec) bool { return s.ID == specID }); i >= 0 {
		spec = t.Specs[i].Fields
	} else if len(t.Specs) > 1 {
		return nil
	}
	partition := map[string]*string{}
	for i, field := range spec {
		column := slices.IndexFunc(t.fields, func(f Field) bool { return f.ID == field.SourceID })
		value, found := values.ByID(cmp.Or(field.ID, firstID+i))
		if field.Transform != "identity" || column < 0 || !found {
			continue
		}
		if value == nil {
			partition[t.fields[column].Name] = nil
		} else if text, ok := textOf(value, t.fields[column].Type); ok {
			partition[t.fields[column].Name] = &text
		}
	}
	return partition
}
