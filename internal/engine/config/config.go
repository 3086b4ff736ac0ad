// Package config holds the server's settings, and reads them from a file and
// the command line as in chapter 14.
//
// The book parses each setting in one place, prints it in a second and changes
// it in a third. Here, as in Redis 7.0, a setting is one row of a table, from
// which its default, syntax, bounds, aliases, and CONFIG GET, SET and REWRITE follow.
// The row also says whether the setting works, has no effect, or is refused
// because it asks for a protection that Rubric cannot give.
//
// To add a setting, add a field to Config, a row in table.go, and a line in
// docs/configuration.md. If Redis 8 or Valkey has the setting, it may already have a row
// in table_later.go: move that one.
package config

import (
	"os"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/dialect"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// Config is the settings of one server, which the book keeps in redisServer. A feature
// reads a field each time it needs the value, on the event loop, so CONFIG SET takes
// effect at once. Make a Config with Default or Load, and do not copy it.
type Config struct {
	// File is the absolute path of the config file, or "" if there is none.
	File string

	// Sentinel is true if the server was started with --sentinel. SentinelLines is the state
	// of the Sentinel, which Rewrite stores in the config file.
	Sentinel      bool
	SentinelLines []SentinelLine

	// Dialect says which version of Redis the replies follow.
	Dialect dialect.Dialect

	// Process.
	Dir        string // the absolute working directory
	PidFile    string
	Daemonize  bool
	Supervised Supervisor
	LogLevel   LogLevel
	LogFile    string // "" is standard output
	LogStyle   logging.Style

	// AvailabilityZone is shown in INFO, for clients that prefer a server near them.
	AvailabilityZone string

	// Network. In Bind, "*" is every IPv4 address, "::*" every IPv6 address,
	// and a leading "-" marks an address that the host need not have.
	Bind            []string
	Port            int // 0 is no TCP listener
	TCPBacklog      int
	TCPKeepAlive    time.Duration // 0 is off
	UnixSocket      string
	UnixSocketPerm  os.FileMode // 0 leaves it to the umask
	UnixSocketGroup string      // "" is the process's own

	TLS TLS

	// Clients.
	Timeout                   time.Duration // 0 is never
	MaxNewConnectionsPerCycle int
	MaxClients                int
	ProtoMaxBulkLen           int
	ClientQueryBufferLimit    int
	OutputLimits              [3]OutputLimit // by ClientClass
	MaxMemoryClients          Share          // of MaxMemory; 0 is no limit
	TrackingTableMaxKeys      int            // 0 is no limit

	// Access.
	ProtectedMode          bool
	RequirePass            string
	EnableProtectedConfigs Access
	EnableDebugCommand     Access
	EnableModuleCommand    Access
	RenamedCommands        []Rename // to be applied in order
	ACLFile                string
	ACLLogMaxLen           int
	ACLPubSubDefault       ChannelRights
	Users                  [][]string // the words of each user line: a name and rules
	// FormatUsers, if set, returns the user lines that Rewrite must write. It is given the
	// user lines of the included files, which must not be repeated.
	FormatUsers func(included [][]string) ([][]string, error)

	// Keyspace.
	Databases            int
	Hz                   int
	DynamicHz            bool
	ActiveRehashing      bool
	ActiveExpireEffort   int
	ImportMode           bool
	Encoding             object.Limits
	HLLSparseMaxBytes    int
	StreamNodeMaxBytes   int
	StreamNodeMaxEntries int
	StreamIdmpDuration   int // in seconds
	StreamIdmpMaxSize    int
	NotifyKeyspaceEvents notify.Class

	// Snapshots.
	Save                    []SavePoint
	DBFilename              string
	RDBVersion              int
	RDBCompression          bool
	RDBChecksum             bool
	RDBSaveIncrementalFsync bool
	StopWritesOnBgsaveError bool
	ShutdownOnSigint        ShutdownFlags
	ShutdownOnSigterm       ShutdownFlags

	// The append-only file.
	AppendOnly                 bool
	AppendFilename             string
	AppendDirname              string
	AppendFsync                FsyncPolicy
	NoAppendFsyncOnRewrite     bool
	AutoAOFRewritePercentage   int
	AutoAOFRewriteMinSize      int
	AOFLoadTruncated           bool
	AOFUseRDBPreamble          bool
	AOFRewriteIncrementalFsync bool

	// Eviction and lazy freeing.
	MaxMemory                 int // 0 is no limit
	MaxMemoryPolicy           EvictionPolicy
	MaxMemorySamples          int
	MaxMemoryEvictionTenacity int
	ActiveDefrag              bool
	ActiveDefragIgnoreBytes   int
	ActiveDefragThreshold     int // gaps, in percent of the memory in use
	ActiveDefragCycleMax      int // percent of the time
	LFULogFactor              int
	LFUDecayTime              int // minutes
	LazyFreeEviction          bool
	LazyFreeExpire            bool
	LazyFreeServerDel         bool
	LazyFreeUserDel           bool
	LazyFreeUserFlush         bool

	Replication Replication
	Cluster     Cluster

	// Diagnostics and scripts. The thresholds are counts of their unit because
	// their range is wider than a time.Duration's.
	SlowLogSlowerThanMicros       int // negative is off
	CommandLog                    CommandLog
	SlowLogMaxLen                 int
	LatencyMonitorThresholdMillis int // 0 is off
	LatencyTracking               bool
	LatencyPercentiles            []float64
	CrashLog                      bool
	BusyReplyThresholdMillis      int

	// These pauses after each key slow down a save or a load, so that a test can watch it. A
	// negative value -n means one microsecond after every nth key.
	RDBKeySaveDelayMicros int
	KeyLoadDelayMicros    int

	startDir string // where relative paths started before any dir line
	settings []*setting
	byName   map[string]*setting // aliases too
	hooks    []hook
}

// Default returns the settings of a server started with no arguments.
func Default() *Config {
	c := &Config{byName: map[string]*setting{}}
	for _, r := range c.table() {
		s := newSetting(r)
		c.settings = append(c.settings, s)
		for _, name := range s.names {
			c.byName[name] = s
		}
	}
	c.startDir = c.Dir
	return c
}

// lookup returns the setting with a name or alias, in any case, or nil.
func (c *Config) lookup(name string) *setting {
	return c.byName[lower(name)]
}

// IsSecret reports whether name is that of a setting whose value must not be shown.
func (c *Config) IsSecret(name string) bool {
	s := c.lookup(name)
	return s != nil && s.is(secret)
}

// lower changes only ASCII letters. strings.ToLower would turn the Kelvin sign into "k".
func lower(s string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, s)
}

// The highest StreamIdmpDuration and StreamIdmpMaxSize. XCFGSET has the same limits.
const (
	MaxStreamIdmpDuration = 86400
	MaxStreamIdmpMaxSize  = 10000
)
