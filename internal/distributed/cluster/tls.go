package cluster

// A node may have two ports for clients, a plain one and one for TLS. Which of them is
// meant depends on who is told:
//
//	a client     the kind of port that it came in by
//	a replica    the TLS port if tls-replication is on
//	the bus      both, and first the TLS port if tls-cluster is on

import (
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/sys/tlsconf"
)

// wantsTLS reports whether a client is told the TLS ports. A script is told what its
// caller would be.
func (c *Cluster) wantsTLS(from *client.Client) bool {
	if caller := c.Executor.Caller(from); !caller.IsFake() {
		return caller.Conn.IsTLS()
	}
	return c.Config.TLS.Cluster
}

// busTLS says how a connection to the bus is accepted. Another node must always show a
// certificate, because the bus has no password.
func (c *Cluster) busTLS() (tlsconf.ClientAuth, bool) {
	return tlsconf.RequiredClientCert, c.Config.TLS.Cluster
}

// orderPorts converts a packet between the core's order of the two ports and the order on
// the bus. It works in both directions.
func (c *Cluster) orderPorts(p *bus.Packet) *bus.Packet {
	if c.Config.TLS.Cluster {
		return p.WithPortsSwapped()
	}
	return p
}

// addressOnBus returns the address of CLUSTER MEET, whose port is of the kind that the bus uses.
func (c *Cluster) addressOnBus(ip string, port, busPort int) bus.Addr {
	if c.Config.TLS.Cluster {
		return bus.Addr{IP: ip, TLSPort: port, BusPort: busPort}
	}
	return bus.Addr{IP: ip, Port: port, BusPort: busPort}
}

// followMasterAgain applies a change of tls-replication, which decides the master's port.
func (c *Cluster) followMasterAgain() error {
	if me := c.core.Myself(); me.Shard() != me && !me.Shard().Is(bus.NoAddr) {
		host{c}.Follow(me.Shard())
		c.scheduleConsequences()
	}
	return nil
}
