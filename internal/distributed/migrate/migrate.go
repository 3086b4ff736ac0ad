// Package migrate is the MIGRATE command, by which resharding (17.4) moves keys to
// another server. It works outside a cluster too.
//
// The keys go as RESTORE commands, and each is deleted once the target has answered
// OK. The server does nothing else meanwhile, so no client sees a key on neither
// side, nor changes one that is on its way.
package migrate

import (
	"errors"
	"os"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/conn"
)

const errConnect = resp.Error("IOERR error or timeout connecting to the client")

// Dumper appends a value in the format of DUMP.
type Dumper func(dst []byte, o *object.Object) ([]byte, error)

// Migrator runs MIGRATE, and keeps the connections to recent targets open.
type Migrator struct {
	network *conn.Network
	clock   *clock.Clock
	dump    Dumper
	targets map[conn.Target]*target
}

// New returns a migrator without connections.
func New(network *conn.Network, clk *clock.Clock, dump Dumper) *Migrator {
	return &Migrator{network: network, clock: clk, dump: dump, targets: map[conn.Target]*target{}}
}

// Register adds MIGRATE to the table.
func (m *Migrator) Register(t *command.Table) {
	t.Register(command.CatKeyspace|command.CatDangerous, command.Command{
		Name: "migrate", Run: m.migrate, Arity: -6, Flags: command.Write, Tips: "nondeterministic_output",
		Keys: append(command.Key(singleKey, moved), command.KeySpec{
			Flags: moved | command.Incomplete, Keyword: "KEYS", StartFrom: -2, Last: -1, Step: 1,
		}),
		FindKeys: findKeys, Secrets: hidePasswords,
	})
}

// RegisterInfo adds the package's field to INFO.
func (m *Migrator) RegisterInfo(r *info.Registry) {
	r.Add(info.Stats, func(w *info.Writer) { w.Int("migrate_cached_sockets", len(m.targets)) })
}

func (m *Migrator) migrate(c *command.Call) error {
	r, err := parseRequest(c.Args)
	if err != nil {
		return err
	}
	var objects []*object.Object
	var keys [][]byte
	for _, key := range r.keys {
		if o := c.DB.Read(key); o != nil {
			objects, keys = append(objects, o), append(keys, key)
		}
	}
	if len(objects) == 0 {
		return c.Reply.Status("NOKEY")
	}

	port, err := strconv.ParseUint(string(c.Args[2]), 10, 16)
	if err != nil {
		return errConnect
	}
	addr := conn.Target{Host: string(c.Args[1]), Port: int(port), TLS: c.Config().TLS.Cluster}
	cached := m.targets[addr] != nil
	confirmed, err := m.transfer(c, addr, r, objects)
	// The target may have closed a connection while it was idle.
	if lost, ok := errors.AsType[*ioError](err); ok && cached && len(confirmed) == 0 && !os.IsTimeout(lost.cause) {
		confirmed, err = m.transfer(c, addr, r, objects)
	}

	var deleted [][]byte
	for _, i := range confirmed {
		if r.copy {
			break
		}
		existed := c.DB.Delete(keys[i], c.Config().LazyFreeServerDel)
		if existed {
			c.Changed(keys[i], notify.Generic, "del")
			deleted = append(deleted, keys[i])
		}
	}
	if len(deleted) > 0 {
		c.PropagateAs("DEL", deleted...)
	}
	if err != nil {
		return err
	}
	return c.Reply.OK()
}

// transfer returns the indexes of the objects that the target has taken, and the
// first error.
func (m *Migrator) transfer(c *command.Call, addr conn.Target, r request, objects []*object.Object) (confirmed []int, err error) {
	t, err := m.connect(addr, r.timeout)
	if err != nil {
		return nil, err
	}
	defer func() {
		t.usedAt = m.clock.Peek()
		if t.broken {
			m.disconnect(addr)
		}
	}()
	if err := t.prepare(r); err != nil {
		return nil, err
	}
	var payload []byte
	for _, o := range objects {
		if payload, err = m.dump(payload[:0], o); err != nil {
			t.broken = true
			return nil, err
		}
		t.send(restoreCommand(c, r, o, payload)...)
	}
	for i := 0; i < len(objects) && !t.broken; i++ {
		if refusal := t.awaitOK(); refusal == nil {
			confirmed = append(confirmed, i)
		} else if err == nil {
			err = refusal
		}
	}
	return confirmed, err
}

func restoreCommand(c *command.Call, r request, o *object.Object, payload []byte) [][]byte {
	name, ttl := "RESTORE", int64(0)
	if c.Config().Cluster.Enabled {
		name = "RESTORE-ASKING"
	}
	if o.Volatile() {
		ttl = max(o.ExpireAt()-c.DB.Now(), 1)
	}
	args := [][]byte{[]byte(name), o.Key(), strconv.AppendInt(nil, ttl, 10), payload}
	if r.replace {
		args = append(args, []byte("REPLACE"))
	}
	return args
}

const (
	maxTargets = 64
	maxIdle    = 10 * time.Second
)

func (m *Migrator) connect(addr conn.Target, timeout time.Duration) (*target, error) {
	if m.targets[addr] == nil {
		c, err := m.network.DialBlocking(addr, timeout)
		if err != nil {
			return nil, errConnect
		}
		for other := range m.targets {
			if len(m.targets) >= maxTargets {
				m.disconnect(other)
			}
		}
		m.targets[addr] = newTarget(c)
	}
	m.targets[addr].conn.Timeout = timeout
	return m.targets[addr], nil
}

func (m *Migrator) disconnect(addr conn.Target) {
	m.targets[addr].conn.Close()
	delete(m.targets, addr)
}

// Cron closes the connections that have been idle (migrateCloseTimedoutSockets).
func (m *Migrator) Cron() {
	for addr, t := range m.targets {
		if m.clock.Now().Sub(t.usedAt) > maxIdle {
			m.disconnect(addr)
		}
	}
}

// Close closes all connections.
func (m *Migrator) Close() {
	for addr := range m.targets {
		m.disconnect(addr)
	}
}
