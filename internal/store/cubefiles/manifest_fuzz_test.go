package cubefiles_test

import (
	"encoding/json"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
)

// FuzzParseManifest checks that a manifest which is accepted names only files inside its cube,
// and means the same after it is written again.
func FuzzParseManifest(f *testing.F) {
	f.Add([]byte(`{"format":"hocabeam-cube","version":1,"dimensions":[{"name":"d","type":"text","column":"d","any_column":"d__any"}],` +
		`"measures":[{"name":"m","type":"float","column":"m"}],"files":[{"path":"a/b.parquet","cells":1,"bytes":9}],"about":{"operator":"crawl"}}`))
	f.Add([]byte(`{"format":"hocabeam-cube","version":1,"files":[{"path":"../b"}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := cubefiles.ParseManifest(data)
		if err != nil {
			return
		}
		if m.Format != cubefiles.Format || m.Version != cubefiles.Version {
			t.Fatalf("accepted the format %q, version %d", m.Format, m.Version)
		}
		for _, file := range m.Files {
			if !filepath.IsLocal(file.Path) {
				t.Fatalf("accepted the path %q", file.Path)
			}
		}
		written, err := json.Marshal(m)
		if err != nil {
			t.Fatal(err)
		}
		again, err := cubefiles.ParseManifest(written)
		if err != nil || !reflect.DeepEqual(again.Schema(), m.Schema()) || !reflect.DeepEqual(again.Files, m.Files) {
			t.Fatalf("%s is read as %+v, %v", written, again, err)
		}
	})
}
