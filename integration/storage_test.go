//go:build integration

package integration

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net/http"
	"os/exec"
	"testing"

	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestCloudStorage(t *testing.T) {
	port := freePort(t)
	address := serve(t, port, exec.Command(tool("fake-gcs-server"), "-scheme=http", "-backend=memory", "-host=127.0.0.1",
		"-port="+port, "-external-url=http://127.0.0.1:"+port, "-public-host=127.0.0.1:"+port))
	request(t, http.MethodPost, "http://"+address+"/storage/v1/b", `{"name": "emulated"}`)
	t.Setenv("STORAGE_EMULATOR_HOST", address)
	testBucket(t, "gs://emulated")
	t.Run("Content-Encoding: gzip", func(t *testing.T) {
		var stored bytes.Buffer
		w := gzip.NewWriter(&stored)
		_, err := io.WriteString(w, salesCSV())
		must(t, errors.Join(err, w.Close()))
		upload := "http://" + address + "/upload/storage/v1/b/emulated/o?uploadType=media&contentEncoding=gzip&name="
		request(t, http.MethodPost, upload+"whole.csv", stored.String())
		same(t, regions(t, explain("gs://emulated/whole.csv")), regions(t, explain(salesFile(t))))
		request(t, http.MethodPost, upload+"cut.csv", stored.String()[:stored.Len()/2])
		start(t, explain("gs://emulated/cut.csv")...).expect(t, 1, "cut.csv")
	})
}

// serveS3 starts the mock with the bucket s3://emulated, and returns its address. A process keeps
// its client, so only one test may use the mock from this one.
func serveS3(t *testing.T) string {
	port := freePort(t)
	address := serve(t, port, exec.Command(python("moto_server"), "--host=127.0.0.1", "--port="+port))
	request(t, http.MethodPut, "http://"+address+"/emulated", "")
	t.Setenv("AWS_ENDPOINT_URL", "http://"+address)
	t.Setenv("AWS_ACCESS_KEY_ID", "test")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "test")
	return address
}

func TestS3(t *testing.T) {
	serveS3(t)
	testBucket(t, "s3://emulated")
}

// TestSeaweedFS uses a real S3 server, which also checks each request's signature.
func TestSeaweedFS(t *testing.T) {
	weed, folder, port := fromConda(t, "weed"), t.TempDir(), freePort(t)
	accounts := testenv.File(t, "accounts.json", `{"identities": [{"name": "ann", "actions": ["Admin"],
		"credentials": [{"accessKey": "ann", "secretKey": "her-secret"}]}]}`)
	args := []string{
		"server", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-dir=" + folder, "-master.telemetry=false",
		"-master.peers=none", "-master.volumeSizeLimitMB=64", "-volume.max=32", "-volume.minFreeSpace=0",
		"-filer.localSocket=" + folder + "/filer", "-s3.localSocket=" + folder + "/s3",
		"-s3", "-s3.config=" + accounts, "-s3.port=" + port, "-s3.port.grpc=" + freePort(t), "-s3.port.iceberg=0",
	}
	endpoint := "http://" + serve(t, port, exec.Command(weed, args...))
	t.Setenv("AWS_ENDPOINT_URL", endpoint)
	t.Setenv("AWS_ACCESS_KEY_ID", "ann")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "her-secret")
	settings, err := config.LoadDefaultConfig(t.Context())
	must(t, err)
	client := s3.NewFromConfig(settings, func(o *s3.Options) { o.UsePathStyle = true })
	_, err = client.CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: new("seaweed")})
	must(t, err)
	// A new server holds its second write for some 13 s, which should not fall into the test of a lock.
	for range 2 {
		must(t, storage.WriteFile(t.Context(), "s3://seaweed/first", storage.Scratch, []byte("x")))
	}
	testBucket(t, "s3://seaweed")

	t.Setenv("AWS_SECRET_ACCESS_KEY", "wrong")
	start(t, explain("s3://seaweed/in/sales.csv")...).expect(t, 1, "SignatureDoesNotMatch")
}

func testBucket(t *testing.T, bucket string) {
	storagetest.Exam(t, storage.Join(bucket, "exam"))
	t.Run("monitor", func(t *testing.T) {
		sales := salesFile(t)
		command, want := monitor(t, sales, storage.Join(bucket, "state")), regions(t, monitor(t, sales, t.TempDir()))
		for range 2 { // the second reads what the first stored
			same(t, regions(t, command), want)
		}
	})
	t.Run("crawl", func(t *testing.T) {
		local := salesFile(t)
		input, work, output := storage.Join(bucket, "in", "sales.csv"), storage.Join(bucket, "work"), storage.Join(bucket, "cube")
		must(t, storage.Copy(t.Context(), local, input, storage.Scratch))
		want := regions(t, explain(local))
		for range 2 { // the second replaces the first
			same(t, regions(t, explain(input, "--work-dir="+work, "--output="+output, "--shards=3")), want)
		}
		same(t, regions(t, []string{"view", output}), want)
		left, err := storage.List(t.Context(), work)
		must(t, err)
		if stored, err := storage.List(t.Context(), output); err != nil || len(stored) != 2 || len(left) > 0 {
			t.Errorf("the cube holds %v, and the work folder %v: %v", stored, left, err)
		}
	})
}
