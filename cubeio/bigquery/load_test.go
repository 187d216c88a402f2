package bigquery

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	api "google.golang.org/api/bigquery/v2"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/store/parquetrows"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
)

func oneCell(t *testing.T, dimension string) *cubeio.Cube {
	schema := cube.Schema{
		Dimensions: []cube.Column{{Name: dimension, Kind: cube.KindText}}, Measures: []cube.Measure{{Name: "score", Kind: cube.KindFloat}},
	}
	cell := cube.Cell{Region: cube.Region{}.With(dimension, cube.Text("Oslo")), Measures: []cube.Value{cube.Float(2.5)}}
	stored, err := cubeio.Write(t.Context(), storagetest.Folder(), cubeio.New(schema, []cube.Cell{cell}, cubeio.About{}), cubeio.About{})
	if err != nil {
		t.Fatal(err)
	}
	return stored
}

// loaded describes a load job by its table, and the first value of each column in its file.
func loaded(t *testing.T, load *api.JobConfigurationLoad) string {
	text := load.WriteDisposition + " " + load.DestinationTable.TableId
	if load.TimePartitioning != nil {
		text += " by " + load.TimePartitioning.Field
	}
	err := parquetrows.Read(t.Context(), load.SourceUris[0], func(batch *parquetrows.Batch) error {
		for _, field := range load.Schema.Fields {
			text += fmt.Sprintf(" %s=%v", field.Name, batch.Column(field.Name))
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
	return text
}

func TestLoadIsOneJob(t *testing.T) {
	for _, c := range []struct {
		dimension string
		day       time.Time
		inPlace   bool
		want      string
	}{
		{"city", time.Time{}, true, "WRITE_TRUNCATE found city=[Oslo] score=[2.5] city__any=[false]"},
		{"2nd city", time.Time{}, false, "WRITE_TRUNCATE found c2nd_city=[Oslo] score=[2.5] c2nd_city__any=[false]"},
		{"city", time.Date(2026, 1, 31, 0, 0, 0, 0, time.UTC), false,
			"WRITE_TRUNCATE found$20260131 by crawl_date crawl_date=[2026-01-31] city=[Oslo] score=[2.5] crawl_date__any=[false] city__any=[false]"},
	} {
		var got string
		f, o := serve(t, func(job *api.Job) outcome {
			got = loaded(t, job.Configuration.Load)
			return outcome{}
		})
		stored := oneCell(t, c.dimension)
		d := Destination{Path: "bq://shop.sales.found", Daily: !c.day.IsZero(), WorkFolder: storagetest.Folder(), Options: o}
		if err := d.Load(t.Context(), stored, c.day); err != nil || got != c.want || len(f.jobs) != 1 {
			t.Fatalf("got %s, %v, in %d jobs", got, err, len(f.jobs))
		}
		if source := f.jobs[0].Configuration.Load.SourceUris[0]; strings.HasPrefix(source, stored.Folder()) != c.inPlace {
			t.Errorf("%s: loaded %s", c.want, source)
		}
		if left, err := storage.List(t.Context(), d.WorkFolder); err != nil || len(left) > 0 {
			t.Errorf("work files are left: %v, %v", left, err)
		}
	}
}

func TestOnlyACubeOfTheSameSortIsReplaced(t *testing.T) {
	cells := &api.TableSchema{Fields: fields("city", "STRING", "city__any", "BOOLEAN")}
	for _, c := range []struct {
		table *api.Table
		daily bool
		want  string
	}{
		{&api.Table{Schema: &api.TableSchema{Fields: fields("city", "STRING")}}, false, "is not a cube"},
		{&api.Table{Schema: cells, TimePartitioning: &api.TimePartitioning{Field: dayDimension}}, false, "a cube for each day"},
		{&api.Table{Schema: cells}, true, "not partitioned"},
		{&api.Table{Schema: cells}, false, "<nil>"},
	} {
		f, o := serve(t, nil)
		f.table = c.table
		err := Destination{Path: "bq://shop.sales.found", Daily: c.daily, WorkFolder: storagetest.Folder(), Options: o}.Check(t.Context())
		if !strings.Contains(fmt.Sprint(err), c.want) || err != nil && !errors.Is(err, cube.ErrInput) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestDailyTableGainsAndKeepsColumns(t *testing.T) {
	day := []string{"crawl_date", "DATE", "crawl_date__any", "BOOLEAN"}
	for _, c := range []struct {
		columns []string
		want    string
	}{
		{[]string{"device", "STRING", "share", "FLOAT", "Score", "FLOAT", "device__any", "BOOLEAN"},
			"[ALLOW_FIELD_ADDITION] WRITE_TRUNCATE found$20260131 by crawl_date crawl_date=[2026-01-31] city=[Oslo] " +
				"device=[NULL] score=[2.5] share=[NULL] crawl_date__any=[false] city__any=[false] device__any=[true]"},
		{[]string{"city", "INTEGER", "city__any", "BOOLEAN"},
			"the daily table's column city is INTEGER, and this day's is STRING; name a new table"},
	} {
		var got string
		f, o := serve(t, func(job *api.Job) outcome {
			got = fmt.Sprint(job.Configuration.Load.SchemaUpdateOptions, " ", loaded(t, job.Configuration.Load))
			return outcome{}
		})
		f.table = &api.Table{
			Schema:           &api.TableSchema{Fields: append(fields(day...), fields(c.columns...)...)},
			TimePartitioning: &api.TimePartitioning{Field: dayDimension},
		}
		d := Destination{Path: "bq://shop.sales.found", Daily: true, WorkFolder: storagetest.Folder(), Options: o}
		if err := d.Load(t.Context(), oneCell(t, "city"), time.Date(2026, 1, 31, 0, 0, 0, 0, time.UTC)); err != nil {
			got += err.Error()
		}
		if got != c.want {
			t.Errorf("got %s\nwant %s", got, c.want)
		}
	}
}
