package rubrictest

import (
	"crypto/tls"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/slot"
	"github.com/rubricdb/rubric/internal/sys/freeport"
)

// A Cluster is a Redis Cluster.
type Cluster struct {
	group group
	nodes map[*Server]node
	known map[int]*Server // by slot: the latest master that the test was told of
}

type node struct {
	id  string
	bus *freeport.Port
}

// StartCluster starts so many masters, which share the slots evenly, and so many replicas
// of each. It returns when all nodes serve and the replicas are in sync. A master that has
// not answered for two seconds is replaced, unless cluster-node-timeout says otherwise.
func StartCluster(t testing.TB, masters, replicas int, opts ...Option) *Cluster {
	t.Helper()
	if masters < 1 || masters > slot.Count || replicas < 0 {
		t.Fatalf("rubrictest: cannot start %d masters with %d replicas each", masters, replicas)
	}
	opts = slices.Concat([]Option{WithSetting("cluster-enabled", "yes"), WithSetting("cluster-node-timeout", "2000")}, opts)
	c := &Cluster{group: newGroup(newSetup(t, opts), masters*(1+replicas)), nodes: map[*Server]node{}, known: map[int]*Server{}}
	servers := c.group.servers
	for _, s := range servers {
		c.nodes[s] = node{newID(), c.group.reservePort()}
	}
	for _, s := range servers {
		s.writeFile("nodes.conf", c.describe(s, masters))
		s.start.NewCluster, s.start.Settings = true, append(s.start.Settings, pairs("cluster-port", c.nodes[s].bus.String())...)
		s.Restart()
	}
	for i, replica := range servers[masters:] {
		c.group.awaitReplicas(servers[i%masters], []*Server{replica})
	}
	c.group.await("all nodes are connected", func() bool {
		return all(servers, func(s *Server) bool {
			return s.says("cluster_state:ok", "CLUSTER", "INFO") && !s.says("disconnected", "CLUSTER", "NODES")
		})
	})
	return c
}

// describe returns a node's nodes.conf. With that it need not meet the others first.
func (c *Cluster) describe(myself *Server, masters int) string {
	var text strings.Builder
	for i, s := range c.group.servers {
		flags, master, slots := "slave", c.nodes[c.group.servers[i%masters]].id, ""
		if i < masters {
			flags, master, slots = "master", "-", fmt.Sprintf(" %d-%d", i*slot.Count/masters, (i+1)*slot.Count/masters-1)
		}
		if s == myself {
			flags = "myself," + flags
		}
		fmt.Fprintf(&text, "%s %s@%v %s %s 0 0 %d connected%s\n", c.nodes[s].id, s.Addr(), c.nodes[s].bus, flags, master, i%masters+1, slots)
	}
	fmt.Fprintf(&text, "vars currentEpoch %d lastVoteEpoch 0\n", masters)
	return text.String()
}

// Addrs returns the addresses of all nodes.
func (c *Cluster) Addrs() []string { return addrsOf(c.group.servers) }

// Servers returns all nodes. Those that started as masters come first.
func (c *Cluster) Servers() []*Server { return slices.Clone(c.group.servers) }

// TLSConfig is Server.TLSConfig, which is the same for all nodes.
func (c *Cluster) TLSConfig() *tls.Config { return c.group.tlsConfig() }

// FastForward is Server.FastForward for all nodes.
func (c *Cluster) FastForward(d time.Duration) {
	c.group.t.Helper()
	c.group.fastForward(d)
}

// SetTime is Server.SetTime for all nodes.
func (c *Cluster) SetTime(t time.Time) {
	c.group.t.Helper()
	c.group.setTime(t)
}

// MasterOf returns the master of a key's slot, as the first running node sees it.
func (c *Cluster) MasterOf(key string) *Server {
	c.group.t.Helper()
	for _, s := range c.group.running() {
		if master := c.ownerAsSeenBy(s, slot.Of([]byte(key))); master != nil {
			c.known[slot.Of([]byte(key))] = master
			return master
		}
	}
	c.group.t.Fatalf("rubrictest: no running node knows a master for the key %q", key)
	return nil
}

