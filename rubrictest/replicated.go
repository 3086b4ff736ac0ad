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
	master    *Server // the latest that Master has returned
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
	for _, s := range r.group.servers {
		s.roleAtStart = func() []config.Pair { return r.roleOf(s) }
		s.Restart()
	}
	r.group.awaitReplicas(r.master, r.group.servers[1:])
	r.startSentinels(sentinels)
	return r
}

func (r *Replicated) roleOf(s *Server) []config.Pair {
	master := r.currentMaster()
	if master == s {
		return nil
	}
	return pairs("replicaof", "127.0.0.1 "+master.port.String())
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
	r.master = r.currentMaster()
	return r.master
}

func (r *Replicated) currentMaster() *Server {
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

// Sentinels returns the Sentinels.
func (r *Replicated) Sentinels() []*Server { return slices.Clone(r.sentinels) }

// SentinelAddrs returns the addresses of the Sentinels.
func (r *Replicated) SentinelAddrs() []string { return addrsOf(r.sentinels) }

// TLSConfig is Server.TLSConfig, which is the same for all servers and Sentinels.
func (r *Replicated) TLSConfig() *tls.Config { return r.group.tlsConfig() }

// FastForward is Server.FastForward for the master and the replicas.
func (r *Replicated) FastForward(d time.Duration) {
	r.group.t.Helper()
	r.group.fastForward(d)
}

// SetTime is Server.SetTime for the master and the replicas.
func (r *Replicated) SetTime(t time.Time) {
	r.group.t.Helper()
	r.group.setTime(t)
}

// Failover makes a replica the master, and returns it once the running servers and the
// Sentinels agree. A master that is running becomes a replica, and its clients are
// disconnected. If it has crashed, the Sentinels may have chosen its successor already.
func (r *Replicated) Failover() *Server {
	g := &r.group
	g.t.Helper()
	old := r.master
	if old.running != nil {
		old = r.currentMaster()
		g.awaitReplicas(old, g.replicasOf(old))
	}
	r.master = r.promote(old)
	// The Sentinels would repoint the old master too, but only after some time.
	others := filter(g.running(), func(s *Server) bool { return s != r.master })
	for _, s := range others {
		s.Do("REPLICAOF", "127.0.0.1", r.master.port.String())
	}
	if old.running != nil {
		old.DropConnections()
	}
	g.awaitReplicas(r.master, others)
	r.awaitSentinels()
	return r.master
}

func (r *Replicated) promote(old *Server) *Server {
	g := &r.group
	g.t.Helper()
	candidates, sentinels := filter(g.running(), func(s *Server) bool { return s != old }), filter(r.sentinels, (*Server).isRunning)
	if len(candidates) == 0 || len(sentinels) == 0 && len(r.sentinels) > 0 {
		g.t.Fatal("rubrictest: a failover needs a running replica, and a running Sentinel if there are any")
	}
	if len(sentinels) == 0 {
		candidates[0].Do("REPLICAOF", "NO", "ONE")
		return candidates[0]
	}
	// A failover can be refused or aborted on a busy machine, so it is asked for until one
	// succeeds. One that the Sentinels have begun by themselves serves as well.
	g.await("a Sentinel has promoted a replica", func() bool {
		busy := sentinels[0].says("failover_in_progress", "SENTINEL", "MASTER", MasterName)
		if r.currentMaster() != old {
			return true
		}
		if !busy {
			_, _ = sentinels[0].try("SENTINEL", "FAILOVER", MasterName)
		}
		return false
	})
	return r.currentMaster()
}

// isNotForSentinels reports whether a setting is only for the servers with data.
func isNotForSentinels(setting config.Pair) bool {
	return setting.Name != "dialect" && setting.Name != "loglevel" && !strings.HasPrefix(setting.Name, "tls-")
}
