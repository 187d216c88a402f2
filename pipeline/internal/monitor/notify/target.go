package notify

import (
	"cmp"
	"maps"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Target is described at pipeline.MonitorTarget. Its URL is a secret: it is read when it is needed,
// and no part of it is put into an error.
type Target struct {
	URLEnv string `json:"url_env"`
	Format string `json:"format,omitempty"`
}

var variableName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// Settle checks some targets, and fills in their defaults.
func Settle(targets []Target) (settled []Target, err error) {
	for _, t := range targets {
		t.Format = cmp.Or(t.Format, "json")
		switch _, known := services[t.Format]; {
		case !variableName.MatchString(t.URLEnv): // it may be the URL itself
			return nil, fault.Inputf("url_env must be the name of an environment variable, such as ALERT_URL; put the URL into that variable, and not into the job")
		case !known:
			return nil, fault.Unknown("format", t.Format, slices.Sorted(maps.Keys(services)))
		case slices.ContainsFunc(settled, func(other Target) bool { return other.URLEnv == t.URLEnv }):
			return nil, fault.Inputf("notify names %s twice; give each destination a variable of its own", t.URLEnv)
		}
		settled = append(settled, t)
	}
	return settled, nil
}

// URL reads the target's variable, or says why it cannot be used.
func (t Target) URL() (string, error) {
	text := strings.TrimSpace(os.Getenv(t.URLEnv))
	if text == "" {
		return "", fault.Inputf("the environment variable %s is not set; set it to the URL that messages go to, or take it out of notify", t.URLEnv)
	}
	if u, err := url.Parse(text); err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" {
		return "", fault.Inputf("the environment variable %s does not hold a URL; it must begin with https:// or http://", t.URLEnv)
	}
	return text, nil
}
