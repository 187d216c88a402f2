//go:build cgo

package engine

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"net/url"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"

	duckdb "github.com/duckdb/duckdb-go/v2"
)

// instance is a running DuckDB, which serves one [DB] at a time. To start and stop one takes some
// 20 ms, more than a small query does, and a monitor needs two for each period. So an instance
// whose DB has closed is emptied, and waits for the next.
type instance struct {
	connector *duckdb.Connector
	handles   checkedHandles
	served    int
	// retired says that it holds something of its DB's that cannot be removed.
	retired atomic.Bool
}

// idle holds the instances that wait. A run seldom has more databases open at once.
var idle = make(chan *instance, 4)

// mostServed bounds what piles up in an instance: DuckDB cannot drop the functions of a scan.
const mostServed = 100

// memoryLimit is where DuckDB begins to spill to the scratch folder. Its own default is most of
// the machine's memory, which the rest of a crawl needs too.
const memoryLimit = "4GiB"

// reset empties an instance. DuckDB detaches no catalog that is in use, hence the step aside.
// It refuses to give up a folder that it has spilled to, and such an instance is stopped.
const reset = "ATTACH ':memory:' AS aside; USE aside; DETACH memory; " +
	"ATTACH ':memory:' AS memory; USE memory; DETACH aside; SET GLOBAL temp_directory = ''"

// withinCatalog matches the start of the statements that change nothing but the catalog.
var withinCatalog = regexp.MustCompile(`^[\s(]*($|SELECT|FROM|WITH|DESCRIBE|EXPLAIN|COPY|INSERT|DROP|` +
	`CREATE (OR REPLACE )?(TEMP )?(TABLE|VIEW|MACRO))`)

// takeInstance returns an instance that is as good as new.
func takeInstance() (*instance, error) {
	select {
	case waiting := <-idle:
		return waiting, nil
	default:
		return startInstance()
	}
}

func startInstance() (*instance, error) {
	settings := url.Values{
		"autoinstall_known_extensions": {"false"},
		"autoload_known_extensions":    {"false"},
		"memory_limit":                 {memoryLimit},
		"threads":                      {strconv.Itoa(runtime.GOMAXPROCS(0))},
	}
	connector, err := duckdb.NewConnector("?"+settings.Encode(), nil)
	if err != nil {
		return nil, fmt.Errorf("starting DuckDB: %w", err)
	}
	return &instance{connector: connector}, nil
}

// connect returns a pool of connections, whose closing leaves the instance running.
func (i *instance) connect() *sql.DB {
	return sql.OpenDB(struct{ driver.Connector }{i.connector})
}

// watch retires the instance if statements may change more than its catalog, as SET does. A wrong
// suspicion, such as a semicolon in a text gives, only costs the next database a start.
func (i *instance) watch(statements string) {
	for statement := range strings.SplitSeq(statements, ";") {
		if !withinCatalog.MatchString(statement) {
			i.retired.Store(true)
		}
	}
}

// release drops all tables, and stops the instance unless it can serve again.
func (i *instance) release() error {
	i.served++
	if i.retired.Load() || i.served == mostServed {
		return i.connector.Close()
	}
	pool := i.connect()
	_, resetErr := pool.Exec(reset)
	if err := pool.Close(); err != nil || resetErr != nil {
		return i.connector.Close()
	}
	select {
	case idle <- i:
		return nil
	default:
		return i.connector.Close()
	}
}
