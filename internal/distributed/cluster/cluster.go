// Package cluster is chapter 17: a server as one node among many, each of which
// serves some of the slots.
//
// What a node decides is in package core, and its packets are in package bus.
// This package gives the core a clock, sockets and a file, and holds the
// commands:
//
//	link.go, file.go, host.go   carry out what the core decides
//	route.go                    MOVED, ASK and the other redirections (17.3, 17.5)
//	commands.go                 the table of CLUSTER
//	operate.go, assign.go       the subcommands that change something
//	query.go, topology.go       those that only look
//	slotstats.go, scan.go       CLUSTER SLOT-STATS and CLUSTERSCAN
package cluster

import (
	"cmp"
	crand "crypto/rand"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/distributed/replication"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/slot"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/internal/feature/pause"
	"github.com/rubricdb/rubric/internal/feature/pubsub"
	"github.com/rubricdb/rubric/internal/feature/script"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/types/blocking"
)

// Parts are what a node needs of its server.
type Parts struct {
	Loop        *ae.Loop
	Network     *conn.Network
	Executor    *command.Executor
	Keys        *keyspace.Keyspace
	Config      *config.Config
	Clock       *clock.Clock
	Log         *logging.Log
	Replication *replication.Replication
	Pauser      *pause.Pauser
	Waiters     *blocking.Waiters
	Hub         *pubsub.Hub
	Scripting   *script.Scripting
	Loading     func() bool
}

// Cluster connects the state machine of a node to its server. Without
// cluster-enabled it only refuses the cluster's commands.
type Cluster struct {
	Parts
	cfg  *config.Cluster
	core *core.Cluster // nil until Open

	file     stateFile
	saveErr  error // the error of the save after the last input, if any
	busPort  int
	listener *conn.Listener
	links    map[*core.Link]*link
	hold     *pause.Hold
	pending  consequences

	counter     *slotCounter // nil unless cluster-slot-stats-enabled is set
	fingerprint string       // of this process, in the cursors of CLUSTERSCAN
	tags        *slot.Tags   // nil until the first CLUSTERSCAN

	events         []view.Event
	linksOverLimit int
	dropped        bus.Type // the type of packet that DEBUG makes the node ignore; TypeCount for none

	keyRefs []command.KeyRef // this and the next two are buffers that are reused
	keys    [][]byte
	packet  []byte
}

// New returns a node that has yet to be opened.
func New(parts Parts) *Cluster {
	return &Cluster{Parts: parts, cfg: &parts.Config.Cluster, links: map[*core.Link]*link{}, dropped: bus.TypeCount}
}

// Open locks and reads nodes.conf (clusterInit), and listens on the port of the bus.
// Other nodes wait there until Start.
func (c *Cluster) Open() error {
	port := bus.Addr{Port: c.Config.Port, TLSPort: c.Config.TLS.Port}.ClientPort(c.Config.TLS.Cluster)
	c.busPort = cmp.Or(c.cfg.Port, port+core.BusPortOffset)
	switch {
	case c.Config.Replication.IsReplica():
		return errors.New("replicaof is not allowed in cluster mode: use CLUSTER REPLICATE")
	case port == 0 || len(c.Config.Bind) == 0:
		return errors.New("a node of a cluster needs a port and an address to bind: set port, or tls-port and tls-cluster")
	case c.busPort > math.MaxUint16:
		return errors.New("the cluster bus listens 10000 above the port: use a port up to 55535, or set cluster-port")
	}
	saved, err := c.file.open(c.Config.Dir, c.cfg.ConfigFile)
	if err == nil {
		var seed [32]byte
		_, _ = crand.Read(seed[:]) // it never fails
		c.core, err = core.New(saved, c.settings(), host{c}, c.now(), rand.New(rand.NewChaCha8(seed)))
	}
	if err == nil {
		c.hold = c.Pauser.NewHold()
		c.input(c.core.Save) // this also tells a replica its master, before it loads its data
		err = c.saveErr
	}
	if err != nil {
		return fmt.Errorf("cannot use the cluster config file %q: %w", c.file.path, err)
	}
	c.Config.OnChange(c.configure,
		"tls-port", "tls-cluster", "cluster-announce-tls-port", "cluster-announce-client-tls-port",
		"port", "repl-ping-replica-period", "cluster-announce-ip", "cluster-announce-hostname", "cluster-announce-port",
		"cluster-announce-bus-port", "cluster-node-timeout", "cluster-replica-validity-factor", "cluster-replica-no-failover",
		"cluster-allow-replica-migration", "cluster-migration-barrier", "cluster-require-full-coverage",
		"cluster-announce-human-nodename", "cluster-announce-client-ipv4", "cluster-announce-client-ipv6",
		"cluster-announce-client-port", "availability-zone", "cluster-manual-failover-timeout", "cluster-blacklist-ttl")
	c.Config.OnChange(c.applySlotStats, "cluster-slot-stats-enabled")
	_ = c.applySlotStats() // it never fails
	c.fingerprint = crand.Text()[:8]
	c.Executor.SetGuard(command.StageCluster, c.guard)
	c.Config.OnChange(c.followMasterAgain, "tls-replication")
	c.Scripting.SetRouter(c.routeForScript)
	c.Hub.SetBus(c)
	c.listener, err = c.Network.ListenTCP(c.Config.Bind, c.busPort, c.Config.TCPBacklog)
	return err
}

