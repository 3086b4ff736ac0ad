package replication

import (
	"math"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Register adds the package's commands to the table.
func (r *Replication) Register(t *command.Table) {
	const (
		admin   = command.Admin | command.NoScript
		sync    = admin | command.NoAsyncLoading | command.NoMulti
		setRole = admin | command.NoAsyncLoading | command.Stale
		always  = command.Loading | command.Stale
	)
	t.Register(0, []command.Command{
		{Name: "replicaof", Run: r.replicaofCommand, Arity: 3, Flags: setRole},
		{Name: "slaveof", Run: r.replicaofCommand, Arity: 3, Flags: setRole},
		{Name: "sync", Run: r.syncCommand, Arity: 1, Flags: sync},
		{Name: "psync", Run: r.syncCommand, Arity: -3, Flags: sync},
		{Name: "replconf", Run: r.replconfCommand, Arity: -1, Flags: admin | always | command.AllowBusy},
		{Name: "failover", Run: r.failoverCommand, Arity: -1, Flags: admin | command.Stale},
		{
			Name: "role", Run: r.roleCommand, Arity: 1, Flags: command.NoScript | always | command.Fast,
			Categories: command.CatAdmin | command.CatDangerous,
		},
		{
			Name: "wait", Run: r.waitCommand, Arity: 3, Flags: command.NoScript, Categories: command.CatConnection,
			Tips: "request_policy:all_shards response_policy:agg_min",
		},
		{
			Name: "waitaof", Run: r.waitaofCommand, Arity: 4, Flags: command.Blocking, Categories: command.CatConnection,
			Tips: "request_policy:all_shards response_policy:agg_min",
		},
	}...)
}

// replicaofCommand is the book's slaveofCommand: REPLICAOF host port, or REPLICAOF NO ONE.
// It only records the master and begins to connect. The sync happens after the reply.
func (r *Replication) replicaofCommand(c *command.Call) error {
	switch {
	case r.Config.Cluster.Enabled:
		return resp.Error("ERR REPLICAOF not allowed in cluster mode.")
	case r.failover.active():
		return resp.Error("ERR REPLICAOF not allowed while failing over.")
	case c.Client.Flags.Has(client.Master):
		return resp.Error("ERR Command is not valid when client is a master.")
	case command.Is(c.Args[1], "no") && command.Is(c.Args[2], "one"):
		if r.cfg.IsReplica() {
			r.UnsetMaster()
			r.Log.Noticef("MASTER MODE enabled (user request from %s)", c.Client.Addr())
		}
		return c.Reply.OK()
	}
	host := string(c.Args[1])
	port, err := command.IntBetween(c.Args[2], 0, math.MaxUint16)
	switch {
	case err != nil:
		return resp.Error("ERR Invalid master port")
	case !isHostName(host):
		return resp.Error("ERR Invalid master host")
	case strings.EqualFold(host, r.cfg.Master.Host) && port == r.cfg.Master.Port:
		return c.Reply.Status("OK Already connected to specified master")
	}
	r.SetMaster(config.Address{Host: host, Port: port})
	r.Log.Noticef("REPLICAOF %s enabled (user request from %s)", r.cfg.Master, c.Client.Addr())
	dirty := r.Keys.Dirty()
	r.Executor.After(func() {
		// The rest of a transaction may have written. Those writes are in no stream, so
		// the replication id no longer describes the data.
		if r.Keys.Dirty() != dirty {
			r.disown()
			r.disconnectReplicas()
		}
	})
	return c.Reply.OK()
}

// isHostName reports whether a name has no character that would break a line of INFO or of
// the config file.
func isHostName(host string) bool {
	return host != "" && !strings.ContainsFunc(host, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`,='"#\`, r) })
}

func (r *Replication) introductionOf(c *client.Client) *introduction {
	if r.introduced[c] == nil {
		r.introduced[c] = new(introduction)
	}
	return r.introduced[c]
}

// replconfCommand is REPLCONF option value [option value ...]. A replica uses it to
// describe itself and to report its offset (ACK). A master uses it to ask for that report
// (GETACK).
func (r *Replication) replconfCommand(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return command.ErrSyntax
	}
	for args := c.Args[1:]; len(args) > 0; args = args[2:] {
		switch {
		case command.Is(args[0], "ack"):
			r.acknowledged(c.Client, args[1:])
			return nil
		case command.Is(args[0], "getack"):
			r.link.ackDue = r.link.master != nil
			return nil
		}
		if err := r.introductionOf(c.Client).set(args[0], args[1]); err != nil {
			return err
		}
	}
	return c.Reply.OK()
}

const maxHostLength = 255

// set stores one option of REPLCONF.
func (in *introduction) set(option, value []byte) error {
	switch {
	case command.Is(option, "listening-port"):
		port, err := command.Int(value)
		in.port = int(port)
		return err
	case command.Is(option, "ip-address"):
		if len(value) > maxHostLength {
			return resp.Errorf("ERR REPLCONF ip-address provided by replica instance is too long: %d bytes", len(value))
		} else if !isHostName(string(value)) {
			return resp.Error("ERR REPLCONF ip-address is no host name")
		}
		in.host = string(value)
	case command.Is(option, "capa"):
		in.takesEOF = in.takesEOF || command.Is(value, "eof")
		in.takesNewID = in.takesNewID || command.Is(value, "psync2")
		in.takesRedisVersions = in.takesRedisVersions || command.Is(value, capaRedisVersions)
	case command.Is(option, "rdb-only"):
		return setFlag(&in.dumpOnly, value)
	case command.Is(option, "rdb-filter-only"):
		if len(value) > 0 && !command.Is(value, "functions") {
			return resp.Errorf("ERR Unsupported rdb-filter-only option: %s", command.Quote(value, len(value)))
		}
		in.wants.WithoutKeys = true
	case command.Is(option, "rdb-no-compress"):
		return setFlag(&in.wants.NoCompression, value)
	case command.Is(option, "rdb-no-checksum"):
		return setFlag(&in.wants.NoChecksum, value)
	case command.Is(option, "version"):
		return in.setRelease(string(value))
	default:
		return resp.Errorf("ERR Unrecognized REPLCONF option: %s", command.Quote(option, len(option)))
	}
	return nil
}

func setFlag(flag *bool, value []byte) error {
	n, err := command.IntBetween(value, 0, 1)
	*flag = n == 1
	return err
}

func (r *Replication) roleCommand(c *command.Call) error {
	reply := c.Reply
	if r.cfg.IsReplica() {
		reply.Array(5)
		reply.BulkString("slave")
		reply.BulkString(r.cfg.Master.Host)
		reply.Int(r.cfg.Master.Port)
		reply.BulkString(r.link.state())
		if r.link.master == nil {
			return reply.Int(-1)
		}
		return reply.Int64(r.stream.end)
	}
	reply.Array(3)
	reply.BulkString("master")
	reply.Int64(r.stream.end)
	reply.Array(r.countReplicas(func(*replica) bool { return true }))
	for _, rep := range r.replicas {
		if rep.isOnline() {
			reply.Array(3)
			reply.BulkString(rep.announcedHost())
			reply.BulkString(strconv.Itoa(rep.port))
			reply.BulkString(strconv.FormatInt(max(rep.acked, 0), 10))
		}
	}
	return nil
}

// state returns the book's repl_state, in the words of ROLE: REDIS_REPL_CONNECT,
// REDIS_REPL_CONNECTING, REDIS_REPL_RECEIVE_PONG and the rest of the handshake,
// REDIS_REPL_TRANSFER and REDIS_REPL_CONNECTED. A master (REDIS_REPL_NONE) has no link.
func (l *link) state() string {
	switch a := l.attempt; {
	case l.master != nil:
		return "connected"
	case a == nil:
		return "connect"
	case a.transfer != nil:
		return "sync"
	case !a.conn.IsOpen():
		return "connecting"
	default:
		return "handshake"
	}
}
