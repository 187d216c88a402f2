//go:build cgo

package engine

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"runtime"
	"strconv"
	"sync/atomic"

	duckdb "github.com/duckdb/duckdb-go/v2"
)

// instance is a running DuckDB, which serves one [DB] at a time. To start and stop one takes some
// 20 ms, more than a small query does, and a monitor needs two for each period. So an instance
// whose DB has closed is emptied, and waits for the next.
type instance struct {
	connector *duckdb.Connector
	handles   checkedHandles
	// stateAtStart is the answer to stateQuery before any DB had the instance.
	stateAtStart string
	served       int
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

const (
	portable = "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'; " +
		"SET GLOBAL enable_external_file_cache = false"
	// DuckDB detaches no catalog that is in use, hence the step aside.
	replaceCatalog = "ATTACH ':memory:' AS aside; USE aside; DETACH memory; " +
		"ATTACH ':memory:' AS memory; USE memory; DETACH aside"
	// stateQuery lists what statements can change outside the catalog.
	stateQuery = "SELECT [list(name), list(value)]::VARCHAR FROM (SELECT name, value FROM duckdb_settings() " +
		"UNION ALL SELECT database_name, path FROM duckdb_databases() ORDER BY name)"
)

// takeInstance returns an instance that is as good as new, and has no folder to spill to.
func takeInstance(ctx context.Context) (*instance, error) {
	select {
	case waiting := <-idle:
		return waiting, nil
	default:
		return startInstance(ctx)
	}
}

func startInstance(ctx context.Context) (*instance, error) {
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
	i := &instance{connector: connector}
	if i.stateAtStart, err = i.stateAfter(ctx, portable); err != nil {
		return nil, errors.Join(translate(ctx, err), connector.Close())
	}
	return i, nil
}

// connect returns a pool of connections, whose closing leaves the instance running.
func (i *instance) connect() *sql.DB {
	return sql.OpenDB(struct{ driver.Connector }{i.connector})
}

// stateAfter runs statements, takes the spill folder away, and returns the answer to [stateQuery].
// It fails if the instance has spilled, since DuckDB then keeps to that folder.
func (i *instance) stateAfter(ctx context.Context, statements string) (state string, err error) {
	pool := i.connect()
	err = pool.QueryRowContext(ctx, statements+"; SET GLOBAL temp_directory = ''; "+stateQuery).Scan(&state)
	return state, errors.Join(err, pool.Close())
}

// release drops all tables, and stops the instance unless it is then as it was at its start.
func (i *instance) release() error {
	i.served++
	if i.retired.Load() || i.served == mostServed {
		return i.connector.Close()
	}
	state, err := i.stateAfter(context.Background(), replaceCatalog)
	if err != nil || state != i.stateAtStart {
		return i.connector.Close()
	}
	select {
	case idle <- i:
		return nil
	default:
		return i.connector.Close()
	}
}
