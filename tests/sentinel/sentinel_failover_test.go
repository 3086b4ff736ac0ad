package sentinel

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// electInAdvance has the other Sentinels vote for one, after which they do not stand themselves.
func electInAdvance(d *harness.Deployment, leader int) {
	id := d.Watchers[leader].Must("SENTINEL", "MYID").Text
	for i, c := range d.Watchers {
		if i != leader {
			c.Must("SENTINEL", "SET", harness.MasterName, "failover-timeout", "600000")
			c.Must("SENTINEL", "IS-MASTER-DOWN-BY-ADDR", "127.0.0.1", d.Servers[0].Port.String(), "1", id)
		}
	}
}

func TestMixedSentinelsFailOverAndTakeTheMasterBack(t *testing.T) {
	t.Parallel()
	rubric, redis := harness.NewRubric, harness.NewRedis
	for _, mix := range []struct {
		name            string
		leader          int
		master, replica func(testing.TB) *harness.Server
	}{
		{"Rubric leads, Rubric is the master", 0, rubric, redis},
		{"Rubric leads, Redis is the master", 0, redis, rubric},
		{"Redis leads, Rubric is the master", 2, rubric, redis},
		{"Redis leads, Redis is the master", 2, redis, rubric},
	} {
		t.Run(mix.name, func(t *testing.T) {
			t.Parallel()
			d := harness.Deploy(t,
				[]*harness.Server{mix.master(t), mix.replica(t), mix.replica(t)},
				[]*harness.Server{rubric(t), rubric(t), redis(t)},
			)
			old, c := d.Servers[0], d.Servers[0].Client()
			c.Must("SET", "before", "1")
			c.Expect(":2\r\n", "WAIT", "2", "0")
			subscriber := d.Sentinels[1].Client()
			subscriber.Must("SUBSCRIBE", "+switch-master")
			electInAdvance(d, mix.leader)

			promoted := d.KillMaster()
			want := "m 127.0.0.1 " + old.Port.String() + " 127.0.0.1 " + promoted.Port.String()
			if got := subscriber.Read().Elems[2].Text; got != want {
				t.Errorf("+switch-master %s, want %s", got, want)
			}
			for i, s := range d.Sentinels {
				if elected := strings.Contains(s.Log(), "+elected-leader"); elected != (i == mix.leader) {
					t.Errorf("%s was elected: %v", s, elected)
				}
			}
			promoted.Client().Must("SET", "after", "2")

			old.Restart()
			replicas := slices.DeleteFunc(slices.Clone(d.Servers), func(s *harness.Server) bool { return s == promoted })
			d.AwaitReplicas(promoted, replicas...)
			for _, s := range replicas {
				harness.Eventually(t, s.String()+" has both keys", func() bool {
					return slices.Equal(s.Ask("MGET", "before", "after").Strings(), []string{"1", "2"})
				})
			}
		})
	}
}

func TestSentinelThatCrashesAfterAPromotionRemembersIt(t *testing.T) {
	t.Parallel()
	d := harness.Deploy(t, []*harness.Server{harness.NewRubric(t), harness.NewRubric(t)}, []*harness.Server{harness.NewRubric(t)})
	s, c := d.Sentinels[0], d.Watchers[0]
	c.Must("SENTINEL", "SIMULATE-FAILURE", "crash-after-promotion")
	harness.Eventually(t, "a failover ends the Sentinel", func() bool {
		s.Ask("SENTINEL", "FAILOVER", harness.MasterName) // refused while one is under way
		return !s.Running()
	})
	if code := s.Wait(); code != 99 {
		t.Fatalf("exit code %d", code)
	}
	s.Restart()
	s.Client().Hasten()
	d.AwaitReplicas(d.Servers[1], d.Servers[0])
}

func TestSentinelsUsePasswordsAndHostNames(t *testing.T) {
	t.Parallel()
	master := harness.Redis(t, "--requirepass", "of the server", "--rename-command", "INFO", "facts")
	var clients []*harness.Client
	for _, s := range []*harness.Server{harness.NewRubric(t), harness.NewRedis(t)} {
		s.StartSentinel(
			"sentinel monitor m localhost "+master.Port.String()+" 2", "sentinel rename-command m INFO facts",
			"sentinel resolve-hostnames yes", "sentinel announce-hostnames yes", "sentinel announce-ip localhost",
			"requirepass shared",
		)
		c := s.Client()
		c.Expect("-NOAUTH Authentication required.\r\n", "SENTINEL", "MASTERS")
		c.Must("AUTH", "shared")
		c.Hasten()
		c.Must("SENTINEL", "SET", "m", "auth-pass", "of the server")
		clients = append(clients, c)
	}
	for _, c := range clients {
		harness.Eventually(t, "the master has given its INFO", func() bool {
			return c.Must("SENTINEL", "MASTER", "m").Field("runid").Text != ""
		})
		harness.Eventually(t, "the other Sentinel has answered PING", func() bool {
			peers := c.Must("SENTINEL", "SENTINELS", "m").Elems
			return len(peers) == 1 && peers[0].Field("ip").Text == "localhost" && peers[0].Field("last-ping-sent").Text == "0"
		})
	}

	c := clients[0]
	c.Must("SENTINEL", "SET", "m", "auth-pass", "wrong", "down-after-milliseconds", "200")
	harness.Eventually(t, "the master that refuses it is down and disconnected", func() bool {
		return c.Must("SENTINEL", "MASTER", "m").Field("flags").Text == "s_down,master,disconnected"
	})
	c.Expect("*2\r\n"+harness.BulkReply("localhost")+harness.BulkReply(master.Port.String()), "SENTINEL", "GET-MASTER-ADDR-BY-NAME", "m")
	c.Must("SENTINEL", "CONFIG", "SET", "announce-hostnames", "no")
	port := harness.FreePort(t).String()
	replies := c.Pipeline(
		[]string{"SENTINEL", "MONITOR", "n", "no..name", port, "1"},
		[]string{"SENTINEL", "MONITOR", "n", "localhost", port, "1"},
		[]string{"SENTINEL", "GET-MASTER-ADDR-BY-NAME", "n"},
	)
	want := "-ERR Invalid IP address or hostname specified\r\n+OK\r\n*2\r\n" + harness.BulkReply("127.0.0.1") + harness.BulkReply(port)
	if got := replies[0].Raw + replies[1].Raw + replies[2].Raw; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
