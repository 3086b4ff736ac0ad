package harness

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// MasterName is the name by which the Sentinels of a Deployment know its master.
const MasterName = "m"

// SentinelFile returns the path of the config file that StartSentinel writes.
func (s *Server) SentinelFile() string { return filepath.Join(s.Dir, "sentinel.conf") }

// StartSentinel runs the server as a Sentinel, from a file of these lines.
func (s *Server) StartSentinel(lines ...string) {
	s.t.Helper()
	if err := os.WriteFile(s.SentinelFile(), []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		s.t.Fatal(err)
	}
	s.Start(s.SentinelFile(), "--sentinel")
}

// Hasten shortens the periods in which a Sentinel learns, and keeps a loaded
// machine from sending it into TILT.
func (c *Client) Hasten() {
	c.t.Helper()
	c.Must("SENTINEL", "DEBUG", "info-period", "300", "publish-period", "200", "tilt-trigger", "600000")
}

// A Deployment is a master, its replicas, and Sentinels that all have to agree.
type Deployment struct {
	Servers, Sentinels []*Server
	Watchers           []*Client // one for each Sentinel

	t testing.TB
}

// Deploy starts the servers, of which the first is the master, and then the
// Sentinels. It returns when each of those knows all the others.
func Deploy(t testing.TB, servers, sentinels []*Server) *Deployment {
	t.Helper()
	d := &Deployment{Servers: servers, Sentinels: sentinels, t: t}
	master := servers[0]
	master.Start("--repl-diskless-sync-delay", "0")
	for _, s := range servers[1:] {
		s.Start("--repl-diskless-sync-delay", "0", "--replicaof", "127.0.0.1", master.Port.String())
	}
	d.AwaitReplicas(master, servers[1:]...)
	for _, s := range sentinels {
		s.StartSentinel(
			fmt.Sprintf("sentinel monitor %s 127.0.0.1 %s %d", MasterName, master.Port, len(sentinels)),
			"sentinel failover-timeout "+MasterName+" 5000",
		)
		c := s.Client()
		c.Hasten()
		d.Watchers = append(d.Watchers, c)
	}
	for _, c := range d.Watchers {
		Eventually(t, "a Sentinel has links to all the others", func() bool {
			return c.countSound("REPLICAS", "slave") == len(servers)-1 && c.countSound("SENTINELS", "sentinel") == len(sentinels)-1
		})
	}
	return d
}

// countSound counts the instances that have been heard from, and have no flag but their kind.
func (c *Client) countSound(subcommand, kind string) (n int) {
	for _, instance := range c.Must("SENTINEL", subcommand, MasterName).Elems {
		if instance.Field("flags").Text == kind && instance.Field("runid").Text != "" {
			n++
		}
	}
	return n
}

// KillMaster kills the first server, and returns the one that all the Sentinels
// then name. Only meanwhile are they impatient, or a slow machine could set them off.
func (d *Deployment) KillMaster() (promoted *Server) {
	d.t.Helper()
	d.Servers[0].Kill()
	d.setDownAfter("500")
	defer d.setDownAfter("30000")
	Eventually(d.t, "the Sentinels name a new master", func() bool {
		promoted = d.namedBy(d.Watchers[0])
		return promoted != d.Servers[0] && !slices.ContainsFunc(d.Watchers, func(c *Client) bool { return d.namedBy(c) != promoted })
	})
	return promoted
}

func (d *Deployment) setDownAfter(millis string) {
	for _, c := range d.Watchers {
		c.Must("SENTINEL", "SET", MasterName, "down-after-milliseconds", millis)
	}
}

func (d *Deployment) namedBy(c *Client) *Server {
	port := c.Must("SENTINEL", "GET-MASTER-ADDR-BY-NAME", MasterName).Elems[1].Text
	return d.Servers[slices.IndexFunc(d.Servers, func(s *Server) bool { return s.Port.String() == port })]
}

// AwaitReplicas waits until each of the servers has a working link to the master.
func (d *Deployment) AwaitReplicas(master *Server, replicas ...*Server) {
	d.t.Helper()
	for _, s := range replicas {
		Eventually(d.t, fmt.Sprintf("%s follows %s", s, master), func() bool {
			role := s.Ask("ROLE").Strings()
			return len(role) == 5 && role[2] == master.Port.String() && role[3] == "connected"
		})
	}
}

// Ask sends one command on a connection of its own, and returns the zero Reply if
// that fails. It is for a server whose clients a Sentinel may drop at any moment.
func (s *Server) Ask(args ...string) Reply {
	conn, err := Dial("tcp", s.Port.Addr())
	if err != nil {
		return Reply{}
	}
	defer conn.Close()
	reply, err := conn.Do(args...)
	if err != nil {
		return Reply{}
	}
	return reply
}
