// Package testenv gives tests what lies outside the repository, or skips them with a reason.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	_ "github.com/hocabeam/hocabeam/internal/base/heapfloor" // as the program has it
)

// Missing skips the test for want of something, or fails it under CI, where nothing may be missing.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Root returns the path of a file or folder below the root of the repository.
func Root(t testing.TB, names ...string) string {
	t.Helper()
	folder, err := os.Getwd()
	for ; err == nil && folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return filepath.Join(append([]string{folder}, names...)...)
		}
	}
	t.Fatal("the test does not run inside the repository")
	return ""
}

// Reference returns the path of a file or folder of the public reference data, which
// docs/reference-data.md describes. The data is not part of the repository, so a test skips
// when HOCABEAM_DATA names no folder; when it names one, nothing in it may be missing.
func Reference(t testing.TB, names ...string) string {
	t.Helper()
	folder := os.Getenv("HOCABEAM_DATA")
	if folder == "" {
		t.Skip("HOCABEAM_DATA does not name the folder of reference data; see docs/reference-data.md")
	}
	path := filepath.Join(append([]string{folder}, names...)...)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("HOCABEAM_DATA must be the absolute path of the reference data: %v", err)
	}
	return path
}

// Program returns the path of a program on PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "%s is not installed", name)
	}
	return path
}

// File writes a file into a folder that is removed after the test, and returns its path.
func File(t testing.TB, name, contents string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Offline keeps every cloud client of this process and its children away from real credentials,
// metadata servers and storage. Call it from TestMain; a test that needs a server sets its own.
func Offline() {
	const closedPort = "127.0.0.1:1"
	absent := filepath.Join(os.TempDir(), "hocabeam-absent-credentials")
	for name, value := range map[string]string{
		"GOOGLE_APPLICATION_CREDENTIALS": absent,
		"GOOGLE_CLOUD_PROJECT":           "offline-project",
		"GCE_METADATA_HOST":              closedPort,
		"STORAGE_EMULATOR_HOST":          closedPort,
		"AWS_EC2_METADATA_DISABLED":      "true",
		"AWS_SHARED_CREDENTIALS_FILE":    absent,
		"AWS_CONFIG_FILE":                absent,
		"AWS_REGION":                     "us-east-1",
		"AWS_ENDPOINT_URL":               "http://" + closedPort,
	} {
		if err := os.Setenv(name, value); err != nil {
			panic(err)
		}
	}
}

// Draws is how many random cases a slow property test tries: few at a desk, and many under CI.
func Draws(few, many int) int {
	if os.Getenv("CI") != "" {
		return many
	}
	return few
}
