package core

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// A scene is a simulated cluster in which one thing is made to happen.
type scene struct {
	*deployment
	t *testing.T
}

func newScene(t *testing.T, masters, nodes int) scene {
	t.Parallel()
	s := scene{newDeployment(1, 2000).deploy(masters, nodes), t}
	t.Cleanup(func() {
		if len(s.violations) > 0 || t.Failed() {
			t.Errorf("%v\n%s", s.violations, s.dump())
		}
	})
	if nodes > 0 {
		s.until("the cluster is up", func() bool { return s.agreed() && s.Now() > time.Second })
	}
	return s
}

func (s scene) until(what string, holds func() bool) {
	s.t.Helper()
	if !s.await(30*time.Second, holds) {
		s.t.Fatalf("gave up waiting until %s", what)
	}
}

func (s scene) never(what string, holds func() bool) {
	s.t.Helper()
	if s.await(20*time.Second, holds) {
		s.t.Fatal(what)
	}
}

func (s scene) do(h *modelHost, operation func() error) {
	s.t.Helper()
	h.input(func() {
		if err := operation(); err != nil {
			s.t.Fatal(err)
		}
	})
}

func (h *modelHost) view(of *modelHost) *Node { return h.byID[of.myself.id] }

func (h *modelHost) leads() bool { return h.myself.isVoter() && h.following == nil }

func TestMeetingOneNodeJoinsAllAndEpochsPart(t *testing.T) {
	s := newScene(t, 0, 0)
	for i := range 6 {
		h := s.addHost()
		h.start()
		s.do(h, func() error {
			h.Meet(s.hosts[max(i-1, 0)].addr()) // the first meets itself
			return h.AddSlots(slot.Set{shareOf(i, 6)})
		})
	}
	s.until("all agree, each with its own epoch", func() bool {
		epochs := map[uint64]bool{}
		for _, h := range s.hosts {
			epochs[h.myself.configEpoch] = true
		}
		return s.agreed() && len(epochs) == 6
	})
}

func TestANewMasterWaitsOnlyForItsStartupDelay(t *testing.T) {
	s := newScene(t, 0, 0)
	s.settings.NodeTimeout = 15_000
	h := s.addHost()
	h.start()
	s.do(h, func() error { return h.AddSlots(slot.Every()) })
	if s.await(1900*time.Millisecond, h.OK) || !s.await(300*time.Millisecond, h.OK) {
		t.Errorf("it is %s at %v", h.State(), s.Now())
	}
}

func TestHandshakeWithNobodyIsAbandoned(t *testing.T) {
	s := newScene(t, 1, 1)
	h, absent := s.hosts[0], s.addHost()
	h.input(func() { h.Meet(absent.addr()); h.Meet(absent.addr()) })
	if len(h.nodes) != 2 {
		t.Fatalf("%d nodes", len(h.nodes))
	}
	s.until("it is abandoned", func() bool { return len(h.nodes) == 1 })
}

func TestTheReplicaWithMostDataWins(t *testing.T) {
	s := newScene(t, 3, 7)
	master, behind, ahead := s.hosts[0], s.hosts[3], s.hosts[6]
	s.network.Cut(master.machine, behind.machine)
	s.Run(time.Second)
	master.powerOff()
	s.until("it has won", func() bool { return ahead.leads() && behind.following == ahead })
	s.network.Heal()
	master.start()
	s.until("the old master follows", func() bool { return s.agreed() && master.following == ahead })
}

func TestReplicasThatMayNotStand(t *testing.T) {
	for name, bar := range map[string]func(*modelHost){
		"no-failover": func(h *modelHost) { h.settings.NoFailover = true },
		"old data":    func(h *modelHost) { h.settings.MaxDataAge, h.lastHeard = 10_000, h.lastHeard-10_000 },
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, 3, 4)
			s.hosts[0].powerOff()
			bar(s.hosts[3])
			s.never("it took over", s.hosts[3].leads)
			if s.hosts[1].OK() {
				t.Error("the cluster is up without a third of its slots")
			}
			s.do(s.hosts[3], func() error { return s.hosts[3].Failover(Force) })
			s.until("it is forced to", s.hosts[3].leads)
		})
	}
}

