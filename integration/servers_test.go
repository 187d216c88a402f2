//go:build integration

package integration

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// database is a server with the database shop, and the account ann, who has a password and may write.
type database struct {
	scheme, port, folder string
	// client is the server's own, logged in as its administrator; the statement is to follow.
	client []string
	// logged lists each query since the log was cleared, with the number of rows that it sent.
	logged, clearLog string
}

// password has what a URL, a shell and the password files each treat specially. No other text holds secretPart.
const password, secretPart = `s3cr3t p@ss:w/rd#?%`, "s3cr3t"

func (d *database) url() string { return d.urlOf("ann") }

func (d *database) urlOf(account string) string {
	return d.scheme + "://" + account + "@127.0.0.1:" + d.port + "/shop"
}

// exec runs statements, and returns the rows with tabs between the values.
func (d *database) exec(t *testing.T, statements string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), d.client[0], append(d.client[1:], statements)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", statements, err, out)
	}
	return strings.TrimSpace(string(out))
}

// sent returns the queries on a table that sent rows during some work, and how many rows they sent.
func (d *database) sent(t *testing.T, table string, work func()) (queries string, rows int) {
	t.Helper()
	d.exec(t, d.clearLog)
	work()
	for line := range strings.Lines(d.exec(t, d.logged)) {
		count, query, _ := strings.Cut(line, "\t")
		if n, _ := strconv.Atoi(count); n > 0 && strings.Contains(query, table) {
			queries, rows = queries+query, rows+n
		}
	}
	return queries, rows
}

const nobody = 65534

// isRealRoot is false for the root of a user namespace, which has no other account to change to.
func isRealRoot() bool {
	mapping, _ := os.ReadFile("/proc/self/uid_map")
	return os.Geteuid() == 0 && slices.Equal(strings.Fields(string(mapping)), []string{"0", "0", "4294967295"})
}

// unprivileged runs a program in the server's folder, and not as root, which the servers refuse.
func (d *database) unprivileged(args ...string) *exec.Cmd {
	become := strings.Fields(fmt.Sprintf("unshare --map-user=%d --map-group=%[1]d", nobody))
	if isRealRoot() {
		become = strings.Fields(fmt.Sprintf("setpriv --reuid=%d --regid=%[1]d --clear-groups", nobody))
	}
	return exec.Command("env", slices.Concat([]string{"--chdir", d.folder, "TMPDIR=" + d.folder}, become, args)...)
}

// newDatabase also keeps the settings of whoever runs the tests away from all clients.
func newDatabase(t *testing.T, scheme string) *database {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "PG") || strings.HasPrefix(name, "MYSQL_") {
			t.Setenv(name, "")
			must(t, os.Unsetenv(name))
		}
	}
	t.Setenv("HOME", t.TempDir())
	folder, err := os.MkdirTemp("/tmp", "hocabeam-server-") //nolint:usetesting // another account must reach it
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(folder)) })
	if isRealRoot() {
		must(t, os.Chown(folder, nobody, nobody))
	}
	return &database{scheme: scheme, port: freePort(t), folder: folder}
}

func (d *database) install(t *testing.T, args ...string) {
	if out, err := d.unprivileged(args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", args[0], err, out)
	}
}

// startPostgres starts a server whose own settings for times and numbers are none of the usual ones.
func startPostgres(t *testing.T) *database {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if found == nil {
		testenv.Missing(t, "PostgreSQL is not installed")
	}
	d, bin := newDatabase(t, "postgres"), filepath.Dir(found[len(found)-1])
	d.install(t, bin+"/initdb", "--pgdata=data", "--username=admin", "--auth-local=trust", "--auth-host=scram-sha-256", "--encoding=UTF8", "--locale=C", "--no-sync")
	server := d.unprivileged(bin+"/postgres", "-D", "data", "-h", "127.0.0.1", "-p", d.port, "-k", d.folder, "--fsync=off",
		"--shared_preload_libraries=pg_stat_statements", "--timezone=Asia/Kolkata", "--datestyle=German", "--extra_float_digits=-3")
	serve(t, d.port, server)
	t.Cleanup(func() { // killed, it would leave its other processes and its shared memory behind
		_ = server.Process.Signal(syscall.SIGQUIT)
		waitFor(t, "PostgreSQL to stop", func() bool { return server.Process.Signal(syscall.Signal(0)) != nil })
	})
	place := []string{"--host=" + d.folder, "--port=" + d.port, "--username=admin"}
	waitFor(t, "PostgreSQL", func() bool { return exec.Command(bin+"/createdb", append(place, "shop")...).Run() == nil })
	d.client = slices.Concat([]string{bin + "/psql"}, place, []string{"--dbname=shop", "-XAtq", "--field-separator=\t", "--command"})
	d.logged, d.clearLog = "SELECT rows, translate(query, E'\\n', ' ') FROM pg_stat_statements", "SELECT pg_stat_statements_reset()"
	d.exec(t, "CREATE EXTENSION pg_stat_statements; CREATE USER ann PASSWORD '"+password+"' IN ROLE pg_read_all_data, pg_write_all_data")
	t.Setenv("PGPASSWORD", password)
	return d
}

