package runner

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// failure turns a runner's report, often pages of Java stack, into the root cause and its cure.
// The whole report stays in the error's details.
func failure(what, report, logs string) error {
	summary := fmt.Sprintf("%s: %s", what, cmp.Or(rootCause(report), "it gives no reason"))
	if !doFnFailure.MatchString(report) { // our own errors name their cures
		summary += "\n" + cmp.Or(cure(report), "See "+logs)
	}
	return fault.WithDetails(summary, report)
}

var (
	doFnFailure = regexp.MustCompile(`(?s)^.*DoFn\[UID:[^\n]*\] failed:\n`)
	// Java and Beam's Go SDK both put the root cause last.
	outerCauses = regexp.MustCompile(`(?is)^.*\n\s*caused by:\s*`)
	stackTrace  = regexp.MustCompile(`(?s)(\n\s+at |\s+goroutine \d+ \[|\nFull error:).*`)
	javaClass   = regexp.MustCompile(`\b(?:[a-z]\w*\.)+[A-Z][\w$]*Exception: |\b(?:[a-z]\w*\.){2,}([A-Z])`)
	grpcStatus  = regexp.MustCompile(`rpc error: code = \w+ desc = `)
)

// rootCause returns the message of the innermost error in a report, on one line.
func rootCause(report string) string {
	if doFnFailure.MatchString(report) {
		cause := doFnFailure.ReplaceAllString(report, "")
		return strings.TrimSpace(stackTrace.ReplaceAllString(cause, ""))
	}
	cause, _, _ := strings.Cut(strings.TrimSpace(outerCauses.ReplaceAllString(report, "")), "\n")
	cause = grpcStatus.ReplaceAllString(javaClass.ReplaceAllString(cause, "$1"), "")
	const longest = 300
	if runes := []rune(cause); len(runes) > longest {
		return string(runes[:longest]) + "..."
	}
	return strings.TrimSpace(cause)
}

// cures are for the reports of known failures, the most particular first.
var cures = []struct {
	sign *regexp.Regexp
	cure string
}{
	{
		regexp.MustCompile(`worker with ID .* already exists`),
		"Either a worker pool has outlived its task manager: restart that pool. Or task managers share a pool, as " +
			"with loopback workers: run one beside each, and pass --worker-environment external=localhost:50000",
	},
	{regexp.MustCompile(`(?i)direct (buffer )?memory`), offHeapMemory.cure()},
	{regexp.MustCompile(`exceeds the maximum size of a sort buffer`), largeRecords.cure()},
	{regexp.MustCompile(`Insufficient number of network buffers`), fewerBuffers.cure()},
	{
		regexp.MustCompile(`NoResourceAvailableException`),
		"Flink has too few free slots; lower --parallelism, or add task managers",
	},
	{
		regexp.MustCompile(`(?is)NoRestartBackoffTimeStrategy.*` +
			`task ?(manager|executor)[^\n]*(lost|no longer reachable|timed out|shutting down)`),
		restartStrategy.cure() + ", so that a job survives the loss of a machine",
	},
	{
		regexp.MustCompile(`SDK worker disconnected|Multiplexer hanged up`),
		"A worker ended in the middle of its work, as one does that runs out of memory; " +
			"read its output, and give it more memory or raise --shards",
	},
	{
		regexp.MustCompile(`(?i)connection refused|UnknownHostException`),
		"Check that the job server reaches its cluster, and that a worker pool runs where --worker-environment says",
	},
}

func cure(report string) string {
	for _, known := range cures {
		if known.sign.MatchString(report) {
			return known.cure
		}
	}
	return ""
}
