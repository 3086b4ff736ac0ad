package core

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

var sample = strings.NewReplacer("A", idOf(1), "B", idOf(2), "C", idOf(3), "D", idOf(4)).Replace(
	`A 10.0.0.1:7000@17000,one.example myself,master - 0 0 3 connected 0-99 101 [5->-B] [200-<-B]
B ::1:7001@9000 master,fail? - 0 0 7 disconnected 100 102-16383
C 10.0.0.3:7002@17002 slave,fail,nofailover A 0 0 3 disconnected
D :0@0 slave,noaddr - 0 0 0 disconnected
`) + "vars currentEpoch 9 lastVoteEpoch 8\n"

func restored(text string) (*Cluster, error) {
	settings := Settings{Addr: bus.Addr{Port: 7000, BusPort: 17000}, Hostname: "one.example", NodeTimeout: 1000}
	return New([]byte(text), settings, modelData{&modelHost{d: newDeployment(1, 0)}}, 1e12, rand.New(rand.NewPCG(1, 1)))
}

func TestNodesConfComesBackTheSame(t *testing.T) {
	for _, text := range []string{
		sample, sample + "\n\n\n",
		strings.Replace(sample, "7002@17002", "7002", 1),                           // Redis 3
		strings.Replace(sample, "17002", "17002,,tls-port=0,shard-id="+idOf(9), 1), // Redis 7.2
	} {
		c, err := restored(text)
		if err != nil {
			t.Fatal(err)
		}
		if got := string(c.appendState(nil)); got != sample {
			t.Errorf("got\n%s\nfrom\n%s", got, text)
		}
	}
}

func TestNodesConfKeepsBothPorts(t *testing.T) {
	for _, address := range []string{"7002@17002,,tls-port=7102", "7102@17002,,tcp-port=7002,shard-id=" + idOf(9)} {
		c, err := restored(strings.Replace(sample, "7002@17002", address, 1))
		if err != nil {
			t.Fatal(err)
		}
		for want, settings := range map[string]Settings{
			":7002@17002 ": {}, ":7102@17002 ": {TLS: true}, ":7002@17002,,tls-port=7102,": {TLS: true, AuxFields: true},
		} {
			c.settings = settings
			if got := string(c.appendState(nil)); !strings.Contains(got, want) {
				t.Errorf("%s lacks %s, from %s", got, want, address)
			}
		}
	}
}

func TestDamagedNodesConfIsRefused(t *testing.T) {
	for old, damage := range map[string]string{
		"myself,": "", "master,fail?": "myself,master", "fail?": "ill", "0-99": "0-16384", "[5->-": "[5-x-",
		":7001": "x", "@9000": "@65536", " 0 0 7 disconnected": "", "lastVoteEpoch 8": "lastVoteEpoch",
		"vars currentEpoch 9 lastVoteEpoch 8": "", idOf(4): idOf(3), "nofailover " + idOf(1): "nofailover x",
	} {
		if _, err := restored(strings.Replace(sample, old, damage, 1)); err == nil {
			t.Errorf("%q in place of %q was accepted", damage, old)
		}
	}
}

// FuzzNodesConf checks that a node can run on whatever it accepts, and can read
// what it then writes.
func FuzzNodesConf(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text string) {
		c, err := restored(text)
		if err != nil {
			return
		}
		c.Tick()
		if _, err := restored(string(c.appendState(nil))); err != nil {
			t.Fatalf("%v in\n%s", err, c.appendState(nil))
		}
	})
}

// TestAnyPacketsLeaveAUsableState gives a node well-formed packets that no sound
// peer would send.
func TestAnyPacketsLeaveAUsableState(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 1))
	id := func() bus.ID { return bus.ID([]byte(idOf(1 + random.IntN(6)))) }
	for range 100 {
		c, _ := restored(sample)
		for range 50 {
			p := &bus.Packet{
				Type: bus.Type(random.IntN(12)), Sender: id(), Flags: bus.Flags(random.Uint32()), Paused: random.IntN(2) == 0,
				CurrentEpoch: random.Uint64N(20), ConfigEpoch: random.Uint64N(20), Slots: c.nodes[random.IntN(len(c.nodes))].slots,
				Gossip: []bus.Gossip{{ID: id(), Flags: bus.Flags(random.Uint32())}},
			}
			p.About = bus.Claim{ID: id(), ConfigEpoch: random.Uint64N(20), Slots: p.Slots}
			if master := id(); master != p.Sender && random.IntN(2) == 0 {
				p.Master = master
			}
			l := c.nodes[random.IntN(len(c.nodes))].link
			if l == nil || random.IntN(2) == 0 {
				l = c.Accepted("10.0.0.9", "10.0.0.1")
			}
			c.Received(l, p)
			c.SetClock(c.now + 300)
			c.Tick()
		}
		if _, err := restored(string(c.appendState(nil))); err != nil {
			t.Fatalf("%v in\n%s", err, c.appendState(nil))
		}
	}
}
