package bigquery

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	bq "cloud.google.com/go/bigquery"
	"google.golang.org/api/option"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// longestQuery is BigQuery's limit on the text of a query.
const longestQuery = 1_000_000

// engine is BigQuery as a [sqlstage.Engine].
type engine struct {
	client  *bq.Client
	options Options
	billed  atomic.Int64
	// location is that of the first job. Outside the US and the EU, an id alone does not find a job.
	location atomic.Pointer[string]
	// spending lets one billed query run at a time under a cap, so that two cannot both use what is left.
	spending sync.Mutex
	// probes holds the columns of queries without rows. The SQL stage asks for the same ones often.
	probes    sync.Map
	temporary []*bq.Table
	// viaTable is set once BigQuery has refused to export straight from the input.
	viaTable atomic.Bool
}

func connect(ctx context.Context, project string, o Options) (*engine, error) {
	if o.MaxBytesBilled < 0 || o.Timeout < 0 {
		return nil, fault.Inputf("BigQuery's cap on bytes billed and its timeout cannot be negative")
	}
	o.Timeout = cmp.Or(o.Timeout, time.Hour)
	var options []option.ClientOption
	if o.Endpoint != "" {
		options = append(options, option.WithEndpoint(o.Endpoint))
	}
	if strings.HasPrefix(o.Endpoint, "http://") {
		options = append(options, option.WithoutAuthentication())
	}
	// The client must still get tokens, to cancel jobs and drop tables, after the context has ended.
	client, err := bq.NewClient(context.WithoutCancel(ctx), cmp.Or(o.Project, project), options...)
	if err != nil {
		return nil, fault.Inputf("connecting to BigQuery: %w; %s", err, loginCure)
	}
	client.Location = o.Location
	return &engine{client: client, options: o}, nil
}

// Close drops the temporary tables. Those that it cannot drop expire.
func (e *engine) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), 15*time.Second)
	defer cancel()
	for _, table := range e.temporary {
		_ = table.Delete(ctx)
	}
	e.temporary = nil
	return e.client.Close()
}

// execute runs the statement that sql returns for a job's id, within what is left of the cap.
func (e *engine) execute(ctx context.Context, sql func(jobID string) string) (*bq.Job, error) {
	var allowance int64
	if limit := e.options.MaxBytesBilled; limit > 0 {
		e.spending.Lock()
		defer e.spending.Unlock()
		// To BigQuery 0 means no cap. With 1, queries that are free still run.
		allowance = max(limit-e.billed.Load(), 1)
	}
	if length := len(sql("")); length > longestQuery {
		return nil, fault.Inputf("a query takes %d bytes, and BigQuery allows a million; use fewer or shorter dimensions and measures", length)
	}
	return e.run(ctx, func(ctx context.Context, id bq.JobIDConfig) (*bq.Job, error) {
		query := e.client.Query(sql(id.JobID))
		query.JobIDConfig, query.Labels, query.JobTimeout, query.MaxBytesBilled = id, labels, e.options.Timeout, allowance
		return query.Run(ctx)
	})
}

func fixed(sql string) func(string) string { return func(string) string { return sql } }

// Query returns a result that fits in memory.
func (e *engine) Query(ctx context.Context, sql string) (*cube.Table, error) {
	if columns, ok := e.probes.Load(sql); ok {
		return &cube.Table{Columns: slices.Clone(columns.([]cube.Column))}, nil
	}
	table, _, err := e.query(ctx, sql)
	if err == nil && strings.HasSuffix(sql, " LIMIT 0") {
		e.probes.Store(sql, slices.Clone(table.Columns))
	}
	return table, err
}

func (e *engine) query(ctx context.Context, sql string) (*cube.Table, bq.Schema, error) {
	job, err := e.execute(ctx, fixed(sql))
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := e.withTimeout(ctx)
	defer cancel()
	var table *cube.Table
	rows, err := job.Read(ctx)
	if err == nil {
		table, err = readRows(rows)
	}
	if err != nil {
		return nil, nil, cmp.Or(context.Cause(ctx), translate(err))
	}
	return table, rows.Schema, nil
}
