//go:build integration

package integration

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	api "google.golang.org/api/bigquery/v2"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
)

// emulator is bqemulator behind a proxy that refuses what BigQuery would. The emulator is DuckDB
// underneath, and by itself accepts much more.
type emulator struct {
	// url is the proxy's, and direct the emulator's own.
	url, direct string
	zeta        *zetaSQL
	mutex       sync.Mutex
	loaded      []string
	// reads are the statements that were billed for rows of a table.
	reads []string
}

const salesTable = "bq://shop.sales.orders"

// startEmulator returns an emulator that holds [salesCSV] as [salesTable].
func startEmulator(t *testing.T) *emulator {
	e, port := &emulator{zeta: startZetaSQL(t)}, freePort(t)
	server := exec.Command(python("bqemulator"), "start", "--rest-host=127.0.0.1", "--rest-port="+port, "--grpc-host=127.0.0.1", "--grpc-port=0", "--log-level=warning")
	server.Env = append(os.Environ(), "HOME="+filepath.Join(tools, "home"), "BQEMU_ENABLE_FORMAT_EXTENSIONS=false", "BQEMU_GCS_LOCAL_ROOT="+gcs.Root)
	address := serve(t, port, server)
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: address})
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		var job api.Job
		if json.Unmarshal(body, &job) == nil && job.Configuration != nil {
			if err := e.admit(t, job.Configuration); err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
				return
			}
			if load := job.Configuration.Load; load != nil && load.TimePartitioning != nil {
				createPartitioned(forward, load)
			}
		}
		// The emulator refuses a partition's name, so each day replaces the whole table.
		body = partition.ReplaceAll(body, []byte(`"`))
		r.Body, r.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(proxy.Close)
	e.url, e.direct = proxy.URL+"/bigquery/v2/", "http://"+address+"/bigquery/v2/"
	e.post(t, "datasets", api.Dataset{DatasetReference: &api.DatasetReference{ProjectId: "shop", DatasetId: "sales"}})
	e.load(t, "orders", salesCSV(), salesColumns)
	e.zeta.define("hocabeam_rows", fields("any", "INTEGER")) // a script's temporary table, which is only read whole
	return e
}

func (e *emulator) post(t *testing.T, collection string, resource any) {
	body, err := json.Marshal(resource)
	must(t, err)
	request(t, http.MethodPost, e.direct+"projects/shop/"+collection, string(body))
}

func (e *emulator) load(t *testing.T, table, csv string, columns []string) {
	file := storage.Join(storagetest.Folder(), table+".csv")
	must(t, storage.WriteFile(t.Context(), file, storage.Scratch, []byte(csv)))
	e.post(t, "jobs", api.Job{Configuration: &api.JobConfiguration{Load: &api.JobConfigurationLoad{
		DestinationTable: tableInSales(table), Schema: &api.TableSchema{Fields: fields(columns...)},
		SourceUris: []string{file}, SourceFormat: "CSV", SkipLeadingRows: 1,
	}}})
	e.zeta.define("shop.sales."+table, fields(columns...))
}

func tableInSales(name string) *api.TableReference {
	return &api.TableReference{ProjectId: "shop", DatasetId: "sales", TableId: name}
}

func fields(namesAndTypes ...string) (schema []*api.TableFieldSchema) {
	for column := range slices.Chunk(namesAndTypes, 2) {
		schema = append(schema, &api.TableFieldSchema{Name: column[0], Type: column[1]})
	}
	return schema
}

// createPartitioned does what BigQuery's load job does and the emulator's does not. It fails, to no
// harm, if the table exists.
func createPartitioned(emulator http.Handler, load *api.JobConfigurationLoad) {
	name := *load.DestinationTable
	name.TableId, _, _ = strings.Cut(name.TableId, "$")
	table, _ := json.Marshal(api.Table{TableReference: &name, Schema: load.Schema, TimePartitioning: load.TimePartitioning})
	emulator.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/bigquery/v2/projects/shop/datasets/sales/tables", bytes.NewReader(table)))
}

// exportsWildcard matches what BigQuery refuses and the emulator would run.
var exportsWildcard = regexp.MustCompile("EXPORT DATA[^;]*\\*`")

var partition = regexp.MustCompile(`\$\d{8}"`)

// copied matches the copy of an input query. Those of the tests keep all of the table's columns.
var copied = regexp.MustCompile("^CREATE OR REPLACE TABLE `(.*?)`")

// admit fails the test for any statement that ZetaSQL refuses, even if the command gets over it.
func (e *emulator) admit(t *testing.T, job *api.JobConfiguration) error {
	if load := job.Load; load != nil {
		name, _, _ := strings.Cut(load.DestinationTable.TableId, "$")
		e.zeta.define("shop.sales."+name, load.Schema.Fields)
		e.mutex.Lock()
		defer e.mutex.Unlock()
		e.loaded = append(e.loaded, load.DestinationTable.TableId)
		return nil
	}
	script := job.Query.Query
	if !job.DryRun && !strings.HasSuffix(script, " LIMIT 0") {
		e.mutex.Lock()
		e.reads = append(e.reads, script)
		e.mutex.Unlock()
	}
	if exportsWildcard.MatchString(script) {
		return errors.New("EXPORT DATA statement cannot reference meta tables in the queries")
	}
	if strings.Contains(script, ", "+nan) {
		t.Errorf("no value equals NaN in BigQuery:\n%s", script)
	}
	// ZetaSQL takes one statement at a time, and knows no wildcards.
	for statement := range strings.SplitSeq(strings.ReplaceAll(script, "order*`", "orders`"), ";\n") {
		if err := e.zeta.analyse(statement); err != nil {
			t.Errorf("ZetaSQL says %v of\n%s", err, statement)
			return err
		}
	}
	if name := copied.FindStringSubmatch(script); name != nil {
		e.zeta.define(name[1], fields(salesColumns...))
	}
	return nil
}

const nan = "CAST('NaN' AS FLOAT64)"

// flags point a command at the emulator, with a work folder if it is one that crawls.
func (e *emulator) flags(crawls bool) []string {
	flags := []string{"--bigquery=endpoint=" + e.url}
	if crawls {
		flags = append(flags, "--work-dir="+storagetest.Folder())
	}
	return flags
}
