package bigquery

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	bq "cloud.google.com/go/bigquery"
	"google.golang.org/api/googleapi"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// reasonOf returns BigQuery's code and message, from a failed job or a refused request.
func reasonOf(err error) (reason, message string) {
	if failure, ok := errors.AsType[*bq.Error](err); ok {
		return failure.Reason, failure.Message
	}
	if refusal, ok := errors.AsType[*googleapi.Error](err); ok && len(refusal.Errors) > 0 {
		return refusal.Errors[0].Reason, refusal.Errors[0].Message
	}
	return "", ""
}

func hasStatus(err error, status int) bool {
	refusal, ok := errors.AsType[*googleapi.Error](err)
	return ok && refusal.Code == status
}

// worthAnotherJob tells a job that is known to have failed, through no fault of its own.
func worthAnotherJob(err error) bool {
	failure, ok := errors.AsType[*bq.Error](err)
	return ok && slices.Contains([]string{
		"backendError", "internalError", "rateLimitExceeded", "jobBackendError", "jobInternalError", "jobRateLimitExceeded",
	}, failure.Reason)
}

var (
	unknownColumn = regexp.MustCompile("^Unrecognized name: (?:`(.*?)`|([^ ;]+))")
	// position points into a query that the user has not seen.
	position = regexp.MustCompile(`\s*(at )?\[(at )?\d+:\d+\]$`)
)

// translate turns BigQuery's error into one for the user.
func translate(err error) error {
	reason, message := reasonOf(err)
	if name := unknownColumn.FindStringSubmatch(message); name != nil {
		return &sqlstage.UnknownColumnError{Name: name[1] + name[2]}
	}
	message = position.ReplaceAllString(strings.TrimSpace(message), "")
	switch {
	case err == nil:
		return nil
	case reason == "invalidQuery" || reason == "invalid" || reason == "notFound" || reason == "accessDenied":
		return fault.Inputf("BigQuery: %s", message)
	case reason == "bytesBilledLimitExceeded":
		return fault.Inputf("BigQuery: %s %s", message, capCure)
	case reason == "resourcesExceeded" || reason == "responseTooLarge":
		return fmt.Errorf("BigQuery: %s; use fewer dimensions, a lower degree or a higher threshold", strings.TrimSuffix(message, "."))
	case hasStatus(err, http.StatusUnauthorized):
		return fault.Inputf("BigQuery refuses the credentials; %s", loginCure)
	case message != "":
		return fmt.Errorf("BigQuery: %s (%s)", message, reason)
	}
	return fmt.Errorf("BigQuery: %w", err)
}

const (
	capCure   = "Raise the cap with --bigquery max-bytes=SIZE, or read fewer columns or partitions."
	loginCure = "run `gcloud auth application-default login`, or set GOOGLE_APPLICATION_CREDENTIALS"
)
