package bigquery

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"strings"
	"time"

	bq "cloud.google.com/go/bigquery"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Destination is a table that takes cubes.
type Destination struct {
	// Path is bq://project.dataset.table. The dataset must exist.
	Path string
	// Daily makes it a table with one cube for each day, partitioned by the dimension crawl_date.
	Daily bool
	// WorkFolder is the gs:// folder through which cells pass that BigQuery cannot load as they lie.
	WorkFolder string
	Options    Options
}

// Check reports, before any work, why [Destination.Load] would refuse the table. Only a cellset is
// ever replaced, and a table of days never as a whole.
func (d Destination) Check(ctx context.Context) error {
	e, _, err := d.open(ctx)
	if err != nil {
		return err
	}
	return e.Close()
}

// output is a table that may be loaded, with its columns if it exists.
type output struct {
	address
	columns bq.Schema
}

func (d Destination) open(ctx context.Context) (_ *engine, a output, err error) {
	a.address, err = parsePath(d.Path)
	if err != nil || a.query != "" || strings.HasSuffix(a.table, "*") {
		return nil, a, fault.Inputf("write the output as bq://project.dataset.table, not %q", d.Path)
	}
	if err := checkFolder(d.WorkFolder); err != nil {
		return nil, a, err
	}
	e, err := connect(ctx, a.project, d.Options)
	if err != nil {
		return nil, a, err
	}
	if a.columns, err = d.checkTable(ctx, e, a.address); err != nil {
		return nil, a, errors.Join(err, e.Close())
	}
	return e, a, nil
}

func (d Destination) checkTable(ctx context.Context, e *engine, a address) (bq.Schema, error) {
	dataset, err := call(ctx, e.client.DatasetInProject(a.project, a.dataset).Metadata)
	if err != nil {
		return nil, translate(err)
	}
	e.location.Store(&dataset.Location)
	table, err := call(ctx, func(ctx context.Context) (*bq.TableMetadata, error) { return a.in(e.client).Metadata(ctx) })
	if hasStatus(err, http.StatusNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, translate(err)
	}
	switch daily := table.TimePartitioning != nil && table.TimePartitioning.Field == dayDimension; {
	case anyColumns(table.Schema) == nil:
		return nil, fault.Inputf("%s exists and is not a cube, so it is left alone; name a new table", d.Path)
	case daily && !d.Daily:
		return nil, fault.Inputf("%s holds a cube for each day, so it is left alone; name another table", d.Path)
	case d.Daily && !daily:
		return nil, fault.Inputf("%s is not partitioned by %s; name a new table", d.Path, dayDimension)
	}
	return table.Schema, nil
}

// Load replaces the table, or in a daily table the given day, with the cube's cells. It is one load
// job, so readers see all of the old cells or all of the new.
func (d Destination) Load(ctx context.Context, c *cubeio.Cube, day time.Time) (err error) {
	if d.Daily == day.IsZero() {
		return fault.Inputf("a day is needed to load a daily table, and only for that")
	}
	e, a, err := d.open(ctx)
	if err != nil {
		return err
	}
	scratch := storage.Join(d.WorkFolder, "hocabeam-load-"+strings.ToLower(rand.Text()))
	defer func() { err = errors.Join(err, storage.RemoveAll(context.WithoutCancel(ctx), scratch), e.Close()) }()
	schema := c.Schema()
	var partitioning *bq.TimePartitioning
	var updates []string // BigQuery refuses them where a whole table is replaced
	if d.Daily {
		if schema, err = dailySchema(schema, a.columns); err != nil {
			return err
		}
		a.table += day.Format("$20060102")
		partitioning = &bq.TimePartitioning{Type: bq.DayPartitioningType, Field: dayDimension}
		updates = []string{"ALLOW_FIELD_ADDITION"}
	}
	files, err := loadable(ctx, c, schema, day, scratch)
	if err != nil {
		return err
	}
	_, err = e.run(ctx, func(ctx context.Context, id bq.JobIDConfig) (*bq.Job, error) {
		loader := a.in(e.client).LoaderFrom(files)
		loader.JobIDConfig, loader.Labels, loader.JobTimeout = id, labels, e.options.Timeout
		loader.CreateDisposition, loader.WriteDisposition, loader.TimePartitioning = bq.CreateIfNeeded, bq.WriteTruncate, partitioning
		loader.SchemaUpdateOptions = updates
		return loader.Run(ctx)
	})
	return err
}
