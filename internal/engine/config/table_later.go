package config

import "math"

// laterRows are the settings of Redis 8 and Valkey 9 that have no effect in Rubric. To
// ignore one of them loses no data and lets no one in.
func laterRows() []row {
	return []row{
		// Both have these.
		{"set-max-listpack-entries", "128", anyInteger(0, max64), inert},
		{"set-max-listpack-value", "64", anySize(0), inert},
		{"locale-collate", "", anyText(), inert},
		{"max-new-tls-connections-per-cycle", "1", anyInteger(1, 1000), inert},
		{"prefetch-batch-max-size", "16", anyInteger(0, 128), inert},
		{"cluster-ping-interval", "0", anyInteger(0, max64), hidden | inert},

		// Redis 8.
		{"aof-load-corrupt-tail-max-size", "0", anyInteger(0, max64), inert},
		{"array-slice-size", "4096", anyInteger(256, 65536), inert},
		{"array-sparse-kmax", "10", anyInteger(0, 256), inert},
		{"array-sparse-kmin", "5", anyInteger(0, 256), inert},
		{"vset-force-single-threaded-execution", "no", anyBoolean(), inert},
		{"cluster-compatibility-sample-ratio", "0", anyInteger(0, 100), inert},
		{"cluster-slot-migration-handoff-max-lag-bytes", "1mb", anySize(0), inert},
		{"cluster-slot-migration-write-pause-timeout", "10000", anyInteger(0, max64), inert},
		{"cluster-slot-migration-max-archived-tasks", "32", anyInteger(1, max32), hidden | inert},
		{"cluster-slot-migration-sync-buffer-drain-timeout", "60000", anyInteger(0, max64), hidden | inert},
		{"key-memory-histograms", "no", anyBoolean(), inert},
		{"lazyexpire-nested-arbitrary-keys", "yes", anyBoolean(), hidden | inert},
		{"lookahead", "16", anyInteger(1, max32), inert},
		{"repl-rdb-channel", "yes", anyBoolean(), hidden | inert},
		{"replica-full-sync-buffer-limit", "0", anySize(0), inert},

		// Valkey 9.
		{"active-defrag-cycle-us", "500", anyInteger(0, 100000), inert},
		{"cluster-config-save-behavior", "sync", anyOf("sync", "best-effort"), inert},
		{"cluster-message-gossip-perc", "10", anyInteger(1, 100), hidden | inert},
		{"cluster-slot-migration-log-max-len", "1000", anyInteger(0, max64), inert},
		{"slot-migration-max-failover-repl-bytes", "0", anyText(), inert},
		{"debug-context", "", anyText(), hidden | inert},
		{"enable-debug-assert", "no", anyBoolean(), immutable | hidden | inert},
		{"dual-channel-replication-enabled", "no", anyBoolean(), inert},
		{"extended-redis-compatibility", "no", anyBoolean(), inert},
		{"hash-seed", "", anyText(), immutable | secret | inert},
		{"io-threads-always-active", "no", anyBoolean(), hidden | inert},
		{"min-io-threads-avoid-copy-reply", "7", anyInteger(0, max32), hidden | inert},
		{"min-string-size-avoid-copy-reply", "16384", anyInteger(0, max32), hidden | inert},
		{"min-string-size-avoid-copy-reply-threaded", "65536", anyInteger(0, max32), hidden | inert},
		{"mptcp", "no", anyBoolean(), immutable | inert},
		{"repl-mptcp", "no", anyBoolean(), immutable | inert},
		{"rdb-version-check", "strict", anyOf("strict", "relaxed"), inert},
		{"rdma-bind", "", checkedWords(func(words []string) ([]string, error) { return words, nil }), inert},
		{"rdma-port", "0", anyInteger(0, maxPort), inert},
		{"rdma-completion-vector", "-1", anyInteger(-1, 1024), immutable | inert},
		{"rdma-rx-size", "1048576", anyInteger(0, math.MaxUint32), immutable | inert},
	}
}

// retiredRows are the settings that Redis or Valkey once had, and still accept in a file.
func retiredRows() []row {
	var rows []row
	for _, name := range []string{"lua-replicate-commands", "gopher-enabled", "events-per-io-thread"} {
		rows = append(rows, row{name, "", anyText(), fileOnly | inert})
	}
	return rows
}
