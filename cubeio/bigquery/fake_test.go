package bigquery

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"

	api "google.golang.org/api/bigquery/v2"

	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	testenv.Offline()
	gcs := storagetest.ServeGCS()
	defer gcs.Close()
	m.Run()
}

// outcome is what the fake makes of one job.
type outcome struct {
	fields        []*api.TableFieldSchema
	rows          [][]any
	failure       *api.ErrorProto
	billed, files int64
	// answerLost makes the request that creates the job fail all the same.
	answerLost, endless bool
	// script leaves the count of files to a child job.
	script bool
}

// fake is BigQuery's API in a location where ids alone find no job. It sends two rows to a page.
type fake struct {
	sync.Mutex
	decide             func(job *api.Job) outcome
	jobs               []*api.Job
	outcomes           map[string]outcome
	table              *api.Table
	cancelled, dropped []string
}

const location = "europe-west3"

func serve(t *testing.T, decide func(job *api.Job) outcome) (*fake, Options) {
	f := &fake{decide: decide, outcomes: map[string]outcome{}}
	routes := http.NewServeMux()
	for pattern, handle := range map[string]func(*http.Request) (any, int){
		"POST /projects/shop/jobs":                        f.insert,
		"GET /projects/shop/jobs":                         f.children,
		"GET /projects/shop/jobs/{id}":                    f.get,
		"GET /projects/shop/queries/{id}":                 f.results,
		"POST /projects/shop/jobs/{id}/cancel":            f.cancel,
		"/projects/shop/datasets/{dataset}/tables/{name}": f.tables,
		"GET /projects/shop/datasets/{dataset}":           f.dataset,
	} {
		routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			f.Lock()
			defer f.Unlock()
			answer, status := handle(r)
			if w.WriteHeader(status); status != http.StatusOK {
				answer = map[string]any{"error": map[string]any{"code": status, "errors": []any{answer}}}
			}
			_ = json.NewEncoder(w).Encode(answer)
		})
	}
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	return f, Options{Endpoint: server.URL}
}

func reference(id string) *api.JobReference {
	return &api.JobReference{ProjectId: "shop", JobId: id, Location: location}
}

func (f *fake) insert(r *http.Request) (any, int) {
	job := &api.Job{}
	_ = json.NewDecoder(r.Body).Decode(job)
	id := job.JobReference.JobId
	if job.Configuration.DryRun {
		return api.Job{
			JobReference: reference(id), Status: &api.JobStatus{State: "DONE"},
			Statistics: &api.JobStatistics{TotalBytesProcessed: int64(len(job.Configuration.Query.Query))},
		}, http.StatusOK
	}
	if _, known := f.outcomes[id]; known {
		return api.ErrorProto{Reason: "duplicate"}, http.StatusConflict
	}
	f.jobs, f.outcomes[id] = append(f.jobs, job), f.decide(job)
	if f.outcomes[id].answerLost {
		return api.ErrorProto{Reason: "backendError"}, http.StatusServiceUnavailable
	}
	return api.Job{JobReference: reference(id), Configuration: job.Configuration, Status: &api.JobStatus{State: "RUNNING"}}, http.StatusOK
}

func (f *fake) get(r *http.Request) (any, int) {
	o, known := f.outcomes[r.PathValue("id")]
	if !known || r.FormValue("location") != location {
		return api.ErrorProto{Reason: "notFound", Message: "Not found: Job"}, http.StatusNotFound
	}
	job := api.Job{
		JobReference: reference(r.PathValue("id")), Status: &api.JobStatus{State: "DONE", ErrorResult: o.failure},
		Configuration: &api.JobConfiguration{Query: &api.JobConfigurationQuery{}},
		Statistics: &api.JobStatistics{Query: &api.JobStatistics2{
			TotalBytesBilled: o.billed, ExportDataStatistics: &api.ExportDataStatistics{FileCount: o.files},
		}},
	}
	if o.script {
		job.Statistics.NumChildJobs, job.Statistics.Query.ExportDataStatistics = 3, nil
	}
	if o.endless {
		job.Status.State = "RUNNING"
	}
	return job, http.StatusOK
}

func (f *fake) children(r *http.Request) (any, int) {
	var list api.JobList
	for _, export := range []*api.ExportDataStatistics{nil, {FileCount: f.outcomes[r.FormValue("parentJobId")].files}, nil} {
		list.Jobs = append(list.Jobs, &api.JobListJobs{
			JobReference: reference("child"), Status: &api.JobStatus{State: "DONE"},
			Statistics: &api.JobStatistics{Query: &api.JobStatistics2{ExportDataStatistics: export}},
		})
	}
	return list, http.StatusOK
}

func (f *fake) results(r *http.Request) (any, int) {
	o := f.outcomes[r.PathValue("id")]
	page := api.GetQueryResultsResponse{JobComplete: true, Schema: &api.TableSchema{Fields: o.fields}, TotalRows: uint64(len(o.rows))}
	if r.FormValue("maxResults") == "0" {
		return page, http.StatusOK
	}
	first, _ := strconv.Atoi(r.FormValue("pageToken"))
	for _, values := range o.rows[first:min(first+2, len(o.rows))] {
		row := &api.TableRow{}
		for _, value := range values {
			row.F = append(row.F, &api.TableCell{V: value})
		}
		page.Rows = append(page.Rows, row)
	}
	if first+2 < len(o.rows) {
		page.PageToken = fmt.Sprint(first + 2)
	}
	return page, http.StatusOK
}

func (f *fake) cancel(r *http.Request) (any, int) {
	f.cancelled = append(f.cancelled, r.PathValue("id"))
	return api.JobCancelResponse{}, http.StatusOK
}

func (f *fake) dataset(*http.Request) (any, int) {
	return api.Dataset{Location: location}, http.StatusOK
}

func (f *fake) tables(r *http.Request) (any, int) {
	if r.Method == http.MethodDelete {
		f.dropped = append(f.dropped, r.PathValue("dataset")+"."+r.PathValue("name"))
	} else if f.table == nil {
		return api.ErrorProto{Reason: "notFound", Message: "Not found: Table"}, http.StatusNotFound
	}
	return f.table, http.StatusOK
}

func fields(namesAndTypes ...string) (schema []*api.TableFieldSchema) {
	for i := 0; i < len(namesAndTypes); i += 2 {
		schema = append(schema, &api.TableFieldSchema{Name: namesAndTypes[i], Type: namesAndTypes[i+1]})
	}
	return schema
}

// inTurn gives each job the next outcome, and those beyond them the last.
func inTurn(outcomes ...outcome) func(*api.Job) outcome {
	return func(*api.Job) outcome {
		next := outcomes[0]
		outcomes = outcomes[min(1, len(outcomes)-1):]
		return next
	}
}

func connected(t *testing.T, o Options) *engine {
	e, err := connect(t.Context(), "shop", o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	return e
}
