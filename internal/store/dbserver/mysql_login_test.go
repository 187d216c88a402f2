package dbserver

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// packets speaks the framing of MySQL's protocol.
type packets struct {
	conn     net.Conn
	sequence byte
}

func (p *packets) write(body string) {
	head := binary.LittleEndian.AppendUint32(nil, uint32(len(body))|uint32(p.sequence)<<24)
	_, _ = p.conn.Write(append(head, body...))
}

// read returns nil once the client has gone.
func (p *packets) read() []byte {
	head := make([]byte, 4)
	if _, err := io.ReadFull(p.conn, head); err != nil {
		return nil
	}
	p.sequence = head[3] + 1
	body := make([]byte, binary.LittleEndian.Uint32(head)&0xffffff)
	_, _ = io.ReadFull(p.conn, body)
	return body
}

// askForCleartext plays a server's side of a login like RDS's with IAM, and reports the password that it gets.
func askForCleartext(conn net.Conn, offered *tls.Config, got chan<- string) {
	const protocol41, ssl, secureConnection = 0x200, 0x800, 0x8000
	abilities := uint16(1 | protocol41 | secureConnection)
	if offered != nil {
		abilities |= ssl
	}
	p := &packets{conn: conn}
	p.write("\x0a8.0.0\x00" + "\x01\x00\x00\x00" + "saltsalt\x00" +
		string(binary.LittleEndian.AppendUint16(nil, abilities)) +
		"\x2d\x02\x00\x08\x00\x15" + strings.Repeat("\x00", 10) + "saltsaltsalt\x00mysql_native_password\x00")
	answer, over := p.read(), " in the open"
	if len(answer) >= 2 && binary.LittleEndian.Uint16(answer)&ssl != 0 {
		p.conn, over = tls.Server(conn, offered), " over TLS"
		p.read()
	}
	p.write("\xfemysql_clear_password\x00")
	if password := p.read(); password != nil {
		got <- strings.TrimSuffix(string(password), "\x00") + over
		p.write("\x00\x00\x00\x02\x00\x00\x00")
		p.read()
	}
	_ = conn.Close()
}

func serveCleartext(t *testing.T, offered *tls.Config) (address string, passwords <-chan string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	got := make(chan string, 2)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go askForCleartext(conn, offered, got)
		}
	}()
	return listener.Addr().String(), got
}

func selfSigned(t *testing.T) *tls.Config {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		t.Fatal(err)
	}
	certificate, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	if err != nil {
		t.Fatal(err)
	}
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}}}
}

func login(t *testing.T, url string) error {
	a, err := parseAddress(url)
	if err != nil {
		return err
	}
	config, err := mySQLConfig(a)
	if err != nil {
		return err
	}
	m, err := loginMySQL(t.Context(), config)
	if err == nil {
		m.close()
	}
	return err
}

func TestCleartextPasswordGoesOnlyOverTLS(t *testing.T) {
	token := strings.Repeat("token&", 200) // IAM's are long
	t.Setenv("HOME", t.TempDir())
	t.Setenv("MYSQL_PWD", token)
	secure := selfSigned(t)
	for _, c := range []struct {
		offered        *tls.Config
		settings, cure string
	}{
		{secure, "", ""},
		{secure, "?ssl-mode=required", ""},
		{secure, "?allowCleartextPasswords=1", ""},
		{secure, "?ssl-mode=disabled&enable-cleartext-plugin=on", "leave out ssl-mode=DISABLED"},
		{nil, "", "turn on TLS"},
		{nil, "?allowCleartextPasswords=true", "turn on TLS"},
	} {
		address, passwords := serveCleartext(t, c.offered)
		err := login(t, "mysql://ann@"+address+"/shop"+c.settings)
		sent := ""
		if len(passwords) > 0 {
			sent = strings.Replace(<-passwords, token, "the token", 1)
		}
		if c.cure == "" && (err != nil || sent != "the token over TLS") {
			t.Errorf("%q: sent %q, and got %v", c.settings, sent, err)
		}
		if c.cure != "" && (sent != "" || !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.cure)) {
			t.Errorf("%q: sent %q, and got %v; want nothing sent, and %q", c.settings, sent, err, c.cure)
		}
	}
}
