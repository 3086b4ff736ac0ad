package config

// The rest of the table: whole groups of settings that no feature reads.

// platformRows tune the allocator, the threads and the process of Redis.
func platformRows() []row {
	facilities := []string{"user", "local0", "local1", "local2", "local3", "local4", "local5", "local6", "local7"}
	return []row{
		{"active-defrag-cycle-min", "1", anyInteger(1, 99), inert},
		{"active-defrag-max-scan-fields", "1000", anyInteger(1, max64), inert},
		{"active-defrag-threshold-upper", "100", anyInteger(0, 1000), inert},
		{"jemalloc-bg-thread", "yes", anyBoolean(), inert},
		{"disable-thp", "yes", anyBoolean(), immutable | inert},
		{"io-threads", "1", anyInteger(1, 256), immutable | inert},
		{"io-threads-do-reads", "no", anyBoolean(), immutable | inert},
		{"server_cpulist server-cpulist", "", anyText(), immutable | inert},
		{"bio_cpulist bio-cpulist", "", anyText(), immutable | inert},
		{"bgsave_cpulist bgsave-cpulist", "", anyText(), immutable | inert},
		{"aof_rewrite_cpulist aof-rewrite-cpulist", "", anyText(), immutable | inert},
		{"oom-score-adj", "no", anyOf("no", "yes", "relative", "absolute"), inert},
		{"oom-score-adj-values", "0 200 800", oomScores(), inert},
		{"set-proc-title", "yes", anyBoolean(), immutable | inert},
		{"proc-title-template", "{title} {listen-addr} {server-mode}", anyText(), inert},
		{"always-show-logo", "no", anyBoolean(), immutable | inert},
		{"ignore-warnings", "", anyText(), inert},
		{"syslog-enabled", "no", anyBoolean(), immutable | inert},
		{"syslog-facility", "local0", anyOf(facilities...), immutable | inert},
		{"syslog-ident", "redis", anyText(), immutable | inert},
		{"crash-memcheck-enabled", "yes", anyBoolean(), inert},
		{"use-exit-on-panic", "no", anyBoolean(), hidden | inert},
		{"watchdog-period", "0", anyInteger(0, max32), hidden | inert},
	}
}
