package config

import (
	"cmp"
	"math"
	"strconv"
	"time"
)

// Replication is the settings of chapter 15.
type Replication struct {
	// As a replica.
	Master            Address // masterhost and masterport; zero on a master; REPLICAOF changes it
	MasterAuth        string
	MasterUser        string
	BindSourceAddr    string
	AnnounceIP        string
	AnnouncePort      int
	Announced         bool
	Priority          int
	ReadOnly          bool
	ServeStaleData    bool
	LazyFlush         bool
	IgnoreMaxMemory   bool
	IgnoreDiskErrors  bool
	DeleteSyncFiles   bool
	PropagationErrors PropagationErrorBehavior

	// As a master.
	BacklogSize             int
	BacklogTTLSeconds       int // 0 is for ever
	DisklessSync            bool
	DisklessSyncDelay       time.Duration
	DisklessSyncMaxReplicas int
	DisableTCPNoDelay       bool
	PingPeriod              time.Duration
	MinReplicas             int
	MinReplicasMaxLag       time.Duration
	ShutdownTimeout         time.Duration

	Timeout time.Duration
}

// IsReplica reports whether the server follows a master.
func (r *Replication) IsReplica() bool { return r.Master != Address{} }

// An Address is where another server listens.
type Address struct {
	Host string
	Port int
}

func (a Address) String() string { return a.Host + ":" + strconv.Itoa(a.Port) }

// PropagationErrorBehavior says what a replica does when a command from its master fails.
type PropagationErrorBehavior int

// The values of propagation-error-behavior.
const (
	IgnoreErrors PropagationErrorBehavior = iota
	PanicOnErrors
	PanicOnReadOnlyReplicas
)

func (c *Config) replicationRows() []row {
	r := &c.Replication
	return []row{
		{"replicaof slaveof", "", c.outsideCluster(master(&r.Master)), immutable},
		{"masterauth primaryauth", "", text(&r.MasterAuth), secret},
		{"masteruser primaryuser", "", text(&r.MasterUser), secret},
		{"bind-source-addr", "", text(&r.BindSourceAddr), works},
		{"replica-announce-ip slave-announce-ip", "", text(&r.AnnounceIP), works},
		{"replica-announce-port slave-announce-port", "0", integer(&r.AnnouncePort, 0, maxPort), works},
		{"replica-announced", "yes", boolean(&r.Announced), works},
		{"replica-priority slave-priority", "100", integer(&r.Priority, 0, max32), works},
		{"replica-read-only slave-read-only", "yes", boolean(&r.ReadOnly), works},
		{"replica-serve-stale-data slave-serve-stale-data", "yes", boolean(&r.ServeStaleData), works},
		{"replica-lazy-flush slave-lazy-flush", "no", boolean(&r.LazyFlush), works},
		{"replica-ignore-maxmemory slave-ignore-maxmemory", "yes", boolean(&r.IgnoreMaxMemory), works},
		{"replica-ignore-disk-write-errors", "no", boolean(&r.IgnoreDiskErrors), works},
		{"rdb-del-sync-files", "no", boolean(&r.DeleteSyncFiles), works},
		{"propagation-error-behavior", "ignore", enum(&r.PropagationErrors, "ignore", "panic", "panic-on-replicas"), works},
		{"repl-backlog-size", "1mb", size(&r.BacklogSize, 1, max64), works},
		{"repl-backlog-ttl", "3600", integer(&r.BacklogTTLSeconds, 0, max64), works},
		{"repl-diskless-sync", "yes", boolean(&r.DisklessSync), works},
		{"repl-diskless-sync-delay", "5", seconds(&r.DisklessSyncDelay), works},
		{"repl-diskless-sync-max-replicas", "0", integer(&r.DisklessSyncMaxReplicas, 0, max32), works},
		{"repl-disable-tcp-nodelay", "no", boolean(&r.DisableTCPNoDelay), works},
		{"repl-ping-replica-period repl-ping-slave-period", "10", secondsFrom(&r.PingPeriod, 1), works},
		{"repl-timeout", "60", secondsFrom(&r.Timeout, 1), works},
		{"min-replicas-to-write min-slaves-to-write", "0", integer(&r.MinReplicas, 0, max32), works},
		{"min-replicas-max-lag min-slaves-max-lag", "10", seconds(&r.MinReplicasMaxLag), works},
		{"shutdown-timeout", "10", seconds(&r.ShutdownTimeout), works},
		// A transfer always goes through a file, so that a bad one costs no data.
		{"repl-diskless-load", "disabled", anyOf("disabled", "on-empty-db", "swapdb", sinceRedis8+"flushdb", onlyValkey+"flush-before-load"), inert},
	}
}

// master is a host and a port, or "no one".
func master(p *Address) value {
	v := list(p, func(words []string) (Address, error) {
		if len(words) != 2 {
			return Address{}, errArity
		}
		if lower(joinWords(words)) == "no one" {
			return Address{}, nil
		}
		port, err := parseInteger(words[1], 0, math.MaxUint16)
		if err != nil {
			return Address{}, sentence("Invalid master port")
		}
		return Address{words[0], port}, nil
	}, func(a Address) string {
		if a == (Address{}) {
			return ""
		}
		return a.Host + " " + strconv.Itoa(a.Port)
	})
	v.pair = true
	return v.writtenAs(func() []string { return []string{cmp.Or(v.get(), "no one")} })
}
