//go:build integration

package integration

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

var (
	// tools is the folder that integration/setup filled.
	tools = os.Getenv("HOCABEAM_INTEGRATION")
	gcs   storagetest.GCS
)

func TestMain(m *testing.M) {
	if tools == "" {
		fmt.Println("skipped: `make integration` runs these tests")
		return
	}
	interfaces, err := net.Interfaces()
	for _, i := range interfaces {
		if i.Flags&net.FlagUp != 0 && i.Flags&net.FlagLoopback == 0 {
			err = fmt.Errorf("interface %s is up", i.Name)
		}
	}
	if err != nil {
		fmt.Println("these tests need a network that has only loopback, as integration/run makes:", err)
		os.Exit(1)
	}
	testenv.Offline()
	gcs = storagetest.ServeGCS()
	defer gcs.Close()
	m.Run()
}

func tool(name string) string   { return filepath.Join(tools, "bin", name) }
func python(name string) string { return filepath.Join(tools, "venv", "bin", name) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func freePort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, listener.Close())
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

func waitFor(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for start := time.Now(); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > 2*time.Minute {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// serve runs a server until the test ends, and returns its address once it listens on the port.
func serve(t *testing.T, port string, server *exec.Cmd) string {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	server.Dir, server.Stdout, server.Stderr = t.TempDir(), log, log
	must(t, server.Start())
	ended := make(chan struct{})
	go func() {
		_ = server.Wait()
		close(ended)
	}()
	t.Cleanup(func() {
		_ = server.Process.Kill()
		<-ended
		_ = log.Close()
		if text, _ := os.ReadFile(log.Name()); t.Failed() {
			t.Logf("the log of %s ends:\n%s", server.Path, text[max(0, len(text)-3000):])
		}
	})
	address := "127.0.0.1:" + port
	waitFor(t, server.Path, func() bool {
		select {
		case <-ended:
			t.Fatalf("%s has ended", server.Path)
		default:
		}
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	})
	return address
}

// request calls a server's API and returns the answer.
func request(t *testing.T, method, url, body string) []byte {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	must(t, err)
	r.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(r)
	must(t, err)
	defer func() { _ = response.Body.Close() }()
	var answer bytes.Buffer
	if _, err := answer.ReadFrom(response.Body); err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s %s: %s %s %v", method, url, response.Status, &answer, err)
	}
	return answer.Bytes()
}