// Start is called after the data is loaded. The node then accepts connections
// from other nodes.
func (c *Cluster) Start() error {
	if c.core == nil {
		return nil
	}
	if slices.ContainsFunc(c.Keys.DBs()[1:], func(db *keyspace.DB) bool { return db.Len() > 0 }) {
		return errors.New("a node of a cluster has only database 0, but the data has keys in others")
	}
	if err := c.listener.Serve(conn.Service{Accept: c.accept, TLS: c.busTLS}); err != nil {
		return err
	}
	c.input(c.core.AdoptKeys)
	return nil
}

// Cron is to be called every 100 ms (clusterCron).
func (c *Cluster) Cron() {
	if c.core == nil {
		return
	}
	for _, l := range c.links {
		l.conn.Trim()
	}
	c.input(c.core.Tick)
}

// CheckShutdown applies Valkey's options of SHUTDOWN to a master that serves slots.
func (c *Cluster) CheckShutdown(flags config.ShutdownFlags) error {
	switch {
	case c.core == nil || len(c.core.Myself().Slots()) == 0:
	case flags&config.ShutdownSafe != 0 && flags&config.ShutdownForce == 0:
		return errors.New("a safe shutdown is refused, since this master serves slots: send CLUSTER FAILOVER to a replica first")
	case flags&config.ShutdownFailover != 0:
		c.Log.Warningf("The shutdown option failover has no effect in Rubric: a replica takes over after cluster-node-timeout.")
	}
	return nil
}

// Close drops the links and unlocks the file.
func (c *Cluster) Close() {
	for _, l := range c.links {
		l.close()
	}
	c.listener.Close()
	c.file.close()
}

// Publish sends a client's message to the other nodes (17.7.4).
func (c *Cluster) Publish(channel, message []byte, sharded bool) {
	c.input(func() { c.core.Publish(channel, message, sharded) })
}

// input sets the core's clock, calls give to pass it an input, and carries out
// what the core decides.
func (c *Cluster) input(give func()) {
	c.core.SetClock(c.now())
	give()
	c.saveErr = c.core.Flush(host{c})
	if c.saveErr != nil {
		c.Log.Warningf("Cannot save the cluster config file %q: %v", c.file.path, c.saveErr)
	}
	c.scheduleConsequences()
}

func (c *Cluster) now() core.Millis { return core.Millis(c.Clock.Peek().UnixMilli()) }

func (c *Cluster) configure() error {
	c.input(func() { c.core.Configure(c.settings()) })
	return nil
}

func (c *Cluster) settings() core.Settings {
	cfg := c.cfg
	s := core.Settings{
		Addr: bus.Addr{
			IP: cfg.AnnounceIP, Port: cmp.Or(cfg.AnnouncePort, c.Config.Port), BusPort: cmp.Or(cfg.AnnounceBusPort, c.busPort),
			TLSPort: cmp.Or(cfg.AnnounceTLSPort, c.Config.TLS.Port),
		},
		TLS:         c.Config.TLS.Cluster,
		Hostname:    cfg.AnnounceHostname,
		NodeTimeout: core.Millis(min(cfg.NodeTimeoutMillis, math.MaxInt32)), // so that its multiples cannot overflow
		NoFailover:  cfg.ReplicaNoFailover, RequireFullCoverage: cfg.RequireFullCoverage,
		AllowMigration: cfg.AllowReplicaMigration, MigrationBarrier: cfg.MigrationBarrier, Founding: cfg.Founding,
		ManualTimeout: core.Millis(cfg.ManualFailoverTimeoutMillis),
		ForgetFor:     max(core.Millis(min(cfg.BlacklistTTLSeconds, math.MaxInt32))*1000, 1),
		SpreadForget:  c.Config.Dialect.ClusterSpreadsForget, AuxFields: c.Config.Dialect.ClusterWritesAuxFields,
	}
	s.Profile.HumanName = cfg.HumanNodeName
	s.Profile.ValkeyProfile = bus.ValkeyProfile{ClientIPv4: cfg.ClientIPv4, ClientIPv6: cfg.ClientIPv6, ClientPort: cfg.ClientPort, ClientTLSPort: cfg.ClientTLSPort}
	if zone := c.Config.AvailabilityZone; bus.IsLabel(zone) {
		s.Profile.Zone = zone
	}
	if factor := core.Millis(cfg.ReplicaValidityFactor); factor > 0 {
		s.MaxDataAge = core.Millis(c.Config.Replication.PingPeriod.Milliseconds()) + factor*s.NodeTimeout
	}
	return s
}
