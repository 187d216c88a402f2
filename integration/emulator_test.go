package integration

import (
	"bytes"
	"encoding/json"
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
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// emulator is bqemulator behind a proxy that records what it is asked.
type emulator struct {
	url        string
	mutex      sync.Mutex
	statements []string
	loaded     []string
	tables     map[string][]*api.TableFieldSchema
}

const salesTable = "bq://shop.sales.orders"

// startEmulator returns an emulator that holds [salesCSV] as [salesTable].
func startEmulator(t *testing.T) *emulator {
	port := freePort(t)
	server := exec.Command(python("bqemulator"), "start", "--rest-host=127.0.0.1", "--rest-port="+port, "--grpc-host=127.0.0.1", "--grpc-port=0", "--log-level=warning")
	server.Env = append(os.Environ(), "HOME="+filepath.Join(tools, "home"), "BQEMU_ENABLE_FORMAT_EXTENSIONS=false", "BQEMU_GCS_LOCAL_ROOT="+gcs.Root)
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: serve(t, port, server)})
	e := &emulator{tables: map[string][]*api.TableFieldSchema{}}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		var job api.Job
		if json.Unmarshal(body, &job) == nil && job.Configuration != nil {
			if query := job.Configuration.Query; query != nil && exportsWildcard.MatchString(query.Query) {
				http.Error(w, "EXPORT DATA statement cannot reference meta tables in the queries.", http.StatusBadRequest)
				return
			}
			e.record(job.Configuration)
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
	e.url = proxy.URL + "/bigquery/v2/"

	file := storage.Join(storagetest.Folder(), "sales.csv")
	must(t, storage.WriteFile(t.Context(), file, storage.Scratch, []byte(salesCSV())))
	load := &api.JobConfigurationLoad{
		DestinationTable: &api.TableReference{ProjectId: "shop", DatasetId: "sales", TableId: "orders"},
		SourceUris:       []string{file}, SourceFormat: "CSV", SkipLeadingRows: 1, Schema: &api.TableSchema{},
	}
	for column := range slices.Chunk(salesColumns, 2) {
		load.Schema.Fields = append(load.Schema.Fields, &api.TableFieldSchema{Name: column[0], Type: column[1]})
	}
	job, err := json.Marshal(api.Job{Configuration: &api.JobConfiguration{Load: load}})
	must(t, err)
	request(t, http.MethodPost, e.url+"projects/shop/datasets", `{"datasetReference": {"projectId": "shop", "datasetId": "sales"}}`)
	request(t, http.MethodPost, e.url+"projects/shop/jobs", string(job))
	return e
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

func (e *emulator) record(job *api.JobConfiguration) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if load := job.Load; load != nil {
		name, _, _ := strings.Cut(load.DestinationTable.TableId, "$")
		e.tables["shop.sales."+name], e.loaded = load.Schema.Fields, append(e.loaded, load.DestinationTable.TableId)
	} else if job.Query != nil && !slices.Contains(e.statements, job.Query.Query) {
		// ZetaSQL takes one statement at a time, and knows no wildcards.
		first, _, _ := strings.Cut(job.Query.Query, ";\n")
		e.statements = append(e.statements, strings.ReplaceAll(first, "order*`", "orders`"))
		if name := copied.FindStringSubmatch(job.Query.Query); name != nil {
			e.tables[name[1]] = e.tables["shop.sales.orders"]
		}
	}
}

// flags point a command at the emulator, with a work folder if it is one that crawls.
func (e *emulator) flags(crawls bool) []string {
	flags := []string{"--bigquery=endpoint=" + e.url}
	if crawls {
		flags = append(flags, "--work-dir="+storagetest.Folder())
	}
	return flags
}

// analysis returns ZetaSQL's error, or "", for each statement, and the value of each expression.
type analysis func(t *testing.T, statements, expressions []string) (errors, values []string)

// startAnalyser gives ZetaSQL a head start, as it takes most of a minute to load. It answers once.
func (e *emulator) startAnalyser(t *testing.T) analysis {
	var output bytes.Buffer
	analyser := exec.CommandContext(t.Context(), python("python"), testenv.Root(t, "integration", "analyse.py"))
	analyser.Stdout, analyser.Stderr = &output, os.Stderr
	input, err := analyser.StdinPipe()
	must(t, err)
	must(t, analyser.Start())
	return func(t *testing.T, statements, expressions []string) (errors, values []string) {
		must(t, json.NewEncoder(input).Encode(map[string]any{"tables": e.tables, "statements": statements, "expressions": expressions}))
		must(t, input.Close())
		must(t, analyser.Wait())
		var answer struct{ Errors, Values []string }
		must(t, json.Unmarshal(output.Bytes(), &answer))
		if len(answer.Errors) != len(statements) || len(answer.Values) != len(expressions) {
			t.Fatalf("ZetaSQL answered %s", &output)
		}
		return answer.Errors, answer.Values
	}
}
