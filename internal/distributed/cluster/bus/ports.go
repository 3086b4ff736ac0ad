package bus

import "slices"

// ClientPort returns the port for clients that use TLS, or for those that do not.
func (a Addr) ClientPort(tls bool) int {
	if tls {
		return a.TLSPort
	}
	return a.Port
}

// For returns the address with just one port for clients, in Port.
func (a Addr) For(tls bool) Addr { return Addr{IP: a.IP, Port: a.ClientPort(tls), BusPort: a.BusPort} }

// WithPortsSwapped returns a copy of the packet in which each Port and its TLSPort have
// changed places. Append and Parse put Port in the field port and TLSPort in the field
// pport. On a bus with TLS, Redis has them the other way round.
func (p *Packet) WithPortsSwapped() *Packet {
	swap := func(a *Addr) { a.Port, a.TLSPort = a.TLSPort, a.Port }
	swapped := *p
	swapped.Gossip = slices.Clone(p.Gossip)
	swap(&swapped.Addr)
	for i := range swapped.Gossip {
		swap(&swapped.Gossip[i].Addr)
	}
	return &swapped
}
