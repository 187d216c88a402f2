package runner

import (
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

const (
	frames = "\n\tat org.apache.flink.runtime.Some.method(Some.java:12)\n\t... 31 more\n"
	outer  = "java.lang.RuntimeException: Failed to execute job" + frames +
		"Caused by: org.apache.flink.runtime.JobException: Recovery is suppressed by NoRestartBackoffTimeStrategy" +
		frames + "Caused by: "
	lostMachineRoot = "java.util.concurrent.TimeoutException: Heartbeat of TaskManager with id 7 timed out."
	lostMachine     = outer + lostMachineRoot + frames
)

func expectText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is not in:\n%s", part, got)
		}
	}
}

func TestAFailureIsItsRootCauseAndItsCure(t *testing.T) {
	for _, c := range []struct {
		report, cause string
		cure          []string
	}{
		{lostMachine, "Heartbeat of TaskManager with id 7 timed out.", []string{"restart-strategy.type"}},
		{
			outer + `java.lang.RuntimeException: worker with ID "6-1" already exists` + frames,
			`worker with ID "6-1" already exists`, []string{"outlived its task manager", "loopback workers"},
		},
		{
			outer + "java.lang.OutOfMemoryError: Direct buffer memory" + frames,
			"OutOfMemoryError: Direct buffer memory", []string{"off-heap.size: 512m"},
		},
		{
			outer + "java.io.IOException: The record exceeds the maximum size of a sort buffer" + frames,
			"The record exceeds the maximum size of a sort buffer", []string{"large-record-handler"},
		},
		{
			"org.apache.flink.runtime.rest.util.RestClientException: [Internal server error., " +
				"<Exception on server side:\n" + outer + "java.lang.NullPointerException" + frames +
				"\nEnd of exception on server side>]",
			"NullPointerException", []string{"See the logs"},
		},
		{
			"job failed\n\tcaused by:\nrpc error: code = Unavailable desc = dial tcp: connection refused",
			"dial tcp: connection refused", []string{"worker pool"},
		},
		{"", "it gives no reason", []string{"See the logs"}},
		{outer + "x.y.ZException: DoFn[UID:3, Name: f] failed:\nconnection refused" + frames, "connection refused", nil},
		{"DoFn[UID:3, Name: f] failed:\npanic: no such key goroutine 7 [running]:\nmain.f()", "panic: no such key", nil},
	} {
		err := failure("it failed", c.report, "the logs")
		cause, cure, hasCure := strings.Cut(err.Error(), "\n")
		if cause != "it failed: "+c.cause || hasCure != (c.cure != nil) || strings.Contains(cure, "\n") {
			t.Errorf("want the cause %q, got:\n%v", c.cause, err)
		}
		expectText(t, cure, c.cure...)
		if fault.Details(err) != c.report {
			t.Errorf("the report is lost: %q", fault.Details(err))
		}
	}
}