func (c *Cluster) ownerAsSeenBy(s *Server, number int) *Server {
	c.group.t.Helper()
	for _, entry := range s.Do("CLUSTER", "SLOTS").Elements() {
		fields := entry.Elements()
		first, _ := fields[0].Int()
		last, _ := fields[1].Int()
		if first <= int64(number) && int64(number) <= last {
			id := fields[2].Elements()[2].String()
			return filter(c.group.servers, func(s *Server) bool { return c.nodes[s].id == id })[0]
		}
	}
	return nil
}

func (c *Cluster) awaitOwner(number int, owner *Server) {
	c.group.t.Helper()
	c.group.await("all nodes know the slot's master", func() bool {
		return all(c.group.running(), func(s *Server) bool { return c.ownerAsSeenBy(s, number) == owner })
	})
	c.known[number] = owner
}

// Failover makes a replica the master of a key's slot, with the other slots of that shard.
// It returns the new master once all running nodes agree. If the old master is running,
// no write is lost and it becomes a replica. If it has crashed, the cluster may have chosen
// its successor already.
func (c *Cluster) Failover(key string) *Server {
	g := &c.group
	g.t.Helper()
	number := slot.Of([]byte(key))
	known := c.known[number]
	old := c.MasterOf(key)
	if known != nil && known != old && !known.isRunning() {
		c.awaitOwner(number, old)
		return old
	}
	candidates := g.replicasOf(old)
	if len(candidates) == 0 {
		g.t.Fatalf("rubrictest: the master at %s has no running replica", old.Addr())
	}
	if old.running == nil {
		_, _ = candidates[0].try("CLUSTER", "FAILOVER", "TAKEOVER") // refused if it has just been elected
	} else {
		g.awaitReplicas(old, candidates[:1])
		candidates[0].Do("CLUSTER", "FAILOVER")
	}
	c.awaitOwner(number, candidates[0])
	return candidates[0]
}

// MoveSlot starts to move a key's slot to another master, and moves the keys that are in
// it. Until finish is called, clients are sent there with ASK, and after that with MOVED.
func (c *Cluster) MoveSlot(key string, to *Server) (finish func()) {
	c.group.t.Helper()
	from, number := c.MasterOf(key), slot.Of([]byte(key))
	name := strconv.Itoa(number)
	to.Do("CLUSTER", "SETSLOT", name, "IMPORTING", c.nodes[from].id)
	from.Do("CLUSTER", "SETSLOT", name, "MIGRATING", c.nodes[to].id)
	c.moveKeys(name, from, to)
	return func() {
		c.group.t.Helper()
		to.Do("CLUSTER", "SETSLOT", name, "NODE", c.nodes[to].id)
		// The others may have heard of it already, and one that lost its last slot is then a replica.
		for _, s := range c.group.masters() {
			_, _ = s.try("CLUSTER", "SETSLOT", name, "NODE", c.nodes[to].id)
		}
		c.awaitOwner(number, to)
	}
}

func (c *Cluster) moveKeys(slotName string, from, to *Server) {
	c.group.t.Helper()
	migrate := []string{"MIGRATE", "127.0.0.1", to.port.String(), "", "0", strconv.FormatInt(patience.Milliseconds(), 10)}
	if password := c.group.value("requirepass"); password != "" {
		migrate = append(migrate, "AUTH", password)
	}
	for {
		keys := []string{"KEYS"}
		for _, key := range from.Do("CLUSTER", "GETKEYSINSLOT", slotName, "1000").Elements() {
			keys = append(keys, key.String())
		}
		if len(keys) == 1 {
			return
		}
		from.Do(slices.Concat(migrate, keys)...)
	}
}
