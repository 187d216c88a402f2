package dbserver

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io/fs"
	"maps"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// mySQLSettings are those that a URL may give after its ?, by the names of the mysql client's options.
var mySQLSettings = []string{
	"socket", "connect-timeout", "ssl-mode", "ssl-ca", "ssl-cert", "ssl-key", "charset", "collation",
}

// cleartextSettings are how the mysql client and Go's driver allow what [loginMySQL] does unasked.
var cleartextSettings = []string{"enable-cleartext-plugin", "allowcleartextpasswords"}

func isOn(value string) bool {
	return slices.Contains([]string{"1", "on", "true"}, strings.ToLower(value))
}

// mySQLOptions gathers settings as the mysql client does: the URL wins over ~/.my.cnf, and that over the variables.
func mySQLOptions(a address) (map[string]string, error) {
	options := map[string]string{
		"password": os.Getenv("MYSQL_PWD"), "host": os.Getenv("MYSQL_HOST"), "port": os.Getenv("MYSQL_TCP_PORT"), "socket": os.Getenv("MYSQL_UNIX_PORT"),
	}
	if home, err := os.UserHomeDir(); err == nil {
		text, err := os.ReadFile(filepath.Join(home, ".my.cnf"))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fault.Input(err)
		}
		maps.Copy(options, parseOptionFile(string(text)))
	}
	host, port, err := net.SplitHostPort(a.hosts)
	if err != nil {
		host = strings.Trim(a.hosts, "[]")
	}
	if port != "" { // the socket would be another server's
		options["socket"] = ""
	}
	for name, value := range map[string]string{"user": a.user, "password": a.password, "host": unescape(host), "port": port, "database": unescape(a.database)} {
		options[name] = cmp.Or(value, options[name])
	}
	for _, name := range slices.Sorted(maps.Keys(a.settings)) {
		if slices.Contains(cleartextSettings, optionName(name)) && isOn(a.settings.Get(name)) {
			continue
		}
		if !slices.Contains(mySQLSettings, optionName(name)) {
			return nil, fault.Unknown("setting", name, mySQLSettings)
		}
		options[optionName(name)] = a.settings.Get(name)
	}
	return options, nil
}

func optionName(text string) string {
	return strings.TrimPrefix(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "_", "-"), "loose-")
}

// parseOptionFile returns the options of the groups that the mysql client reads.
func parseOptionFile(text string) map[string]string {
	options, forClient := map[string]string{}, false
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if group, isGroup := strings.CutPrefix(line, "["); isGroup {
			group, _, _ = strings.Cut(group, "]")
			forClient = slices.Contains([]string{"client", "mysql", "client-server", "client-mariadb", "mariadb-client"}, optionName(group))
		} else if name, value, hasValue := strings.Cut(line, "="); forClient && hasValue { // a comment's name is no option's
			options[optionName(name)] = optionValue(value)
		} else if forClient && strings.HasPrefix(line, "ssl") {
			options[optionName(optionValue(line))] = "1"
		}
	}
	return options
}

// optionValue drops a comment and the quotes, and reads the escapes.
func optionValue(text string) string {
	quote := byte(0)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote == 0 && c == '#':
			text = text[:i]
		}
	}
	text = strings.TrimSpace(text)
	if last := len(text) - 1; last > 0 && text[0] == text[last] && strings.Contains(`"'`, text[:1]) {
		text = text[1:last]
	}
	return strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\'`, `'`, `\s`, " ", `\t`, "\t", `\n`, "\n", `\r`, "\r", `\b`, "\b").Replace(text)
}

func mySQLConfig(a address) (*mysql.Config, error) {
	options, err := mySQLOptions(a)
	if err != nil {
		return nil, err
	}
	c := mysql.NewConfig()
	c.User, c.Passwd, c.DBName, c.Timeout = options["user"], options["password"], options["database"], connectTimeout
	c.Logger, c.ConnectionAttributes = &mysql.NopLogger{}, "program_name:hocabeam"
	c.Collation = options["collation"]
	if account, err := user.Current(); err == nil {
		c.User = cmp.Or(c.User, account.Username)
	}
	if text := options["connect-timeout"]; text != "" {
		seconds, err := strconv.Atoi(text)
		if err != nil || seconds < 0 {
			return nil, fault.Inputf("connect-timeout is a whole number of seconds")
		}
		c.Timeout = cmp.Or(time.Duration(seconds)*time.Second, connectTimeout)
	}
	host := cmp.Or(options["host"], "localhost")
	if host == "localhost" && options["socket"] != "" {
		c.Net, c.Addr = "unix", options["socket"]
		return c, nil
	}
	c.Net, c.Addr = "tcp", net.JoinHostPort(host, cmp.Or(options["port"], "3306"))
	return c, secure(c, host, options)
}

// secure follows MySQL's ssl-mode, and what MariaDB's client has in its place.
func secure(c *mysql.Config, host string, options map[string]string) error {
	mode := strings.ReplaceAll(strings.ToUpper(options["ssl-mode"]), "-", "_")
	switch {
	case mode != "":
	case isOn(options["ssl-verify-server-cert"]):
		mode = "VERIFY_IDENTITY"
	case options["ssl-ca"] != "":
		mode = "VERIFY_CA"
	case isOn(options["ssl"]):
		mode = "REQUIRED"
	default:
		mode = "PREFERRED"
	}
	if modes := []string{"DISABLED", "PREFERRED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY"}; !slices.Contains(modes, mode) {
		return fault.Unknown("ssl-mode", mode, modes)
	} else if mode == "DISABLED" {
		return nil
	}
	c.TLS, c.AllowFallbackToPlaintext = &tls.Config{ServerName: host, InsecureSkipVerify: mode != "VERIFY_IDENTITY"}, mode == "PREFERRED"
	if path := options["ssl-ca"]; path != "" {
		text, err := os.ReadFile(path)
		if c.TLS.RootCAs = x509.NewCertPool(); err != nil || !c.TLS.RootCAs.AppendCertsFromPEM(text) {
			return fault.Inputf("ssl-ca names %s, which is not a readable file of certificates in PEM", path)
		}
	}
	if path := options["ssl-cert"]; path != "" {
		own, err := tls.LoadX509KeyPair(path, cmp.Or(options["ssl-key"], path))
		if err != nil {
			return fault.Inputf("ssl-cert and ssl-key: %w", err)
		}
		c.TLS.Certificates = []tls.Certificate{own}
	}
	if roots := c.TLS.RootCAs; mode == "VERIFY_CA" { // Go checks either the issuer and the name, or neither
		c.TLS.VerifyConnection = func(state tls.ConnectionState) error {
			trust := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool()}
			for _, certificate := range state.PeerCertificates[1:] {
				trust.Intermediates.AddCert(certificate)
			}
			_, err := state.PeerCertificates[0].Verify(trust)
			return err
		}
	}
	return nil
}
