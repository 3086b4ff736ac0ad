package config

import (
	"math"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/object"
)

const (
	maxPort = math.MaxUint16
	max32   = math.MaxInt32
	max64   = math.MaxInt64

	// maxDatabases keeps a mistyped number from using up all the memory.
	maxDatabases = 1 << 20
)

// table declares every setting, tied to the fields of c.
func (c *Config) table() []row {
	return slices.Concat(
		c.processRows(), c.networkRows(), c.accessRows(), c.keyspaceRows(), c.encodingRows(),
		c.snapshotRows(), c.appendOnlyRows(), c.memoryRows(), c.diagnosticRows(), c.commandLogRows(),
		c.replicationRows(), c.clusterRows(), c.tlsRows(), platformRows(), laterRows(), retiredRows(),
	)
}

func (c *Config) processRows() []row {
	return []row{
		{"include", "", anyText(), fileOnly}, // the loader acts on it
		sentinelRow(),
		// A client chooses its features by the version that it reads when it connects.
		{"dialect", "7.0", dialectName(&c.Dialect), immutable},
		{"dir", ".", directory(&c.Dir), protected},
		{"loglevel", "notice", enum(&c.LogLevel, logLevelNames()...), works},
		{"logfile", "", text(&c.LogFile), immutable},
		{"log-format", "redis", enum(&c.LogStyle.Format, "redis", "json", "legacy", "logfmt"), works},
		{"log-timestamp-format", "legacy", enum(&c.LogStyle.Time, "legacy", "iso8601", "milliseconds"), works},
		{"hide-user-data-from-log", "no", boolean(&c.LogStyle.HideUserData), works},
		{"availability-zone", "", text(&c.AvailabilityZone, checkOneLine), works},
		{"pidfile", "", text(&c.PidFile), immutable},
		{"daemonize", "no", boolean(&c.Daemonize), immutable},
		{"supervised", "no", enum(&c.Supervised, supervisorNames()...), immutable},
		{"hz", "10", frequency(&c.Hz), works},
		{"dynamic-hz", "yes", boolean(&c.DynamicHz), works},
	}
}

func (c *Config) networkRows() []row {
	return []row{
		{"bind", "* -::*", addresses(&c.Bind), works},
		{"port", "6379", integer(&c.Port, 0, maxPort), works},
		{"tcp-backlog", "511", integer(&c.TCPBacklog, 0, max32), immutable},
		{"tcp-keepalive", "300", seconds(&c.TCPKeepAlive), works},
		{"unixsocket", "", text(&c.UnixSocket), immutable},
		{"unixsocketperm", "0", permissions(&c.UnixSocketPerm), immutable},
		{"unixsocketgroup", "", text(&c.UnixSocketGroup), immutable},
		{"max-new-connections-per-cycle", "1000", integer(&c.MaxNewConnectionsPerCycle, 1, 1000), works},
		{"timeout", "0", seconds(&c.Timeout), works},
		{"maxclients", "10000", integer(&c.MaxClients, 1, math.MaxUint32), works},
		{"proto-max-bulk-len", "512mb", size(&c.ProtoMaxBulkLen, 1<<20, max64), works},
		{"client-query-buffer-limit", "1gb", size(&c.ClientQueryBufferLimit, 1<<20, max64), works},
		{"client-output-buffer-limit", "normal 0 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60", outputLimits(&c.OutputLimits), works},
		{"maxmemory-clients", "0", share(&c.MaxMemoryClients), works},
		{"tracking-table-max-keys", "1000000", integer(&c.TrackingTableMaxKeys, 0, max64), works},
	}
}

func (c *Config) accessRows() []row {
	access := func(p *Access) value { return enum(p, "no", "yes", "local") }
	return []row{
		{"protected-mode", "yes", boolean(&c.ProtectedMode), works},
		{"requirepass", "", text(&c.RequirePass), secret},
		{"rename-command", "", renames(&c.RenamedCommands), fileOnly | secret},
		{"enable-protected-configs", "no", access(&c.EnableProtectedConfigs), immutable},
		{"enable-debug-command", "no", access(&c.EnableDebugCommand), immutable},
		{"enable-module-command", "no", access(&c.EnableModuleCommand), immutable | inert},
		{"user", "", userLines(&c.Users), fileOnly | secret},
		{"aclfile", "", text(&c.ACLFile), immutable},
		{"acllog-max-len", "128", integer(&c.ACLLogMaxLen, 0, max64), works},
		{"acl-pubsub-default", "resetchannels", enum(&c.ACLPubSubDefault, "allchannels", "resetchannels"), works},
		// A module may check logins or own some of the data, so it cannot be skipped.
		{"loadmodule", "", modules(), fileOnly | secret | refused},
		// Firewall rules may depend on the mark.
		{"socket-mark-id", "0", anyInteger(0, math.MaxUint32), immutable | refused},
	}
}

