package core

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// BusPortOffset is how far above its port a node's bus listens, unless told otherwise.
const BusPortOffset = 10000

// restore reads the text of nodes.conf (clusterLoadConfig).
func (c *Cluster) restore(saved []byte) error {
	complete, described := false, map[*Node]bool{}
	for i, line := range strings.Split(string(saved), "\n") {
		r := lineReader{Cluster: c}
		switch fields := strings.Fields(line); {
		case len(fields) == 0:
		case fields[0] == "vars":
			r.vars(fields[1:])
			complete = true
		case r.expect(len(fields) >= 8, "too few fields in", line):
			n := r.node(fields[0])
			if r.expect(!described[n], "a second line for", fields[0]) {
				r.describe(n, fields)
			}
			described[n] = true
		}
		if r.err != nil {
			return fmt.Errorf("line %d: %w", i+1, r.err)
		}
	}
	if c.myself == nil || !complete {
		return errors.New("it is cut short: the line of this node, or that of the epochs, is missing")
	}
	for _, n := range c.nodes {
		c.currentEpoch = max(c.currentEpoch, n.configEpoch)
		if !described[n] {
			n.flags |= bus.NoAddr
		}
	}
	c.log(Notice, "Node configuration loaded, I'm %v", c.myself.id)
	return nil
}

// A lineReader parses one line of nodes.conf, and remembers the first error.
type lineReader struct {
	*Cluster
	err error
}

func (r *lineReader) expect(holds bool, otherwise, text string) bool {
	if !holds && r.err == nil {
		r.err = fmt.Errorf("%s %.100q", otherwise, text)
	}
	return holds
}

func (r *lineReader) number(text string, bits int) uint64 {
	n, err := strconv.ParseUint(text, 10, bits)
	r.expect(err == nil, "a bad number", text)
	return n
}

func (r *lineReader) slot(text string) int { return int(r.number(text, 14)) }

func (r *lineReader) id(text string) bus.ID {
	id, ok := bus.ParseID([]byte(text))
	r.expect(ok, "a bad node ID", text)
	return id
}

// node returns the node with an ID. It adds the node if the line that describes
// it has not been read yet.
func (r *lineReader) node(text string) *Node {
	id := r.id(text)
	if n := r.byID[id]; n != nil {
		return n
	}
	return r.addNode(id, 0)
}

func (r *lineReader) vars(pairs []string) {
	r.expect(len(pairs)%2 == 0, "a variable without a value in", strings.Join(pairs, " "))
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		switch pairs[0] {
		case "currentEpoch":
			r.currentEpoch = r.number(pairs[1], 64)
		case "lastVoteEpoch":
			r.lastVoteEpoch = r.number(pairs[1], 64)
		case "shardId":
			if r.myself != nil {
				r.myself.Shard().profile.ShardID = r.id(pairs[1])
			}
		}
	}
}

func (r *lineReader) describe(n *Node, fields []string) {
	r.address(n, fields[1])
	r.flags(n, fields[2])
	epoch := r.number(fields[6], 64)
	if fields[3] == "-" {
		n.configEpoch = epoch
	} else if master := r.node(fields[3]); r.expect(master != n && n.Is(bus.Replica), "an impossible master", fields[3]) {
		n.setMaster(master)
	}
	var slots slot.Bitmap
	for _, field := range fields[8:] {
		if field[0] == '[' {
			r.openSlot(field)
			continue
		}
		first, last, isRange := strings.Cut(field, "-")
		if !isRange {
			last = first
		}
		slots.Add(slot.Range{First: r.slot(first), Last: r.slot(last)})
	}
	if !n.Is(bus.Replica) {
		r.assign(slots.Set(), n)
	}
}

// address reads ip:port[@busport][,hostname[,name=value]...].
func (r *lineReader) address(n *Node, field string) {
	parts := append(strings.Split(field, ","), "")
	addr, busPort, hasBusPort := strings.Cut(parts[0], "@")
	colon := strings.LastIndexByte(addr, ':')
	n.addr.IP, n.addr.Port, n.hostname = addr[:max(colon, 0)], int(r.number(addr[colon+1:], 16)), parts[1]
	if !hasBusPort {
		busPort = strconv.Itoa(n.addr.Port + BusPortOffset)
	}
	n.addr.BusPort = int(r.number(busPort, 16))
	r.expect(colon >= 0 && bus.IsHost(n.addr.IP) && bus.IsHost(n.hostname), "a bad address", field)
	for _, aux := range parts[2:] {
		r.auxField(&n.profile, aux)
	}
	r.secondPort(&n.addr, parts[2:])
}

// secondPort looks for tls-port= or tcp-port=, which also tells of what kind the first port
// was. In a file that has neither, the first port is of the kind that the bus uses.
func (r *lineReader) secondPort(addr *bus.Addr, fields []string) {
	first := addr.Port
	if r.settings.TLS {
		addr.Port, addr.TLSPort = 0, first
	}
	for _, field := range fields {
		switch name, value, _ := strings.Cut(field, "="); name {
		case "tls-port":
			addr.Port, addr.TLSPort = first, int(r.number(value, 16))
		case "tcp-port":
			addr.Port, addr.TLSPort = int(r.number(value, 16)), first
		}
	}
}

// auxField reads a name=value of Redis 8 or Valkey. It skips those that it does not know.
func (r *lineReader) auxField(p *bus.Profile, field string) {
	name, value, _ := strings.Cut(field, "=")
	if !bus.IsLabel(value) {
		return
	}
	switch name {
	case "shard-id":
		if id, ok := bus.ParseID([]byte(value)); ok {
			p.ShardID = id
		}
	case "nodename":
		p.HumanName = value
	case "client-ipv4":
		p.ClientIPv4 = value
	case "client-ipv6":
		p.ClientIPv6 = value
	case "client-tcp-port":
		p.ClientPort = int(r.number(value, 16))
	case "client-tls-port":
		p.ClientTLSPort = int(r.number(value, 16))
	case "availability-zone":
		p.Zone = value
	}
}

func (r *lineReader) flags(n *Node, field string) {
	names := flagNames()
	for name := range strings.SplitSeq(field, ",") {
		if bit := slices.Index(names[:], name); name != "" && bit >= 0 {
			n.flags |= 1 << bit
		} else {
			r.expect(name == "noflags", "an unknown flag", name)
		}
	}
	if n.Is(bus.Failed) {
		n.failedAt = r.now
	}
	r.expect(!n.Is(bus.Handshake) && (!n.Is(bus.Master) || !n.Is(bus.Replica)), "impossible flags", field)
	if n.Is(bus.Myself) {
		r.expect(r.myself == nil && n.Is(bus.Master|bus.Replica), "impossible flags", field)
		r.myself = n
	}
}

func (r *lineReader) openSlot(field string) {
	inner, closed := strings.CutSuffix(field[1:], "]")
	open := r.migrating
	s, peer, found := strings.Cut(inner, "->-")
	if !found {
		open = r.importing
		s, peer, found = strings.Cut(inner, "-<-")
	}
	if r.expect(closed && found, "a bad slot", field) {
		open[r.slot(s)] = r.node(peer)
	}
}
