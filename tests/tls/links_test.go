package tls

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func replicaOf(master *server) []string {
	return []string{"--tls-replication", "yes", "--replicaof", "127.0.0.1", master.tlsPort.String()}
}

func TestReplication(t *testing.T) {
	withEachPeer(t, func(t *testing.T, newPeer func(testing.TB) *harness.Server) {
		site, value := newSite(t), strings.Repeat("0123456789abcdefg", 100_000)
		for _, diskless := range []string{"yes", "no"} {
			for _, pair := range [][2]*harness.Server{{harness.NewRubric(t), newPeer(t)}, {newPeer(t), harness.NewRubric(t)}} {
				master := site.start(pair[0], "--repl-diskless-sync", diskless, "--repl-diskless-sync-delay", "0", "--rdbcompression", "no")
				m := master.secure()
				m.Must("SET", "in the dump", value)
				replica := site.start(pair[1], replicaOf(master)...)
				r := replica.secure()
				harness.CatchUp(t, r, m)
				m.Must("SET", "in the stream", value)
				harness.CatchUp(t, r, m)
				if r.Must("GET", "in the dump").Text != value || r.Must("GET", "in the stream").Text != value {
					t.Errorf("%s lacks data of %s", replica, master)
				}
				if got := m.Info("slave0"); !strings.Contains(got, "port="+replica.tlsPort.String()) {
					t.Errorf("%s has announced %s", replica, got)
				}
			}
		}
	})
}

func TestAReplicaDoesNotFollowAMasterOfAnotherAuthority(t *testing.T) {
	t.Parallel()
	master := newSite(t).rubric("--tls-auth-clients", "no")
	replica := newSite(t).rubric(replicaOf(master)...)
	replica.awaitLog(master.tlsPort.Addr(), `"CN=node" is not accepted`, "unknown authority")
	if status := replica.Client().Info("master_link_status"); status != "down" {
		t.Errorf("the link is %s", status)
	}
}

func TestMigrate(t *testing.T) {
	withEachPeer(t, func(t *testing.T, newPeer func(testing.TB) *harness.Server) {
		site, value := newSite(t), strings.Repeat("0123456789abcdefg", 500_000)
		args := []string{"--tls-cluster", "yes", "--rdbcompression", "no"}
		ours, theirs := site.rubric(args...), site.start(newPeer(t), args...)
		stranger := newSite(t).start(newPeer(t), "--tls-auth-clients", "no")
		c := ours.secure()
		c.Must("SET", "k", value)
		harness.ExpectErrorWith(t, c.Do("MIGRATE", "127.0.0.1", stranger.tlsPort.String(), "k", "0", "30000"), "IOERR")
		ours.awaitLog(stranger.tlsPort.Addr(), "unknown authority")

		c.Expect("+OK\r\n", "MIGRATE", "127.0.0.1", theirs.tlsPort.String(), "k", "0", "30000")
		theirs.secure().Expect("+OK\r\n", "MIGRATE", "127.0.0.1", ours.tlsPort.String(), "k", "0", "30000")
		if c.Must("GET", "k").Text != value {
			t.Error("the value has changed on its way")
		}
	})
}

func TestSentinel(t *testing.T) {
	withEachPeer(t, func(t *testing.T, newPeer func(testing.TB) *harness.Server) {
		site := newSite(t)
		master := site.start(newPeer(t), "--repl-diskless-sync-delay", "0")
		replica := site.rubric(replicaOf(master)...)
		harness.CatchUp(t, replica.Client(), master.Client())
		sentinels := []*server{site.prepare(harness.NewRubric(t)), site.prepare(newPeer(t))}
		var watchers []*harness.Client
		for _, s := range sentinels {
			lines := strings.Split(strings.Join(s.args("--tls-replication", "yes"), " "), "--")
			s.StartSentinel(append(lines, "sentinel monitor m 127.0.0.1 "+master.tlsPort.String()+" 2")...)
			c := s.secure()
			c.Hasten()
			watchers = append(watchers, c)
		}
		for i, c := range watchers {
			for kind, other := range map[string]*server{"REPLICAS": replica, "SENTINELS": sentinels[1-i]} {
				harness.Eventually(t, "a Sentinel has a link to one of the "+kind, func() bool {
					known := c.Must("SENTINEL", kind, "m").Raw
					return strings.Contains(known, harness.BulkReply(other.tlsPort.String())) && !strings.Contains(known, "disconnected")
				})
			}
		}
		harness.Eventually(t, "a failover starts", func() bool { return !watchers[0].Do("SENTINEL", "FAILOVER", "m").IsError() })
		for _, c := range watchers {
			harness.Eventually(t, "a Sentinel names the new master", func() bool {
				return strings.Contains(c.Must("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "m").Raw, replica.tlsPort.String())
			})
		}
	})
}
