package dbserver

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

func TestNameTellsOnlyWhichDatabase(t *testing.T) {
	for given, want := range map[string]string{
		"postgres://ann:x@db:5432/shop?sslmode=require":            "postgres://db:5432/shop",
		"postgresql+psycopg://ann@corp:x@one:1,[::1]:2/shop":       "postgresql://one:1,[::1]:2/shop",
		"postgres:///shop?host=/run/postgresql&sslpassword=a@b":    "postgres:///shop?host=/run/postgresql",
		"MySQL://db/my%20shop?user=ann&PASSWORD=x&ssl-mode=verify": "mysql://db/my%20shop",
		"postgres://ann:forgot-the-host/shop":                      "postgres://...",
		"postgres://ann:12?x=y@db/shop":                            "postgres://...",
		"mysql://db/shop;password=x":                               "mysql://...",
		"sales.csv":                                                "sales.csv",
	} {
		if got := Name(given); got != want {
			t.Errorf("%s is called %s, want %s", given, got, want)
		}
	}
}

func TestAnyPasswordIsReadAndNeverShown(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// An odd character lies between two marks, so that no part can be shown unseen.
		password := rapid.StringMatching(`[0-9]?ZZ([@:/?#&= '"\\%\[,é]{0,3}ZZ|@ZZ ZZ| ZZ@ZZ ZZ)[@:/?#]?`).Draw(t, "password")
		for _, text := range []string{
			"postgres://ann:" + password + "@db/shop", "mysql://" + url.UserPassword("ann", password).String() + "@db:3306/shop",
			"postgres://db/shop?password=" + strings.ReplaceAll(url.QueryEscape(password), "+", "%20"),
		} {
			a, err := parseAddress(text)
			if err != nil || a.password != password || a.database != "shop" {
				t.Fatalf("%s is read as %+v, %v", text, a, err)
			}
			if shown := Name(text) + Redact("there is no file "+text+"; name another"); strings.Contains(shown, "ZZ") {
				t.Fatalf("%s is shown as %s", text, shown)
			}
		}
	})
}

func TestRedactKeepsWhatLiesBetweenTwoURLs(t *testing.T) {
	const text = "FROM 'mysql://ann:%s@one/shop' JOIN 'postgres://bob:%s@two/shop' USING (id)"
	if got, want := Redact(fmt.Sprintf(text, "a@b c", "d e")), fmt.Sprintf(text, "PASSWORD", "PASSWORD"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRedactLeavesOtherWords(t *testing.T) {
	for _, message := range []string{
		"cannot connect to mysql://db:3306/shop: Access denied for user 'ann'@'db' (using password: YES)",
		"cannot connect to mysql://[::1]:3306/shop: Access denied for user 'ann'@'db'",
		`in "password=3 AND mail = 'ann@example.com'" of gs://bucket/a:b`,
	} {
		if got := Redact(message); got != message {
			t.Errorf("%s became %s", message, got)
		}
	}
}

func TestMySQLSettingsComeInTheClientsOrder(t *testing.T) {
	home := t.TempDir()
	for name, value := range map[string]string{"HOME": home, "MYSQL_PWD": "variable", "MYSQL_HOST": "far", "MYSQL_TCP_PORT": "1", "MYSQL_UNIX_PORT": ""} {
		t.Setenv(name, value)
	}
	for _, c := range []struct{ url, file, want string }{
		{"mysql://ann@/shop", "", "ann variable far:1"},
		{"mysql:///shop", "[client]\r\nuser=bob # him\r\npassword = 'a#b\\s\\'c'\r\n#port=3\n[mysqld]\nport=4\n[mysql]\nhost=near", "bob a#b 'c near:1"},
		{"mysql://ann:url@[::1]:2/shop", "[client]\nuser=bob\npassword=file\nhost=near", "ann url [::1]:2"},
		{"mysql://ann@localhost/shop", "[client]\nsocket=/my.sock", "ann variable /my.sock"},
		{"mysql://ann@localhost:2/shop", "[client]\nsocket=/my.sock", "ann variable localhost:2"},
	} {
		a, err := parseAddress(c.url)
		if err = errors.Join(err, os.WriteFile(filepath.Join(home, ".my.cnf"), []byte(c.file), 0o600)); err != nil {
			t.Fatal(err)
		}
		config, err := mySQLConfig(a)
		if err != nil {
			t.Fatal(err)
		}
		if got := config.User + " " + config.Passwd + " " + config.Addr; got != c.want {
			t.Errorf("%s with %q: got %s, want %s", c.url, c.file, got, c.want)
		}
	}
}

func TestFindTable(t *testing.T) {
	all := []table{{schema: "public", name: "orders", near: true}, {schema: "old", name: "orders"}, {schema: "old", name: "Stock"}, {schema: "public", name: "a.b", near: true}}
	for name, want := range map[string]int{"orders": 0, "ORDERS": 0, "public.orders": 0, "old.orders": 1, `"old"."Stock"`: 2, "`old`.stock": 2, "a.b": 3} {
		if got, err := findTable(all, name); err != nil || got != all[want] {
			t.Errorf("%s is %+v, %v", name, got, err)
		}
	}
	for name, want := range map[string]string{"": "a.b, old.Stock, old.orders, orders", "stock": `did you mean "old.Stock"`, "orders; DROP TABLE orders": "there is no table"} {
		if _, err := findTable(all, name); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

// TestCovers holds parts to the rows that they stand for, in a table that has one for each time from 0 to 7, and NULL.
func TestCovers(t *testing.T) {
	draw := func(t *rapid.T) (part Part, rows uint) {
		part.Columns = []int{0, 1}[:rapid.IntRange(0, 2).Draw(t, "columns")]
		if rows = rapid.UintRange(0, 256).Draw(t, "rows"); rows == 256 {
			return part, 511
		}
		var times Times
		for i := range int64(8) {
			times = times.Or(Times{{i, i + int64(rows>>i&1)}})
		}
		part.Within = map[int]Times{0: times}
		return part, rows
	}
	rapid.Check(t, func(t *rapid.T) {
		had, hadRows := draw(t)
		wanted, wantedRows := draw(t)
		if want := wantedRows&^hadRows == 0 && len(had.Columns) >= len(wanted.Columns); had.Covers(wanted) != want {
			t.Fatalf("%v covers %v: want %t", had, wanted, want)
		}
		if had.Limit = 5; had.Covers(wanted) {
			t.Fatalf("a few rows cover %v", wanted)
		}
	})
}
