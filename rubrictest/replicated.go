package rubrictest

import (
	"crypto/tls"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
)

// MasterName is the name by which the Sentinels know the master.
const MasterName = "mymaster"

// Replicated is a master with replicas, and perhaps Sentinels that watch them.
type Replicated struct {
	group     group
	master    *Server // as of the start or the last Failover
	sentinels []*Server
}

// StartReplicated starts a master, and so many replicas and Sentinels. It returns when the
// replicas are in sync and the Sentinels know that. The Sentinels ask for no password, and
// replace a master that has not answered for a second.
func StartReplicated(t testing.TB, replicas, sentinels int, opts ...Option) *Replicated {
	t.Helper()
	if replicas < 0 || sentinels < 0 {
		t.Fatalf("rubrictest: cannot start %d replicas and %d Sentinels", replicas, sentinels)
	}
	r := &Replicated{group: newGroup(newSetup(t, opts), 1+replicas)}
	r.master = r.group.servers[0]
	r.master.Restart()
	for _, replica := range r.group.servers[1:] {
		replica.follow(r.master)
		replica.Restart()
	}
	r.group.awaitReplicas(r.master, r.group.servers[1:])
	r.startSentinels(sentinels)
	return r
}

// follow says whose replica the server is when it next starts.
func (s *Server) follow(master *Server) {
	of := "no one"
	if master != s {
		of = "127.0.0.1 " + master.port.String()
	}
	s.start.Settings = append(s.start.Settings, pairs("replicaof", of)...)
}

// startSentinels tells them of the replicas and of each other in their files, since to
// find out by themselves would take seconds.
func (r *Replicated) startSentinels(n int) {
	g := &r.group
	g.t.Helper()
	own := *g.setup
	own.settings = slices.DeleteFunc(slices.Clone(own.settings), isNotForSentinels)
	ids := make([]string, n)
	for i := range ids {
		ids[i], r.sentinels = newID(), append(r.sentinels, own.newServer())
	}
	for i, s := range r.sentinels {
		text := fmt.Sprintf("sentinel myid %s\nsentinel monitor %s 127.0.0.1 %v %d\n", ids[i], MasterName, r.master.port, n/2+1)
		line := func(option, value string) { text += fmt.Sprintln("sentinel", option, MasterName, value) }
		line("down-after-milliseconds", "1000")
		line("failover-timeout", "2000")
		if password := g.value("requirepass"); password != "" {
			line("auth-pass", fmt.Sprintf("%q", password))
		}
		for _, replica := range g.servers[1:] {
			line("known-replica", "127.0.0.1 "+replica.port.String())
		}
		for j, peer := range r.sentinels {
			if j != i {
				line("known-sentinel", fmt.Sprint("127.0.0.1 ", peer.port, " ", ids[j]))
			}
		}
		s.start.Sentinel, s.start.ConfigFile = true, s.writeFile("sentinel.conf", text)
		s.Restart()
		s.Do("SENTINEL", "DEBUG", "info-period", "100", "ping-period", "100", "publish-period", "100")
	}
	r.awaitSentinels()
}

// awaitSentinels returns when each names the master, and has heard from all its replicas.
func (r *Replicated) awaitSentinels() {
	r.group.t.Helper()
	replicas := len(r.group.replicasOf(r.master))
	r.group.await("the Sentinels know the master and its replicas", func() bool {
		return all(r.sentinels, func(s *Server) bool {
			return s.running == nil || s.namesAsMaster(r.master) && s.countsHealthyReplicas(r.master) >= replicas
		})
	})
}

func (s *Server) namesAsMaster(master *Server) bool {
	return s.says(" "+master.port.String()+"]", "SENTINEL", "GET-MASTER-ADDR-BY-NAME", MasterName)
}

func (s *Server) countsHealthyReplicas(master *Server) (n int) {
	s.t.Helper()
	for _, replica := range s.Do("SENTINEL", "REPLICAS", MasterName).Elements() {
		if fields := replica.String(); strings.Contains(fields, " flags slave ") && strings.Contains(fields, " master-port "+master.port.String()+" ") {
			n++
		}
	}
	return n
}

// Master returns the master: the one that the first running Sentinel names, if there is one.
func (r *Replicated) Master() *Server {
	for _, sentinel := range r.sentinels {
		if named := filter(r.group.servers, sentinel.namesAsMaster); len(named) > 0 {
			return named[0]
		}
	}
	return r.master
}

// Replicas returns the other servers with data, including those that have crashed.
func (r *Replicated) Replicas() []*Server {
	master := r.Master()
	return filter(r.group.servers, func(s *Server) bool { return s != master })
}

// SentinelAddrs returns the addresses of the Sentinels.
func (r *Replicated) SentinelAddrs() []string { return addrsOf(r.sentinels) }

// TLSConfig is Server.TLSConfig, which is the same for all servers and Sentinels.
func (r *Replicated) TLSConfig() *tls.Config { return r.group.tlsConfig() }

// FastForward is Server.FastForward for the master and the replicas.
func (r *Replicated) FastForward(d time.Duration) {
	r.group.t.Helper()
	r.group.fastForward(d)
}

// Failover makes a replica the master, and returns it once the running servers and the
// Sentinels agree. The old master may have crashed. If it has not, it becomes a replica
// and its clients are disconnected.
func (r *Replicated) Failover() *Server {
	g := &r.group
	g.t.Helper()
	old := r.Master()
	candidates := g.replicasOf(old)
	if len(candidates) == 0 {
		g.t.Fatal("rubrictest: a failover needs a running replica")
	}
	if old.running != nil {
		g.awaitReplicas(old, candidates)
	}
	r.master = r.promote(old, candidates)
	// The Sentinels would repoint the old master too, but only after some time.
	others := filter(g.running(), func(s *Server) bool { return s != r.master })
	for _, s := range others {
		s.Do("REPLICAOF", "127.0.0.1", r.master.port.String())
	}
	if old.running != nil {
		old.DropConnections()
	}
	for _, s := range g.servers {
		s.follow(r.master)
	}
	g.awaitReplicas(r.master, others)
	r.awaitSentinels()
	return r.master
}

func (r *Replicated) promote(old *Server, candidates []*Server) *Server {
	r.group.t.Helper()
	if len(r.sentinels) == 0 {
		candidates[0].Do("REPLICAOF", "NO", "ONE")
		return candidates[0]
	}
	// It is refused while the Sentinel is at a failover of its own, which then serves as well.
	asked := false
	r.group.await("a Sentinel has promoted a replica", func() bool {
		asked = asked || r.sentinels[0].says("OK", "SENTINEL", "FAILOVER", MasterName)
		return r.Master() != old
	})
	return r.Master()
}

// isNotForSentinels reports whether a setting is only for the servers with data.
func isNotForSentinels(setting config.Pair) bool {
	return setting.Name != "dialect" && setting.Name != "loglevel" && !strings.HasPrefix(setting.Name, "tls-")
}