func TestAMinorityStopsAndOnlyATakeoverGetsRoundIt(t *testing.T) {
	s := newScene(t, 3, 6)
	master, replica := s.hosts[0], s.hosts[4]
	s.network.Partition(master.machine, replica.machine)
	s.until("the lone master stops", func() bool { return !master.OK() && !master.Serves(0) })
	s.do(replica, func() error { return replica.Failover(Force) })
	s.never("a minority elected a master", replica.leads)
	s.do(replica, func() error { return replica.Failover(Takeover) })
	if !replica.leads() {
		t.Error("the takeover did not")
	}
	s.network.Heal()
	s.until("all agree", s.agreed)
}

func TestManualFailoverLosesNoWrite(t *testing.T) {
	s := newScene(t, 3, 6)
	master, replica := s.hosts[0], s.hosts[3]
	master.offset += 1000
	s.do(replica, func() error { return replica.Failover(Coordinated) })
	if !s.RunUntil(time.Second, time.Millisecond, replica.leads) || replica.offset < master.offset {
		t.Fatalf("the replica is at %d, the master at %d", replica.offset, master.offset)
	}
	s.until("the master follows and has resumed", func() bool { return master.following == replica && master.pausedUntil <= s.clock() })
}

func TestASpareReplicaMigratesToAnOrphan(t *testing.T) {
	s := newScene(t, 3, 7)
	s.hosts[4].powerOff()
	s.until("the spare one has moved", func() bool { return s.hosts[3].following == s.hosts[1] })
	s.never("the last one left too", func() bool { return s.hosts[6].following != s.hosts[0] })
}

func TestTheMigrationBarrierKeepsReplicasWithTheirMaster(t *testing.T) {
	s := newScene(t, 3, 7)
	spare := s.hosts[3]
	spare.settings.MigrationBarrier = 2
	s.hosts[4].powerOff()
	s.never("one of two replicas left", func() bool { return spare.following != s.hosts[0] })
}

func TestASlotMoves(t *testing.T) {
	s := newScene(t, 3, 6)
	source, target := s.hosts[0], s.hosts[1]
	source.keys[7] = 1
	s.do(target, func() error { return target.Import(7, target.view(source)) })
	s.do(source, func() error { return source.Migrate(7, source.view(target)) })
	source.machine.Kill()
	source.start()
	s.until("the source is back", s.agreed)
	if source.Serves(7) || !source.Serves(8) || source.Route(7).MigratingTo != source.view(target) {
		t.Error("the source has forgotten that the slot is open")
	}
	if err := source.SetOwner(7, source.view(target)); err == nil {
		t.Error("the source gave away a slot with keys")
	}
	s.do(target, func() error { return target.SetOwner(7, target.myself) })
	s.until("all know", func() bool { return s.agreed() && target.Serves(7) && len(source.keys) == 0 })
}

func TestAForgottenNodeStaysAwayForAMinute(t *testing.T) {
	s := newScene(t, 3, 4)
	h, other := s.hosts[1], s.hosts[3]
	s.do(h, func() error { return h.Forget(h.view(other)) })
	s.never("gossip brought it back", func() bool { return h.view(other) != nil })
	s.Run(40 * time.Second)
	s.until("gossip brings it back", s.agreed)
}

func TestAResetNodeIsAStranger(t *testing.T) {
	s := newScene(t, 3, 4)
	h, seen := s.hosts[3], s.hosts[0].view(s.hosts[3])
	s.do(h, func() error { return h.Reset(true) })
	s.until("its old ID has no address", func() bool { return seen.Is(bus.NoAddr) })
	if len(h.nodes) != 1 || h.following != nil || h.currentEpoch != 0 || h.Owner(0) != nil {
		t.Error("it has kept something")
	}
}

func TestANodeThatCannotSaveDoesNotVote(t *testing.T) {
	s := newScene(t, 3, 4)
	s.hosts[1].diskFull = true
	s.hosts[0].powerOff()
	s.never("a vote left unsaved", s.hosts[3].leads)
	s.hosts[1].diskFull = false
	s.until("it can save again", s.hosts[3].leads)
}

func TestPublishReachesAllOrOneShard(t *testing.T) {
	s := newScene(t, 2, 5)
	h := s.hosts[2]
	h.input(func() { h.Publish([]byte("all"), nil, false); h.Publish([]byte("shard"), nil, true) })
	s.Run(time.Second)
	var got []string
	for _, h := range s.hosts {
		got = append(got, strings.Join(h.delivered, "+"))
	}
	if want := []string{"all+shard", "all", "", "all", "all+shard"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
