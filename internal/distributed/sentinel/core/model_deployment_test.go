package core

import (
	"fmt"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/simulation"
)

// A deployment is servers and Sentinels on a simulated network, and a witness of
// all that the Sentinels say.
type deployment struct {
	*simulation.World
	network *simulation.Network[message]
	nodes   map[string]*node
	servers []*modelServer
	hosts   []*modelHost

	tamper  func(*MasterState) // a planted fault, in what is saved
	onVote  func(*modelHost)
	votes   map[ballot]string
	leaders map[int64]*modelHost
	masters map[int64]Addr
	events  []sighting
	broken  error // the first violation
}

type ballot struct {
	voter *modelHost
	epoch int64
}

type sighting struct {
	at time.Duration
	by *modelHost
	Event
}

func testSettings(quorum int) Settings {
	return Settings{Quorum: quorum, ParallelSyncs: 1, DownAfter: 1000, FailoverTimeout: 5000}
}

// deploy starts a master with its replicas, and Sentinels that know only the master.
func deploy(w *simulation.World, servers, sentinels int, settings Settings) *deployment {
	d := &deployment{
		World: w, network: simulation.NewNetwork[message](w), nodes: map[string]*node{},
		votes: map[ballot]string{}, leaders: map[int64]*modelHost{}, masters: map[int64]Addr{},
	}
	for i := range servers {
		m := &modelServer{node: d.network.AddNode(), d: d, addr: Addr{"10.0.0." + itoa(i+1), 6379}, priority: 100}
		if i > 0 {
			m.onDisk = d.servers[0]
		}
		d.nodes[m.addr.Host], d.servers = m.node, append(d.servers, m)
		m.start()
	}
	for i := range sentinels {
		h := &modelHost{node: d.network.AddNode(), d: d, addr: Addr{"10.0.1." + itoa(i+1), 26379}}
		h.disk = State{
			ID:      strings.Repeat(itoa(i+1), 40),
			Masters: []MasterState{{Name: "m", Addr: d.servers[0].addr, Settings: settings}},
		}
		d.nodes[h.addr.Host], d.hosts = h.node, append(d.hosts, h)
		h.start()
	}
	if !d.RunUntil(time.Minute, time.Second, d.acquainted) {
		d.violation("the Sentinels did not find each other and the replicas")
	}
	return d
}

func (d *deployment) acquainted() bool {
	for _, h := range d.hosts {
		if sum := h.sentinel.Summarize(h.group()); sum.Sentinels != len(d.hosts) || sum.Replicas != len(d.servers)-1 {
			return false
		}
	}
	return true
}

// ipOf knows the names "host-10.0.0.1" and so on.
func (d *deployment) ipOf(host string) string { return strings.TrimPrefix(host, "host-") }

func (d *deployment) serverAt(host string) *modelServer {
	return find(d.servers, func(m *modelServer) bool { return m.addr.Host == d.ipOf(host) })
}

// agreed returns the master if every Sentinel names it, is content with it, and
// every other running server follows it.
func (d *deployment) agreed() *modelServer {
	var chosen *modelServer
	for _, h := range d.hosts {
		if !h.Running() {
			continue
		}
		m := h.group()
		named := d.serverAt(m.server.addr.Host)
		if chosen != nil && named != chosen || m.failover.phase != idle || m.server.down() {
			return nil
		}
		chosen = named
	}
	for _, m := range d.servers {
		if m != chosen && m.Running() && m.master != chosen || m == chosen && (m.master != nil || !m.Running()) {
			return nil
		}
	}
	return chosen
}

func (d *deployment) violation(format string, args ...any) {
	if d.broken == nil {
		d.broken = fmt.Errorf("at %v: %s", d.Now(), fmt.Sprintf(format, args...))
	}
}

// witnessVote sees each vote that leaves a Sentinel. Its request is its own vote.
func (d *deployment) witnessVote(h *modelHost, v Vote) {
	if v.Leader == noVote {
		return
	}
	earlier, voted := d.votes[ballot{h, v.Epoch}]
	if voted && earlier != v.Leader {
		d.violation("two votes: %v gave %.4s and %.4s its vote of epoch %d", h.addr, earlier, v.Leader, v.Epoch)
	}
	d.votes[ballot{h, v.Epoch}] = v.Leader
	if !voted && d.onVote != nil {
		d.onVote(h)
	}
}

func (d *deployment) witnessLeader(h *modelHost, epoch int64) {
	if other := d.leaders[epoch]; other != nil {
		d.violation("two leaders: %v and %v in epoch %d", other.addr, h.addr, epoch)
	}
	d.leaders[epoch] = h
}

func (d *deployment) witnessHello(text string) {
	h, ok := parseHello(text)
	h.master.Host = d.ipOf(h.master.Host)
	if earlier, seen := d.masters[h.configEpoch]; !ok || seen && earlier != h.master {
		d.violation("two masters: %v, and that of the hello %q", earlier, text)
	}
	d.masters[h.configEpoch] = h.master
}

func (d *deployment) record(h *modelHost, e Event) {
	d.events = append(d.events, sighting{d.Now(), h, e})
}

func (d *deployment) transcript() string {
	var b strings.Builder
	for _, e := range d.events {
		fmt.Fprintf(&b, "%8.3f %v %s %s\n", e.at.Seconds(), e.by.addr.Host, e.Name, e.Text)
	}
	return b.String()
}
