// Package config holds the server's settings (chapter 14) and reads them from
// a file and the command line.
package config

import (
	"os"
	"time"

	"github.com/rubricdb/rubric/internal/notify"
	"github.com/rubricdb/rubric/internal/object"
)

// Config is the settings of one server. Features read its fields directly, on
// the event loop, each time they need one, and so see CONFIG SET at once.
// Make one with Default or Load, and do not copy it.
type Config struct {
	// File is the absolute path of the config file, or "" if there is none.
	File string

	// Process.
	Dir        string // the absolute working directory
	PidFile    string
	Daemonize  bool
	Supervised Supervisor
	LogLevel   LogLevel
	LogFile    string // "" is standard output
	LogFormat  LogFormat

	// Network. In Bind, "*" is every IPv4 address, "::*" every IPv6 address,
	// and a leading "-" marks an address that the host need not have.
	Bind           []string
	Port           int // 0 is no TCP listener
	TCPBacklog     int
	TCPKeepAlive   time.Duration // 0 is off
	UnixSocket     string
	UnixSocketPerm os.FileMode // 0 leaves it to the umask

	// Clients.
	Timeout                time.Duration // 0 is never
	MaxClients             int
	ProtoMaxBulkLen        int
	ClientQueryBufferLimit int
	OutputLimits           [3]OutputLimit // by ClientClass

	// Access.
	ProtectedMode          bool
	RequirePass            string
	EnableProtectedConfigs Access
	EnableDebugCommand     Access
	EnableModuleCommand    Access
	RenamedCommands        []Rename // to be applied in order

	// Keyspace.
	Databases            int
	Hz                   int
	DynamicHz            bool
	ActiveRehashing      bool
	ActiveExpireEffort   int
	Encoding             object.Limits
	HLLSparseMaxBytes    int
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
	LFULogFactor              int
	LFUDecayTime              int // minutes
	LazyFreeEviction          bool
	LazyFreeExpire            bool
	LazyFreeServerDel         bool
	LazyFreeUserDel           bool
	LazyFreeUserFlush         bool

	// Diagnostics and scripts. The thresholds are counts of their unit because
	// their range is wider than a time.Duration's.
	SlowLogSlowerThanMicros       int // negative is off
	SlowLogMaxLen                 int
	LatencyMonitorThresholdMillis int // 0 is off
	LatencyTracking               bool
	LatencyPercentiles            []float64
	CrashLog                      bool
	BusyReplyThresholdMillis      int
}

// Default returns the settings of a server started with no arguments.
func Default() *Config {
	dir, _ := os.Getwd()
	return &Config{
		Dir: dir, LogLevel: LogNotice, Bind: []string{"*", "-::*"}, Port: 6379, TCPBacklog: 511,
		TCPKeepAlive: 300 * time.Second, MaxClients: 10000, ProtoMaxBulkLen: 512 << 20,
		ClientQueryBufferLimit: 1 << 30, ProtectedMode: true, Databases: 16, Hz: 10, DynamicHz: true,
		MaxMemoryPolicy: NoEviction, ActiveRehashing: true, ActiveExpireEffort: 1, Encoding: object.DefaultLimits(),
		OutputLimits: [3]OutputLimit{
			Replica: {256 << 20, 64 << 20, time.Minute},
			PubSub:  {32 << 20, 8 << 20, time.Minute},
		},
	}
}
