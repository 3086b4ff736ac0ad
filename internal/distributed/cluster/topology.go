package cluster

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// This file has CLUSTER SLOTS and CLUSTER SHARDS, from which clients build their
// map of the slots.

// addrFor returns the address at which a client reaches a node. Its Port is of the kind that
// the client came in by.
func (c *Cluster) addrFor(from *client.Client, n *core.Node) bus.Addr {
	return addrWithBothPorts(from, n).For(c.wantsTLS(from))
}

// addrWithBothPorts returns the address that other nodes use, unless the node announces
// another for clients.
func addrWithBothPorts(from *client.Client, n *core.Node) bus.Addr {
	addr, announced := n.Addr(), n.Profile()
	ip := announced.ClientIPv4
	if (ip != "" || announced.ClientIPv6 != "") && strings.HasPrefix(from.Addr(), "[") {
		ip = announced.ClientIPv6
	}
	addr.IP, addr.Port = cmp.Or(ip, addr.IP), cmp.Or(announced.ClientPort, addr.Port)
	addr.TLSPort = cmp.Or(announced.ClientTLSPort, addr.TLSPort)
	return addr
}

// endpoint returns the host that clients are to use for a node at that address.
func (c *Cluster) endpoint(n *core.Node, addr bus.Addr) string {
	switch c.cfg.PreferredEndpoint {
	case config.ByIP:
		return addr.IP
	case config.ByHostname:
		return cmp.Or(n.Hostname(), "?")
	default:
		return ""
	}
}

// ranges returns the slot ranges of all nodes, in ascending order.
func (c *Cluster) ranges() (all []slot.Range) {
	for _, n := range c.core.Nodes() {
		all = append(all, n.Slots()...)
	}
	slices.SortFunc(all, func(a, b slot.Range) int { return a.First - b.First })
	return all
}

func (c *Cluster) slots(call *command.Call) error {
	r, ranges := call.Reply, c.ranges()
	r.Array(len(ranges))
	for _, span := range ranges {
		nodes := slices.DeleteFunc(shardOf(c.core.Owner(span.First)), func(n *core.Node) bool {
			return n.Is(bus.Replica) && c.health(n) != "online"
		})
		r.Array(2 + len(nodes))
		r.Int(span.First)
		r.Int(span.Last)
		for _, n := range nodes {
			c.replyAddress(r, n, c.addrFor(call.Client, n))
		}
	}
	return nil
}

func shardOf(master *core.Node) []*core.Node {
	return append([]*core.Node{master}, master.Replicas()...)
}

func (c *Cluster) health(n *core.Node) string {
	switch {
	case n.Is(bus.Failed):
		return "fail"
	case n.Is(bus.Replica) && c.core.Offset(n) == 0:
		return "loading"
	default:
		return "online"
	}
}

func (c *Cluster) replyAddress(r *client.Reply, n *core.Node, addr bus.Addr) {
	preferred := c.cfg.PreferredEndpoint
	r.Array(4)
	r.BulkOrNull([]byte(c.endpoint(n, addr)), preferred != config.UnknownEndpoint)
	r.Int(addr.Port)
	r.BulkString(n.ID().String())
	others := newFields(r)
	if preferred != config.ByIP {
		others.text("ip", addr.IP)
	}
	if preferred != config.ByHostname && n.Hostname() != "" {
		others.text("hostname", n.Hostname())
	}
	others.zone(n)
	others.end()
}

func (c *Cluster) shards(call *command.Call) error {
	r := call.Reply
	masters := slices.DeleteFunc(slices.Clone(c.core.Nodes()), func(n *core.Node) bool { return !n.Is(bus.Master) })
	r.Array(len(masters))
	for _, master := range masters {
		r.Map(2)
		r.BulkString("slots")
		r.Array(2 * len(master.Slots()))
		for _, span := range master.Slots() {
			r.Int(span.First)
			r.Int(span.Last)
		}
		r.BulkString("nodes")
		r.Array(1 + len(master.Replicas()))
		for _, n := range shardOf(master) {
			c.replyDetails(newFields(r), n, addrWithBothPorts(call.Client, n))
		}
	}
	return nil
}

func (c *Cluster) replyDetails(f *fields, n *core.Node, addr bus.Addr) {
	f.text("id", n.ID().String())
	if port := addr.Port; port != 0 {
		f.number("port", int64(port))
	}
	if port := addr.TLSPort; port != 0 {
		f.number("tls-port", int64(port))
	}
	f.text("ip", addr.IP)
	f.text("endpoint", c.endpoint(n, addr))
	if n.Hostname() != "" {
		f.text("hostname", n.Hostname())
	}
	if n.Is(bus.Replica) {
		f.text("role", "replica")
	} else {
		f.text("role", "master")
	}
	f.number("replication-offset", c.core.Offset(n))
	f.text("health", c.health(n))
	f.zone(n)
	f.end()
}

// fields writes a map into a reply, and counts its entries for the map's header.
type fields struct {
	reply *client.Reply
	start client.Deferred
	count int
}

func newFields(r *client.Reply) *fields { return &fields{reply: r, start: r.Defer()} }

func (f *fields) text(name, value string) {
	f.reply.BulkString(name)
	f.reply.BulkString(value)
	f.count++
}

func (f *fields) number(name string, value int64) {
	f.reply.BulkString(name)
	f.reply.Int64(value)
	f.count++
}

func (f *fields) zone(n *core.Node) {
	if zone := n.Profile().Zone; zone != "" {
		f.text("availability-zone", zone)
	}
}

func (f *fields) end() { f.reply.SetMap(f.start, f.count) }
