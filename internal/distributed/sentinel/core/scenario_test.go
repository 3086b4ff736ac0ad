package core

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/simulation"
)

// scenario is a deployment on a perfect network, which must break no invariant.
func scenario(t *testing.T, servers, sentinels int, settings Settings) *deployment {
	d := deploy(simulation.NewWorld(1), servers, sentinels, settings)
	d.Run(2 * time.Second)
	d.events = nil
	t.Cleanup(func() {
		if d.broken != nil {
			t.Error(d.broken)
		}
		if t.Failed() {
			t.Log("\n" + d.transcript())
		}
	})
	return d
}

// namesOf returns the names of one Sentinel's events so far.
func (d *deployment) namesOf(h *modelHost) (names []string) {
	for _, e := range d.events {
		if e.by == h {
			names = append(names, e.Name)
		}
	}
	return names
}

func (d *deployment) saw(name string) bool {
	return slices.ContainsFunc(d.events, func(e sighting) bool { return e.Name == name })
}

func (d *deployment) expectMaster(t *testing.T, want *modelServer, within time.Duration) {
	t.Helper()
	if !d.RunUntil(within, 10*time.Millisecond, func() bool { return d.agreed() == want }) {
		t.Fatalf("%v is not the agreed master after %v", want.addr, within)
	}
}

func TestFailoverTakesTheStepsOfTheChapter(t *testing.T) {
	settings := testSettings(2)
	settings.ReconfigScript = "script"
	d := scenario(t, 3, 3, settings)
	old, best := d.servers[0], d.servers[2]
	best.offset = 1
	old.Kill()
	d.expectMaster(t, best, 1500*time.Millisecond)

	want := strings.Fields(`+sdown +odown +new-epoch +try-failover +vote-for-leader +elected-leader
		+failover-state-select-slave +selected-slave +failover-state-send-slaveof-noone +failover-state-wait-promotion
		-role-change +promoted-slave +failover-state-reconf-slaves +slave-reconf-sent +slave-reconf-inprog
		+slave-reconf-done +failover-end +switch-master +slave +slave`)
	if got := d.namesOf(d.hosts[0]); !slices.Equal(got, want) {
		t.Errorf("the leader's events are %v", got)
	}
	for i, role := range []string{"leader", "observer", "observer"} {
		want := "script m " + role + " start 10.0.0.1 6379 10.0.0.3 6379"
		if got := d.hosts[i].scripts; len(got) != 1 || strings.Join(got[0], " ") != want {
			t.Errorf("Sentinel %d ran %v, want %s", i, got, want)
		}
	}

	old.start()
	d.expectMaster(t, best, 30*time.Second)
	if !d.saw("+convert-to-slave") {
		t.Error("the old master follows without being told to")
	}
}

func TestChoiceOfReplica(t *testing.T) {
	for name, c := range map[string]struct {
		priorities, offsets [2]int
		want                int
	}{
		"the lower priority number": {[2]int{100, 10}, [2]int{9, 1}, 2},
		"then the higher offset":    {[2]int{100, 100}, [2]int{9, 1}, 1},
		"never priority 0":          {[2]int{0, 100}, [2]int{9, 1}, 2},
	} {
		t.Run(name, func(t *testing.T) {
			d := scenario(t, 3, 1, testSettings(1))
			for i, r := range d.servers[1:] {
				r.priority, r.offset = c.priorities[i], c.offsets[i] // later than any periodic INFO
			}
			d.servers[0].Kill()
			d.expectMaster(t, d.servers[c.want], 3*time.Second)
		})
	}
}

func TestReplicaThatWasLongCutOffIsNotPromoted(t *testing.T) {
	d := scenario(t, 2, 1, testSettings(1))
	d.network.Cut(d.servers[0].node, d.servers[1].node)
	d.Run(15 * time.Second)
	d.servers[0].Kill()
	d.Run(5 * time.Second)
	if !d.saw("-failover-abort-no-good-slave") || d.saw("+selected-slave") {
		t.Error("a stale replica was chosen")
	}
}

func TestReplicasTurnOneAtATime(t *testing.T) {
	d := scenario(t, 4, 1, testSettings(1))
	for _, r := range d.servers {
		r.syncTime = time.Second
	}
	d.servers[0].Kill()
	d.Run(5 * time.Second)
	got := slices.DeleteFunc(d.namesOf(d.hosts[0]), func(name string) bool { return !strings.HasPrefix(name, "+slave-reconf") })
	if one := []string{"+slave-reconf-sent", "+slave-reconf-inprog", "+slave-reconf-done"}; !slices.Equal(got, slices.Repeat(one, 2)) {
		t.Errorf("the events are %v", got)
	}
}