func (c *Config) keyspaceRows() []row {
	return []row{
		{"databases", "16", integer(&c.Databases, 1, maxDatabases), immutable},
		{"activerehashing", "yes", boolean(&c.ActiveRehashing), works},
		{"active-expire-effort", "1", integer(&c.ActiveExpireEffort, 1, 10), works},
		{"import-mode", "no", boolean(&c.ImportMode), works},
		{"notify-keyspace-events", "", eventClasses(&c.NotifyKeyspaceEvents, &c.Dialect), works},
	}
}

func (c *Config) encodingRows() []row {
	book, e := object.DefaultLimits(), &c.Encoding
	entries := func(names string, p *int, initial int) row {
		return row{names, strconv.Itoa(initial), integer(p, 0, max64), works}
	}
	length := func(names string, p *int, initial int) row {
		return row{names, strconv.Itoa(initial), size(p, 0, max64), works}
	}
	return []row{
		entries("list-max-ziplist-entries", &e.ListZiplistEntries, book.ListZiplistEntries),
		length("list-max-ziplist-value", &e.ListZiplistValue, book.ListZiplistValue),
		entries("hash-max-listpack-entries hash-max-ziplist-entries", &e.HashZiplistEntries, book.HashZiplistEntries),
		length("hash-max-listpack-value hash-max-ziplist-value", &e.HashZiplistValue, book.HashZiplistValue),
		entries("set-max-intset-entries", &e.SetIntsetEntries, book.SetIntsetEntries),
		entries("zset-max-listpack-entries zset-max-ziplist-entries", &e.ZSetZiplistEntries, book.ZSetZiplistEntries),
		length("zset-max-listpack-value zset-max-ziplist-value", &e.ZSetZiplistValue, book.ZSetZiplistValue),
		// These two shape a quicklist, which came after the book.
		{"list-max-listpack-size list-max-ziplist-size", "-2", anyInteger(math.MinInt32, max32), inert},
		{"list-compress-depth", "0", anyInteger(0, max32), inert},
		{"hll-sparse-max-bytes", "3000", size(&c.HLLSparseMaxBytes, 0, max64), 0},
		{"stream-node-max-bytes", "4096", size(&c.StreamNodeMaxBytes, 0, max64), works},
		{"stream-node-max-entries", "100", integer(&c.StreamNodeMaxEntries, 0, max64), works},
		{"stream-idmp-duration", "100", integer(&c.StreamIdmpDuration, 1, MaxStreamIdmpDuration), works},
		{"stream-idmp-maxsize", "100", integer(&c.StreamIdmpMaxSize, 1, MaxStreamIdmpMaxSize), works},
	}
}

func (c *Config) snapshotRows() []row {
	return []row{
		{"save", "900 1 300 10 60 10000", savePoints(&c.Save), cumulative},
		{"dbfilename", "dump.rdb", text(&c.DBFilename, baseName("dbfilename", "filename")), protected},
		{"rdb-version", "10", rdbVersion(&c.RDBVersion), works},
		{"rdbcompression", "yes", boolean(&c.RDBCompression), works},
		{"rdbchecksum", "yes", boolean(&c.RDBChecksum), immutable},
		{"rdb-save-incremental-fsync", "yes", boolean(&c.RDBSaveIncrementalFsync), works},
		{"stop-writes-on-bgsave-error", "yes", boolean(&c.StopWritesOnBgsaveError), works},
		{"shutdown-on-sigint", "default", shutdownFlags(&c.ShutdownOnSigint), works},
		{"shutdown-on-sigterm", "default", shutdownFlags(&c.ShutdownOnSigterm), works},
		{"rdb-key-save-delay", "0", integer(&c.RDBKeySaveDelayMicros, math.MinInt32, max32), hidden},
		{"key-load-delay", "0", integer(&c.KeyLoadDelayMicros, math.MinInt32, max32), hidden},
		{"loading-process-events-interval-bytes", "2097152", anyInteger(1024, max32), hidden | inert},
		// Bytes from outside are always validated in full.
		{"sanitize-dump-payload", "no", anyOf("no", "yes", "clients"), inert},
	}
}

