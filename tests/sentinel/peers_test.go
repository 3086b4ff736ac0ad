package sentinel

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func peers() map[string]harness.Peer {
	return map[string]harness.Peer{"Redis8": harness.Redis8, "Valkey9": harness.Valkey9}
}

// The quorum is all the Sentinels, so a failover needs the opinion and the vote of each.
func TestSentinelsMixedWithTodaysFailOver(t *testing.T) {
	t.Parallel()
	for name, peer := range peers() {
		for leader, direction := range []string{"RubricPromotes" + name, name + "PromotesRubric"} {
			t.Run(direction, func(t *testing.T) {
				t.Parallel()
				servers := []*harness.Server{harness.NewRubric(t), peer.New(t)}
				if leader == 1 {
					servers[0], servers[1] = servers[1], servers[0]
				}
				d := harness.Deploy(t, servers, []*harness.Server{harness.NewRubric(t), peer.New(t)})
				master := servers[0].Client()
				master.Must("SET", "k", "v")
				master.Expect(":1\r\n", "WAIT", "1", "0")
				electInAdvance(d, leader)
				if got := d.KillMaster().Ask("APPEND", "k", "w"); got.Int != 2 {
					t.Errorf("APPEND on the promoted replica: %v", got)
				}
				if !strings.Contains(d.Sentinels[leader].Log(), "+elected-leader") {
					t.Error("the other Sentinel led the failover")
				}
			})
		}
	}
}

func TestSentinelFilesPassBetweenRubricAndTodays(t *testing.T) {
	t.Parallel()
	for name, peer := range peers() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			theirs := peer.New(t)
			theirs.StartSentinel("sentinel monitor m 127.0.0.1 "+harness.FreePort(t).String()+" 2", "sentinel master-reboot-down-after-period m 77")
			id := theirs.Ask("SENTINEL", "MYID").Raw
			theirs.Stop()
			ours := harness.Rubric(t, theirs.SentinelFile(), "--sentinel")
			ours.Client().Expect(id, "SENTINEL", "MYID")
			ours.Stop()
			theirs.Restart()
			theirs.Client().Expect(id, "SENTINEL", "MYID")
			if file, _ := os.ReadFile(theirs.SentinelFile()); strings.Count(string(file), "-reboot-down-after-period m 77\n") != 1 {
				t.Errorf("the file is\n%s", file)
			}
		})
	}
}

func TestSentinelAnswersAsValkeyDoes(t *testing.T) {
	t.Parallel()
	ours, theirs, port := harness.NewRubric(t), harness.Valkey9.New(t), harness.FreePort(t).String()
	for s, dialect := range map[*harness.Server]string{ours: "dialect 8", theirs: ""} {
		s.StartSentinel("sentinel monitor m 127.0.0.1 "+port+" 2", "SENTINEL primary-reboot-down-after-period m 0", dialect)
	}
	for line := range strings.Lines(`GET-PRIMARY-ADDR-BY-NAME m
		PRIMARY m
		PRIMARIES
		IS-PRIMARY-DOWN-BY-ADDR 127.0.0.1 ` + port + ` 0 *
		SET m primary-reboot-down-after-period 5
		CONFIG SET announce-port 1 loglevel warning
		CONFIG SET announce-port 2 announce-port 3
		CONFIG SET announce-port 2 loglevel loud
		CONFIG SET announce-port 2 loglevel
		CONFIG GET loglevel announce-p* log*
		CONFIG GET *`) {
		args := strings.Fields("SENTINEL " + line)
		if got, want := timeless(ours.Ask(args...)), timeless(theirs.Ask(args...)); got != want {
			t.Errorf("%s:\n got %s\nwant %s", args, got, want)
		}
	}
}

func TestALinkNamedSentinelStartsOne(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"redis-sentinel", "valkey-sentinel"} {
		link := filepath.Join(t.TempDir(), name)
		if err := os.Symlink(harness.NewRubric(t).Command().Path, link); err != nil {
			t.Fatal(err)
		}
		s := harness.NewRubricAt(t, link)
		if err := os.WriteFile(s.SentinelFile(), nil, 0o600); err != nil {
			t.Fatal(err)
		}
		s.Start(s.SentinelFile())
		if mode := s.Client().Info("redis_mode"); mode != "sentinel" {
			t.Errorf("%s runs in the mode %s", name, mode)
		}
	}
}