func TestMinorityElectsNobody(t *testing.T) {
	d := scenario(t, 2, 3, testSettings(1))
	d.network.Partition(d.hosts[0].node, d.servers[1].node)
	d.Run(time.Minute)
	if !d.saw("-failover-abort-not-elected") || d.saw(EventElected) {
		t.Error("want elections that all fail")
	}
}

func TestSentinelsThatCannotSaveElectNobody(t *testing.T) {
	d := scenario(t, 2, 3, testSettings(2))
	d.hosts[1].diskFull, d.hosts[2].diskFull = true, true
	d.servers[0].Kill()
	d.Run(time.Minute)
	if !d.saw("+try-failover") || d.saw(EventElected) {
		t.Error("want elections that all fail")
	}
	d.hosts[2].diskFull = false
	d.hosts[1].Kill()
	d.expectMaster(t, d.servers[1], time.Minute)
}

func TestTiltPutsAFailoverOff(t *testing.T) {
	for _, jump := range []time.Duration{time.Hour, -time.Second} {
		d := scenario(t, 2, 1, testSettings(1))
		d.hosts[0].skew = jump
		d.servers[0].Kill()
		d.expectMaster(t, d.servers[1], 10*time.Second)
		if got := d.namesOf(d.hosts[0])[:3]; !slices.Equal(got, []string{"+tilt", "-tilt", "+sdown"}) {
			t.Errorf("after a jump of %v the events are %v", jump, got)
		}
	}
}

func TestRepliesToPing(t *testing.T) {
	for reply, down := range map[string]bool{"LOADING still": false, "MASTERDOWN link": false, "NOAUTH no": true, "BUSY script": true} {
		d := scenario(t, 1, 1, testSettings(2))
		d.servers[0].pong = Reply{Kind: '-', Text: reply}
		d.Run(5 * time.Second)
		killed := slices.Contains(d.servers[0].received, "SCRIPT KILL")
		if d.saw("+sdown") != down || killed != (reply == "BUSY script") {
			t.Errorf("%s: down is %v, and SCRIPT KILL %v", reply, d.saw("+sdown"), killed)
		}
	}
}

func TestMasterThatLoadsAfterARebootIsReplaced(t *testing.T) {
	settings := testSettings(1)
	settings.DownAfter, settings.RebootDownAfter = 60_000, 1000
	d := scenario(t, 2, 1, settings)
	old := d.servers[0]
	old.Kill()
	old.start()
	old.pong = Reply{Kind: '-', Text: "LOADING"}
	d.expectMaster(t, d.servers[1], 30*time.Second)
}

func TestVoteOnAMasterWhoseNameWasNeverReached(t *testing.T) {
	d := scenario(t, 2, 2, testSettings(2))
	h := d.hosts[1]
	h.Kill()
	d.servers[0].Kill()
	h.disk.ResolveHostnames, h.disk.Masters[0].Addr.Host = true, "host-10.0.0.1"
	h.start()
	d.expectMaster(t, d.servers[1], time.Minute)
}

func TestSentinelThatIsReplacedAtItsAddressVotesOnce(t *testing.T) {
	d := scenario(t, 1, 2, testSettings(2))
	h := d.hosts[1]
	h.Kill()
	h.disk.ID = strings.Repeat("f", 40)
	h.start()
	d.Run(10 * time.Second)
	want := []Peer{{h.disk.ID, h.addr}}
	if got := d.hosts[0].disk.Masters[0].Peers; !slices.Equal(got, want) {
		t.Errorf("the peers are %v, want %v", got, want)
	}
}

func TestBadHellosChangeNothing(t *testing.T) {
	d := scenario(t, 1, 1, testSettings(1))
	h := d.hosts[0]
	for _, text := range []string{
		"", "10.0.1.9,1,id,1,m,10.0.0.9,1", "10.0.1.9,1,id,1,m,10.0.0.9,1,1,1", "10.0.1.9,65536,id,1,m,10.0.0.9,1,1",
		"10.0.1.9,1,an id,1,m,10.0.0.9,1,1", "10.0.1.9,1,id,-1,m,10.0.0.9,1,1", "10.0.1.9,1,id,1,other,10.0.0.9,1,1",
		"10.0.1.9,1,id,1,m,10.0.0.9,0,1", "10.0.1.9,1,id,1,m,10.0.0.9,1,9223372036854775808",
	} {
		h.input(func() { h.sentinel.Hello(text) })
		if d.events != nil {
			t.Fatalf("%q was believed", text)
		}
	}
}
