package notify

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	retries   = 2
	firstWait = 500 * time.Millisecond
	timeout   = 20 * time.Second
	// longestWait is how long a run waits when a service asks it to. A longer wait is left to a later run.
	longestWait = 30 * time.Second
	// longestDeferral keeps one odd answer from silencing a destination for good.
	longestDeferral = 24 * time.Hour
)

// Failure is a message that was not accepted. It is in words of its own, since the errors of net/http hold the URL.
type Failure struct {
	Reason string
	// NotBefore is set if the service asked not to be called again until then.
	NotBefore time.Time
}

// Sender posts to one target, no faster than its service allows.
type Sender struct {
	Target
	last time.Time
}

// Send posts a message, and tries again if the failure may pass. The receipt says what is known of its fate.
func (s *Sender) Send(ctx context.Context, m Message) (receipt string, _ *Failure) {
	address, err := s.URL()
	if err != nil {
		return "", &Failure{Reason: err.Error()}
	}
	body, err := s.Body(m)
	if err != nil {
		return "", &Failure{Reason: err.Error()}
	}
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodPost, address, body)
	if err != nil {
		return "", &Failure{Reason: "the URL cannot be used"}
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "hocabeam")
	request.Header.Set("Idempotency-Key", m.ID)
	select {
	case <-ctx.Done():
	case <-time.After(time.Until(s.last.Add(services[s.Format].pause))):
	}
	client := newClient()
	defer client.HTTPClient.CloseIdleConnections()
	response, err := client.Do(request)
	if s.last = time.Now(); response != nil {
		defer func() { _ = response.Body.Close() }()
	}
	if err != nil {
		return "", &Failure{Reason: withoutAddress(err)}
	}
	if response.StatusCode/100 != 2 {
		return "", refusal(response, address)
	}
	receipt = fmt.Sprintf("Sent to %s: %s.", s.URLEnv, m.Title)
	if response.StatusCode == http.StatusAccepted && s.Format == "teams" {
		receipt += " Teams answered 202, which is not a delivery; if no card appears, see the workflow's run history."
	}
	return receipt, nil
}

func newClient() *retryablehttp.Client {
	client := retryablehttp.NewClient()
	client.Logger = nil // it would log the URL
	client.RetryMax, client.RetryWaitMin, client.ErrorHandler = retries, firstWait, retryablehttp.PassthroughErrorHandler
	client.HTTPClient.Timeout = timeout
	// A redirect would turn the POST into a GET, and the message would be lost with status 200.
	client.HTTPClient.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	client.CheckRetry = func(ctx context.Context, response *http.Response, err error) (bool, error) {
		if err != nil {
			return retryablehttp.DefaultRetryPolicy(ctx, response, err)
		}
		readAnswer(response)
		wait, _ := askedWait(response)
		return mayPass(response) && wait <= longestWait, nil
	}
	// The library's own backoff reads Retry-After only with 429 and 503.
	client.Backoff = func(least, most time.Duration, try int, response *http.Response) time.Duration {
		if wait, asked := askedWait(response); asked {
			return wait
		}
		return retryablehttp.DefaultBackoff(least, most, try, nil)
	}
	return client
}

// A Teams connector answers 200, and gives the true status in the body.
var statusInBody = regexp.MustCompile(`Microsoft Teams endpoint returned HTTP error (\d{3})`)

// readAnswer leaves the start of the body to be read again, and corrects the status by it.
func readAnswer(response *http.Response) {
	const most = 1024
	answer, _ := io.ReadAll(io.LimitReader(response.Body, most)) // the status stands without it
	_ = response.Body.Close()
	response.Body = io.NopCloser(bytes.NewReader(answer))
	if status := statusInBody.FindSubmatch(answer); status != nil {
		response.StatusCode, _ = strconv.Atoi(string(status[1]))
	}
}

// mayPass reports whether an answer is a failure that is worth another try.
func mayPass(response *http.Response) bool {
	return response.StatusCode == http.StatusTooManyRequests || response.StatusCode >= http.StatusInternalServerError
}

// askedWait reads Retry-After, which holds seconds or a date (RFC 9110, 10.2.3), up to longestDeferral.
func askedWait(response *http.Response) (wait time.Duration, asked bool) {
	if response == nil || !mayPass(response) {
		return 0, false
	}
	header := response.Header.Get("Retry-After")
	seconds, err := strconv.ParseUint(header, 10, 32)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, longestDeferral), true
	}
	date, err := http.ParseTime(header)
	if err != nil {
		return 0, false
	}
	return min(max(time.Until(date), 0), longestDeferral), true
}

// errorCode matches Slack's answers, such as channel_is_archived. Any other answer may repeat the URL.
var errorCode = regexp.MustCompile(`^[a-z]+(_[a-z]+){1,5}$`)

func refusal(response *http.Response, address string) *Failure {
	f := &Failure{Reason: strings.TrimSpace(fmt.Sprintf("the server answered %d %s", response.StatusCode, http.StatusText(response.StatusCode)))}
	if answer, _ := io.ReadAll(response.Body); errorCode.Match(answer) && !strings.Contains(address, string(answer)) {
		f.Reason += " (" + string(answer) + ")"
	}
	if response.StatusCode/100 == 3 {
		f.Reason += ", and redirects are not followed"
	}
	if wait, _ := askedWait(response); wait > 0 {
		f.NotBefore = time.Now().Add(wait).UTC()
	}
	return f
}

// withoutAddress names the kind of a failure in words of its own, as even the host may be secret.
func withoutAddress(err error) string {
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "the URL's host was not found"
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "the server's certificate is not trusted"
	}
	if failure, ok := errors.AsType[net.Error](err); ok && failure.Timeout() {
		return "the server did not answer in time"
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno.Error()
	}
	return "the connection failed before the server answered"
}
