package runner

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// flinkSetting is one that a cluster needs for a crawl; docs/deploy.md has the evidence for each.
type flinkSetting struct{ key, value, without string }

var (
	offHeapMemory = flinkSetting{
		"taskmanager.memory.task.off-heap.size", "512m", "a job can hang while its workers start",
	}
	restartStrategy = flinkSetting{
		"restart-strategy.type", "fixed-delay", "a job fails when a machine is lost",
	}
	largeRecords = flinkSetting{
		"taskmanager.runtime.large-record-handler", "true", "a large record fails the job",
	}
	fewerBuffers = flinkSetting{
		"taskmanager.network.sort-shuffle.min-buffers", "64", "a job can lack network buffers",
	}
)

const (
	leastOffHeapBytes = 512 << 20
	mostMinBuffers    = 64
)

func (s flinkSetting) String() string { return s.key + ": " + s.value }

func (s flinkSetting) cure() string { return fmt.Sprintf("Set `%s` in Flink's configuration", s) }

// checkSettings only warns: a job may well run without them, and Flink shows no task manager's
// configuration but its memory, so the job manager's copy has to stand for the rest.
func (c *flinkCluster) checkSettings(ctx context.Context, o Options) {
	missing, err := c.missingSettings(ctx, Remote(o))
	if err != nil {
		o.notify(fmt.Sprintf("Flink's settings were not checked, as %v", err))
	}
	for _, setting := range missing {
		o.notify(fmt.Sprintf("warning: Flink's configuration lacks `%s`; without it %s", setting, setting.without))
	}
}

func (c *flinkCluster) missingSettings(ctx context.Context, remoteWorkers bool) (missing []flinkSetting, err error) {
	var entries []struct{ Key, Value string }
	if err := c.call(ctx, http.MethodGet, "/jobmanager/config", &entries); err != nil {
		return nil, err
	}
	config := map[string]string{}
	for _, entry := range entries {
		config[entry.Key] = strings.ToLower(strings.TrimSpace(entry.Value))
	}
	strategy := cmp.Or(config[restartStrategy.key], config["restart-strategy"]) // its name before Flink 1.17
	if slices.Contains([]string{"", "none", "off", "disable"}, strategy) {
		missing = append(missing, restartStrategy)
	}
	if config[largeRecords.key] != largeRecords.value {
		missing = append(missing, largeRecords)
	}
	if buffers, err := strconv.Atoi(config[fewerBuffers.key]); err != nil || buffers > mostMinBuffers {
		missing = append(missing, fewerBuffers)
	}
	if !remoteWorkers { // no program is sent to loopback workers
		return missing, nil
	}
	lacks, err := c.lacksOffHeapMemory(ctx)
	if lacks {
		missing = slices.Insert(missing, 0, offHeapMemory)
	}
	return missing, err
}

func (c *flinkCluster) lacksOffHeapMemory(ctx context.Context) (bool, error) {
	type taskManager struct{ MemoryConfiguration struct{ TaskOffHeap int64 } }
	var cluster struct{ TaskManagers []taskManager }
	err := c.call(ctx, http.MethodGet, "/taskmanagers", &cluster)
	return slices.ContainsFunc(cluster.TaskManagers, func(t taskManager) bool {
		return t.MemoryConfiguration.TaskOffHeap < leastOffHeapBytes
	}), err
}