func (c *Config) appendOnlyRows() []row {
	return []row{
		{"appendonly", "no", boolean(&c.AppendOnly), works},
		{"appendfilename", "appendonly.aof", text(&c.AppendFilename, baseName("appendfilename", "filename")), immutable},
		{"appenddirname", "appendonlydir", text(&c.AppendDirname, baseName("appenddirname", "dirname")), immutable},
		{"appendfsync", "everysec", enum(&c.AppendFsync, fsyncPolicyNames()...), works},
		{"no-appendfsync-on-rewrite", "no", boolean(&c.NoAppendFsyncOnRewrite), works},
		{"auto-aof-rewrite-percentage", "100", integer(&c.AutoAOFRewritePercentage, 0, max32), works},
		{"auto-aof-rewrite-min-size", "64mb", size(&c.AutoAOFRewriteMinSize, 0, max64), works},
		{"aof-load-truncated", "yes", boolean(&c.AOFLoadTruncated), works},
		{"aof-use-rdb-preamble", "yes", boolean(&c.AOFUseRDBPreamble), works},
		{"aof-rewrite-incremental-fsync", "yes", boolean(&c.AOFRewriteIncrementalFsync), works},
		{"aof-timestamp-enabled", "no", anyBoolean(), inert},
		{"aof-disable-auto-gc", "no", anyBoolean(), inert},
	}
}

func (c *Config) memoryRows() []row {
	return []row{
		{"maxmemory", "0", size(&c.MaxMemory, 0, math.MaxUint64), works},
		{"maxmemory-policy", "noeviction", enum(&c.MaxMemoryPolicy, evictionPolicyNames()...), works},
		{"maxmemory-samples", "5", integer(&c.MaxMemorySamples, 1, max32), works},
		{"activedefrag", "no", boolean(&c.ActiveDefrag), works},
		{"active-defrag-ignore-bytes", "100mb", size(&c.ActiveDefragIgnoreBytes, 1, max64), works},
		{"active-defrag-threshold-lower", "10", integer(&c.ActiveDefragThreshold, 0, 1000), works},
		{"active-defrag-cycle-max", "25", integer(&c.ActiveDefragCycleMax, 1, 99), works},
		{"maxmemory-eviction-tenacity", "10", integer(&c.MaxMemoryEvictionTenacity, 0, 100), works},
		{"lfu-log-factor", "10", integer(&c.LFULogFactor, 0, max32), works},
		{"lfu-decay-time", "1", integer(&c.LFUDecayTime, 0, max32), works},
		{"lazyfree-lazy-eviction", "no", boolean(&c.LazyFreeEviction), works},
		{"lazyfree-lazy-expire", "no", boolean(&c.LazyFreeExpire), works},
		{"lazyfree-lazy-server-del", "no", boolean(&c.LazyFreeServerDel), works},
		{"lazyfree-lazy-user-del", "no", boolean(&c.LazyFreeUserDel), works},
		{"lazyfree-lazy-user-flush", "no", boolean(&c.LazyFreeUserFlush), works},
	}
}

func (c *Config) diagnosticRows() []row {
	return []row{
		{"slowlog-log-slower-than commandlog-execution-slower-than", "10000", integer(&c.SlowLogSlowerThanMicros, -1, max64), works},
		{"slowlog-max-len commandlog-slow-execution-max-len", "128", integer(&c.SlowLogMaxLen, 0, max64), works},
		{"latency-monitor-threshold", "0", integer(&c.LatencyMonitorThresholdMillis, 0, max64), works},
		{"latency-tracking", "yes", boolean(&c.LatencyTracking), works},
		{"latency-tracking-info-percentiles", "50 99 99.9", percentiles(&c.LatencyPercentiles), works},
		{"crash-log-enabled", "yes", boolean(&c.CrashLog), works},
		{"busy-reply-threshold lua-time-limit", "5000", integer(&c.BusyReplyThresholdMillis, 0, max64), works},
		{"lua-enable-deprecated-api lua-enable-insecure-api", "no", anyBoolean(), immutable | hidden | inert},
	}
}
