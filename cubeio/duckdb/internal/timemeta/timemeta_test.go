package timemeta

import (
	"bytes"
	"encoding/base64"
	"maps"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/ipc"
)

func arrowSchema(t testing.TB) []byte {
	period := arrow.MetadataFrom(map[string]string{
		"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": `{"freq": "Q-MAR"}`,
	})
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "plain", Type: &arrow.TimestampType{}},
		{Name: "day", Type: &arrow.TimestampType{TimeZone: "Europe/Berlin"}},
		{Name: "device", Type: arrow.StructOf(arrow.Field{Name: "seen", Type: &arrow.TimestampType{TimeZone: "+05:30"}})},
		{Name: "quarter", Type: arrow.PrimitiveTypes.Int64, Metadata: period},
	}, nil)
	var out bytes.Buffer
	if err := ipc.NewWriter(&out, ipc.WithSchema(schema)).Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestReadsWhatArrowWrites(t *testing.T) {
	want := map[string]Meaning{"day": {Zone: "Europe/Berlin"}, "device.seen": {Zone: "+05:30"}, "quarter": {Frequency: "Q-MAR"}}
	if got := Read(ArrowKey, base64.StdEncoding.EncodeToString(arrowSchema(t))); !maps.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

// FuzzRead checks that damaged metadata neither panics nor exhausts time or memory.
func FuzzRead(f *testing.F) {
	f.Add(arrowSchema(f))
	f.Add([]byte(`{"columns": [{"field_name": "m", "numpy_type": "period[W-MON]", "metadata": {"timezone": "UTC"}}]}`))
	f.Fuzz(func(_ *testing.T, value []byte) {
		Read(ArrowKey, base64.StdEncoding.EncodeToString(value))
		for _, meaning := range Read(PandasKey, string(value)) {
			PeriodStart("x", meaning.Frequency)
		}
	})
}
