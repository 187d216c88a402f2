// Package bigquery opens BigQuery's tables and queries as cubes, with BigQuery as their SQL
// engine, and loads stored cubes into tables.
package bigquery

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	bq "cloud.google.com/go/bigquery"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Options say how to use BigQuery. The zero value runs jobs in the project that the path names.
type Options struct {
	// Project runs the jobs and pays for them.
	Project string
	// Location is where jobs run. By default it is that of the data.
	Location string
	// MaxBytesBilled caps the sum over all queries of one opened table; 0 sets no cap.
	MaxBytesBilled int64
	// Timeout bounds each job; 0 means an hour.
	Timeout time.Duration
	// TempDataset, as dataset or project.dataset, makes an input query run once, into a table there
	// that is dropped on Close and expires after a day. Without it, the query is part of every other.
	TempDataset string
	// Endpoint is a URL that replaces the API's. Credentials are never sent to an http:// one.
	Endpoint string
}

const scheme = "bq://"

// IsPath reports whether a path refers to BigQuery.
func IsPath(path string) bool { return strings.HasPrefix(path, scheme) }

// address is a table, or a query with the project that runs it.
type address struct{ project, dataset, table, query string }

const projectPattern = `(?:[a-z0-9.-]+:)?[a-zA-Z0-9_-]+` // old projects have a domain in front

var (
	tablePath   = regexp.MustCompile(`^bq://(` + projectPattern + `)\.(\w+)\.([\pL\pM\pN_ -]+\*?)$`)
	queryPath   = regexp.MustCompile(`(?s)^bq://(` + projectPattern + `)/\s*(\S.*?)[\s;]*$`)
	datasetName = regexp.MustCompile(`^(?:(` + projectPattern + `)\.)?(\w+)$`)
)

func parsePath(path string) (address, error) {
	if part := tablePath.FindStringSubmatch(path); part != nil {
		return address{project: part[1], dataset: part[2], table: part[3]}, nil
	}
	if part := queryPath.FindStringSubmatch(path); part != nil {
		return address{project: part[1], query: part[2]}, nil
	}
	return address{}, fault.Inputf("%q is neither bq://project.dataset.table nor bq://project/SELECT ...", path)
}

// from returns the relation as it stands after FROM. The line break ends a comment in a query.
func (a address) from() string {
	if a.query != "" {
		return "(" + a.query + "\n)"
	}
	return quoteName(a.project + "." + a.dataset + "." + a.table)
}

func (a address) in(client *bq.Client) *bq.Table {
	return client.DatasetInProject(a.project, a.dataset).Table(a.table)
}

// Open returns the cube of bq://project.dataset.table, or of a query in GoogleSQL written as
// bq://project/SELECT ... A table that [Destination.Load] wrote is a cellset; any other is a base table.
// A crawl over it needs a work folder in Cloud Storage. The caller closes it.
func Open(ctx context.Context, path string, options Options) (*sqlstage.Table, error) {
	a, err := parsePath(path)
	if err != nil {
		return nil, err
	}
	e, err := connect(ctx, a.project, options)
	if err != nil {
		return nil, err
	}
	source, err := e.source(ctx, a)
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	source.Name = path
	table, err := sqlstage.New(ctx, e, source)
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return table, nil
}

func (e *engine) source(ctx context.Context, a address) (sqlstage.Source, error) {
	source := sqlstage.Source{From: a.from()}
	_, schema, err := e.query(ctx, "SELECT * FROM "+source.From+" LIMIT 0")
	if err != nil {
		return source, err
	}
	source.AnyColumns = anyColumns(schema)
	var plain, nested []string
	for _, field := range schema {
		if field.Type == bq.DateTimeFieldType {
			source.Zoneless = append(source.Zoneless, field.Name)
		}
		if _, ok := kindOf(field); ok {
			plain = append(plain, quoteName(field.Name))
		} else {
			nested = append(nested, fmt.Sprintf("%q", field.Name))
		}
	}
	const cure = "select their parts in a query, as bq://project/SELECT ..."
	if len(plain) == 0 {
		return source, fault.Inputf("no column holds plain values; %s", cure)
	}
	if len(nested) > 0 {
		source.From = "(SELECT " + strings.Join(plain, ", ") + " FROM " + source.From + ")"
		source.Notes = append(source.Notes, "left out "+strings.Join(nested, ", ")+", which hold no plain values; "+cure)
	}
	if source.AnyColumns[dayDimension] != "" {
		source.From = withLaterDimensionsOpen(source.From, source.AnyColumns)
	}
	if a.query != "" && e.options.TempDataset != "" {
		source.From, err = e.materialize(ctx, source.From)
	}
	return source, err
}

// materialize copies a relation to a table that is born with its expiry, so that a killed run
// leaves nothing for long.
func (e *engine) materialize(ctx context.Context, from string) (string, error) {
	part := datasetName.FindStringSubmatch(e.options.TempDataset)
	if part == nil {
		return "", fault.Inputf("write the dataset for temporary tables as dataset or project.dataset, not %q", e.options.TempDataset)
	}
	a := address{project: cmp.Or(part[1], e.client.Project()), dataset: part[2], table: "hocabeam_" + rand.Text()}
	e.temporary = append(e.temporary, a.in(e.client))
	const expiry = "expiration_timestamp = TIMESTAMP_ADD(CURRENT_TIMESTAMP(), INTERVAL 24 HOUR)"
	_, err := e.execute(ctx, fixed("CREATE OR REPLACE TABLE "+a.from()+" OPTIONS ("+expiry+") AS SELECT * FROM "+from))
	return a.from(), err
}
