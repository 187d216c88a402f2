package dbserver

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

var (
	// A driver's name after the scheme is how SQLAlchemy writes the same URL.
	schemePattern = regexp.MustCompile(`^(?i:(postgres|postgresql|mysql|mariadb)(?:\+\w+)?)://`)
	settingsStart = regexp.MustCompile(`\?[\w-]+=`)
	hostsPattern  = regexp.MustCompile(`^((\[[\w:.%]+\]|[\w.%-]*)(:\d*)?(,|$))*$`)
	settingName   = regexp.MustCompile(`^[\w.-]+$`)
)

// IsURL reports whether an input names a database server.
func IsURL(input string) bool { return schemePattern.MatchString(input) }

// Name returns an input as it may be shown and stored. Of a server's URL it keeps only what tells
// which database it is, so that the name outlasts a change of account or password.
func Name(input string) string {
	if !IsURL(input) {
		return Redact(input)
	}
	a, err := parseAddress(input)
	if err != nil {
		return a.scheme + "://..."
	}
	return a.name()
}

// address is a server's URL in parts. Only hosts and database are still percent-encoded.
type address struct {
	scheme, user    string
	hosts, database string
	settings        url.Values
	// The secrets are kept apart, so that no library can quote them in an error.
	password, keyPassword string
}

// parseAddress differs from [url.Parse] in that it takes a password with characters that should
// have been escaped, and in that its errors repeat nothing of the URL.
func parseAddress(text string) (address, error) {
	scheme := schemePattern.FindStringSubmatch(text)
	a := address{scheme: strings.ToLower(scheme[1]), settings: url.Values{}}
	malformed := fault.Inputf("the URL is not of the form %s://user@host:port/database?name=value; "+
		"write a special character in it as a code, such as %%40 for @", a.scheme)
	rest, settings := text[len(scheme[0]):], ""
	if at := settingsStart.FindStringIndex(rest); at != nil {
		rest, settings = rest[:at[0]], rest[at[0]+1:]
	}
	if at := strings.LastIndex(rest, "@"); at >= 0 {
		user, password, _ := strings.Cut(rest[:at], ":")
		a.user, a.password, rest = unescape(user), unescape(password), rest[at+1:]
	}
	a.hosts, a.database, _ = strings.Cut(rest, "/")
	if !hostsPattern.MatchString(a.hosts) || strings.ContainsAny(a.database, "?&;=") {
		return a, malformed
	}
	for setting := range strings.SplitSeq(settings, "&") {
		name, value, hasValue := strings.Cut(setting, "=")
		switch name = strings.ToLower(name); {
		case setting == "":
		case !hasValue || !settingName.MatchString(name):
			return a, malformed
		case name == "password":
			a.password = unescape(value)
		case name == "sslpassword":
			a.keyPassword = unescape(value)
		case name == "user":
			a.user = unescape(value)
		case strings.Contains(value, "@"): // what came before may be the start of a password
			return a, malformed
		case name == "table" || name == "query":
			return a, fault.Inputf("the %s is no part of the URL; give it with --%[1]s, or in a job with the key %[1]s", name)
		default:
			a.settings.Set(name, unescape(value))
		}
	}
	return a, nil
}

// unescape takes text with a stray % as it is.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

func (a address) isPostgres() bool { return strings.HasPrefix(a.scheme, "postgres") }

func (a address) name() string {
	placing := url.Values{}
	for name, values := range a.settings {
		if slices.Contains([]string{"host", "port", "dbname", "service", "socket"}, name) {
			placing[name] = values
		}
	}
	return a.format(a.scheme, placing)
}

func (a address) format(scheme string, settings url.Values) string {
	text := scheme + "://" + a.hosts + "/" + a.database
	if len(settings) > 0 {
		text += "?" + strings.NewReplacer("+", "%20", "%2F", "/").Replace(settings.Encode())
	}
	return text
}