// startMariaDB starts a server that is not on UTC, and that cuts results short unless it is told not to.
func startMariaDB(t *testing.T) *database {
	if _, err := os.Stat("/usr/sbin/mariadbd"); err != nil {
		testenv.Missing(t, "MariaDB is not installed")
	}
	d := newDatabase(t, "mysql")
	writeCertificate(t, d.folder+"/server.pem")
	settings := []string{"--no-defaults", "--datadir=" + d.folder + "/data", "--innodb-log-file-size=8M", "--skip-name-resolve"}
	d.install(t, slices.Concat([]string{"mariadb-install-db"}, settings, []string{"--auth-root-authentication-method=normal", "--skip-test-db"})...)
	serve(t, d.port, d.unprivileged(slices.Concat([]string{"/usr/sbin/mariadbd"}, settings, d.mySQLSettings())...))
	d.openShop(t, "mariadb")
	return d
}

// fromConda returns a program that integration/setup installs only where there is micromamba.
func fromConda(t *testing.T, name string) string {
	path := filepath.Join(tools, "conda", "bin", name)
	if _, err := os.Stat(path); err != nil {
		if _, err := exec.LookPath("micromamba"); err != nil {
			t.Skipf("%s is not installed, as there is no micromamba to get it from conda-forge", name)
		}
		testenv.Missing(t, "%s is not installed", name)
	}
	return path
}

// startMySQL starts a server with the settings of [startMariaDB]. It keeps this account, as another
// might not reach the program.
func startMySQL(t *testing.T) *database {
	program := fromConda(t, "mysqld")
	d := newDatabase(t, "mysql")
	writeCertificate(t, d.folder+"/server.pem")
	settings := []string{
		"--no-defaults", "--user=root", "--datadir=" + d.folder + "/data", "--tmpdir=" + d.folder,
		"--innodb-redo-log-capacity=8M", "--innodb-flush-method=nosync", "--skip-name-resolve", "--skip-log-bin",
	}
	if out, err := exec.Command(program, append(settings, "--initialize-insecure")...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	serve(t, d.port, exec.Command(program, slices.Concat(settings, d.mySQLSettings(), []string{"--mysqlx=OFF"})...))
	d.openShop(t, fromConda(t, "mysql"))
	return d
}

func (d *database) mySQLSettings() []string {
	return []string{
		"--bind-address=127.0.0.1", "--port=" + d.port, "--socket=" + d.folder + "/socket",
		"--ssl-cert=" + d.folder + "/server.pem", "--ssl-key=" + d.folder + "/server.pem",
		"--default-time-zone=+05:30", "--character-set-server=utf8mb4",
		"--slow-query-log", "--long-query-time=0", "--log-output=TABLE",
	}
}

// openShop makes the database and the account on MySQL or MariaDB.
func (d *database) openShop(t *testing.T, client string) {
	d.client = []string{
		"env", "--unset=MYSQL_PWD", // that is ann's
		client, "--no-defaults", "--socket=" + d.folder + "/socket", "--user=root",
		"--default-character-set=utf8mb4", "--skip-column-names", "--execute",
	}
	waitFor(t, "the server", func() bool {
		return exec.Command(d.client[0], append(d.client[1:], "CREATE DATABASE shop")...).Run() == nil
	})
	session := []string{"--database=shop", "--init-command=SET sql_select_limit = 1000000"}
	d.client = slices.Insert(d.client, len(d.client)-1, session...)
	d.logged = "SELECT rows_sent, CONVERT(sql_text USING utf8mb4) FROM mysql.slow_log"
	d.clearLog = "TRUNCATE mysql.slow_log"
	d.exec(t, "CREATE USER ann IDENTIFIED BY '"+password+"'; GRANT ALL ON shop.* TO ann")
	d.exec(t, "SET GLOBAL sql_select_limit = 100")
	t.Setenv("MYSQL_PWD", password)
}

// writeCertificate writes a key with its own certificate, for a host that it does not run on.
func writeCertificate(t *testing.T, path string) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true, DNSNames: []string{"shop.invalid"}}
	template.Subject.CommonName = filepath.Base(path)
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	must(t, os.WriteFile(path, slices.Concat(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})), 0o644))
}

// cutAfter returns the server behind a relay that hangs up, politely, after so many bytes of answers.
func (d *database) cutAfter(t *testing.T, bytes int64) *database {
	return d.behind(t,
		func(server io.Writer, client io.Reader) { _, _ = io.Copy(server, client) },
		func(client io.Writer, server io.Reader) { _, _ = io.CopyN(client, server, bytes) })
}

// behind returns the server behind a relay, which passes on requests and answers with the given functions.
func (d *database) behind(t *testing.T, requests, answers func(to io.Writer, from io.Reader)) *database {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if server, err := net.Dial("tcp", "127.0.0.1:"+d.port); err == nil {
				go func() {
					requests(server, client)
					_ = server.Close()
				}()
				answers(client, server)
			}
			_ = client.Close()
		}
	}()
	relayed := *d
	relayed.port = strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	return &relayed
}
