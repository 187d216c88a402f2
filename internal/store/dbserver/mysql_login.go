package dbserver

import (
	"context"
	"database/sql"
	"errors"

	"github.com/go-sql-driver/mysql"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// loginMySQL connects. An account that needs its password as it is, as with RDS's IAM, LDAP or PAM,
// gets it only over TLS or a socket. MySQL's usual login sends it over those in the same way.
func loginMySQL(ctx context.Context, config *mysql.Config) (mySQL, error) {
	config = config.Clone()
	config.AllowCleartextPasswords = config.Net == "unix" || config.TLS != nil && !config.AllowFallbackToPlaintext
	m, err := dialMySQL(ctx, config)
	if !errors.Is(err, mysql.ErrCleartextPassword) {
		return m, loginError(err)
	}
	if config.TLS == nil {
		return m, fault.Inputf("%s; leave out ssl-mode=DISABLED", onlyOverTLS)
	}
	// The driver cannot make this depend on whether the server offers TLS, so the second try insists on it.
	config.AllowCleartextPasswords, config.AllowFallbackToPlaintext = true, false
	m, err = dialMySQL(ctx, config)
	if errors.Is(err, mysql.ErrNoTLS) {
		return m, fault.Inputf("%s; turn on TLS on the server, or connect through its socket", onlyOverTLS)
	}
	return m, loginError(err)
}

const onlyOverTLS = "the account needs its password in clear text, which is sent only over TLS"

func dialMySQL(ctx context.Context, config *mysql.Config) (mySQL, error) {
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return mySQL{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, config.Timeout)
	defer cancel()
	m := mySQL{pool: sql.OpenDB(connector)}
	if m.conn, err = m.pool.Conn(ctx); err != nil {
		_ = m.pool.Close()
	}
	return m, err
}

func loginError(err error) error {
	const wrongPassword = 1045
	refusal, refused := errors.AsType[*mysql.MySQLError](err)
	switch {
	case err == nil:
		return nil
	case refused && refusal.Number == wrongPassword:
		return fault.Inputf("%s; give the password in MYSQL_PWD or ~/.my.cnf", refusal.Message)
	case refused:
		return mySQLError(err)
	case errors.Is(err, mysql.ErrOldPassword): // the driver's words name a setting of its own
		return fault.Inputf("the account's password is stored in the unsafe form of MySQL 4.0; set it anew")
	}
	return errors.New(err.Error())
}
