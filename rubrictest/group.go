package rubrictest

import (
	"crypto/rand"
	"crypto/tls"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A group is the servers that hold the data of a Replicated or a Cluster.
type group struct {
	*setup
	servers []*Server
}

func newGroup(u *setup, size int) group {
	u.t.Helper()
	if password := u.value("requirepass"); password != "" && u.value("masterauth") == "" {
		u.add("masterauth", password)
	}
	g := group{setup: u}
	for range size {
		g.servers = append(g.servers, u.newServer())
	}
	return g
}

func (g *group) tlsConfig() *tls.Config { return g.clientTLS.Clone() }

// fastForward moves the replicas first, so that none shows a key that its master has removed.
func (g *group) fastForward(d time.Duration) {
	g.t.Helper()
	masters := g.masters()
	for _, s := range g.servers {
		if !slices.Contains(masters, s) {
			s.FastForward(d)
		}
	}
	for _, s := range masters {
		s.FastForward(d)
	}
}

func (g *group) setTime(t time.Time) {
	g.t.Helper()
	g.fastForward(t.Sub(g.servers[0].now()))
}

func (g *group) masters() []*Server { return filter(g.servers, (*Server).isMaster) }

func (g *group) running() []*Server { return filter(g.servers, (*Server).isRunning) }

func (s *Server) isRunning() bool { return s.running != nil }

// replicasOf returns the running servers that have been told to follow a master.
func (g *group) replicasOf(master *Server) []*Server {
	return filter(g.servers, func(s *Server) bool {
		return s.says("master_port:"+master.port.String()+"\r", "INFO", "replication")
	})
}

// awaitReplicas returns when those replicas have all that the master has now.
func (g *group) awaitReplicas(master *Server, replicas []*Server) {
	g.t.Helper()
	offset := master.infoInt("master_repl_offset")
	for _, replica := range replicas {
		g.await("the replica at "+replica.Addr()+" has caught up", func() bool {
			return replica.says("master_link_status:up", "INFO", "replication") && slices.Contains(g.replicasOf(master), replica) &&
				replica.infoInt("slave_repl_offset") >= offset
		})
	}
}

func (s *Server) infoInt(field string) int {
	s.t.Helper()
	_, rest, _ := strings.Cut(s.Do("INFO", "replication").String(), "\n"+field+":")
	digits, _, _ := strings.Cut(rest, "\r")
	n, _ := strconv.Atoi(digits)
	return n
}

func (s *Server) writeFile(name, text string) (path string) {
	s.t.Helper()
	path = filepath.Join(s.dir, name)
	s.check(os.WriteFile(path, []byte(text), 0o600))
	return path
}

func filter(servers []*Server, keep func(*Server) bool) []*Server {
	return slices.DeleteFunc(slices.Clone(servers), func(s *Server) bool { return !keep(s) })
}

func all(servers []*Server, holds func(*Server) bool) bool {
	return len(filter(servers, holds)) == len(servers)
}

func addrsOf(servers []*Server) (addrs []string) {
	for _, s := range servers {
		addrs = append(addrs, s.Addr())
	}
	return addrs
}

// newID returns an ID for a node or a Sentinel.
func newID() string {
	var id [20]byte
	_, _ = rand.Read(id[:]) // it never fails
	return hex.EncodeToString(id[:])
}
