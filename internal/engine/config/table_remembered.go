package config

// The rest of the table: whole groups of settings that no feature reads.

// tlsRows are all refused: whoever sets one believes the traffic encrypted.
func tlsRows() []row {
	return []row{
		{"tls-port", "0", anyInteger(0, maxPort), refused},
		{"tls-auth-clients", "yes", anyOf("no", "yes", "optional"), refused},
		{"tls-ca-cert-dir", "", anyText(), refused},
		{"tls-ca-cert-file", "", anyText(), refused},
		{"tls-cert-file", "", anyText(), refused},
		{"tls-ciphers", "", anyText(), refused},
		{"tls-ciphersuites", "", anyText(), refused},
		{"tls-client-cert-file", "", anyText(), refused},
		{"tls-client-key-file", "", anyText(), refused},
		{"tls-client-key-file-pass", "", anyText(), secret | refused},
		{"tls-cluster", "no", anyBoolean(), refused},
		{"tls-dh-params-file", "", anyText(), refused},
		{"tls-key-file", "", anyText(), refused},
		{"tls-key-file-pass", "", anyText(), secret | refused},
		{"tls-prefer-server-ciphers", "no", anyBoolean(), refused},
		{"tls-protocols", "", anyText(), refused},
		{"tls-replication", "no", anyBoolean(), refused},
		{"tls-session-cache-size", "20480", anyInteger(0, max32), refused},
		{"tls-session-cache-timeout", "300", anyInteger(0, max32), refused},
		{"tls-session-caching", "yes", anyBoolean(), refused},
	}
}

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
