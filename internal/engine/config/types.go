package config

import "time"

// Access says which clients may use a dangerous feature.
type Access int

// The values of the enable-* settings.
const (
	AccessNone Access = iota
	AccessAll
	AccessLocal
)

// Allows reports whether a client may use the feature. A local client is one
// on a loopback address or the Unix socket.
func (a Access) Allows(local bool) bool {
	return a == AccessAll || a == AccessLocal && local
}

// ClientClass selects a client's output limit.
type ClientClass int

// The classes of client-output-buffer-limit.
const (
	Normal ClientClass = iota
	Replica
	PubSub
)

// OutputLimit closes a client whose unsent replies reach Hard bytes, or stay
// at Soft bytes for longer than SoftTime. A size of 0 is no limit.
type OutputLimit struct {
	Hard, Soft int
	SoftTime   time.Duration
}

// Rename is one rename-command directive. An empty To removes the command.
type Rename struct {
	From, To string
}

// SavePoint asks for a snapshot once there are Changes unsaved writes and the
// last snapshot is older than After. It is the book's saveparam, and Config.Save
// is its saveparams.
type SavePoint struct {
	After   time.Duration
	Changes int
}

// LogLevel is the least severe kind of message that is logged.
type LogLevel int

// The values of loglevel.
const (
	LogDebug LogLevel = iota
	LogVerbose
	LogNotice
	LogWarning
	LogNothing
)

func logLevelNames() []string {
	return []string{"debug", "verbose", "notice", "warning", sinceRedis8 + "nothing"}
}

// String returns the level's name in a config file.
func (l LogLevel) String() string { return unmarked(logLevelNames()[l]) }

// Supervisor is the service manager to tell that the server is ready.
type Supervisor int

// The values of supervised.
const (
	SupervisedUpstart Supervisor = iota
	SupervisedSystemd
	SupervisedAuto
	SupervisedNo
)

func supervisorNames() []string { return []string{"upstart", "systemd", "auto", "no"} }

// String returns the supervisor's name in a config file.
func (s Supervisor) String() string { return supervisorNames()[s] }

// FsyncPolicy says when the append-only file is synced.
type FsyncPolicy int

// The values of appendfsync.
const (
	FsyncEverySec FsyncPolicy = iota
	FsyncAlways
	FsyncNo
)

func fsyncPolicyNames() []string { return []string{"everysec", "always", "no"} }

func (p FsyncPolicy) String() string { return fsyncPolicyNames()[p] }

// ShutdownFlags are the options of SHUTDOWN that a signal stands for.
type ShutdownFlags int

// The words of shutdown-on-sigint and shutdown-on-sigterm.
const (
	ShutdownSave ShutdownFlags = 1 << iota
	ShutdownNoSave
	ShutdownNow
	ShutdownForce
	ShutdownSafe     // Valkey's: a master of a cluster that has slots refuses to stop
	ShutdownFailover // Valkey's; it has no effect
)

// EvictionPolicy chooses the keys to remove at maxmemory.
type EvictionPolicy int

// The values of maxmemory-policy.
const (
	VolatileLRU EvictionPolicy = iota
	VolatileLFU
	VolatileRandom
	VolatileTTL
	VolatileLRM
	AllKeysLRU
	AllKeysLFU
	AllKeysRandom
	AllKeysLRM
	NoEviction
)

func evictionPolicyNames() []string {
	return []string{
		"volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl", sinceRedis8 + "volatile-lrm",
		"allkeys-lru", "allkeys-lfu", "allkeys-random", sinceRedis8 + "allkeys-lrm", "noeviction",
	}
}

// String returns the policy's name in a config file.
func (p EvictionPolicy) String() string { return unmarked(evictionPolicyNames()[p]) }

// Volatile reports whether the policy evicts only keys that have an expiry time.
func (p EvictionPolicy) Volatile() bool { return p <= VolatileLRM }

// LFU reports whether the policy ranks keys by how often they are used.
func (p EvictionPolicy) LFU() bool { return p == VolatileLFU || p == AllKeysLFU }

// LRM reports whether the policy evicts the least recently modified key. It works as
// LRU does, but a read does not count as a use.
func (p EvictionPolicy) LRM() bool { return p == VolatileLRM || p == AllKeysLRM }
