package bus

// Extensions follow the gossip of a PING, PONG or MEET. Each has a type, so a node can
// skip those that it does not know. Redis 7.0 knows only the host name, and logs a
// warning for any other, so the rest are sent only to a node that has the flag
// TakesExtensions.

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"strings"
)

// The types. Redis and Valkey agree on the first four. Redis 8 uses type 4 for a secret
// of its own, which Rubric skips.
const (
	hostnameExtension = iota
	humanNameExtension
	forgottenExtension
	shardIDExtension

	clientIPv4Extension
	clientIPv6Extension
	clientPortExtension
	clientTLSPortExtension
	zoneExtension
)

// A Profile is what a node says about itself in the extensions that came after Redis 7.0.
type Profile struct {
	// ShardID is shared by a master and its replicas, and stays the same in a failover.
	ShardID   ID
	HumanName string // for the log
	ValkeyProfile
}

// A ValkeyProfile is the part of a Profile that only Valkey and Rubric know.
type ValkeyProfile struct {
	// Where clients reach the node, if that differs from where other nodes do.
	ClientIPv4, ClientIPv6    string
	ClientPort, ClientTLSPort int
	Zone                      string // the availability zone
}

// Forgotten spreads CLUSTER FORGET: the node is to be ignored for so many seconds.
type Forgotten struct {
	ID      ID
	Seconds uint64
}

// eachExtension calls visit with the type and the data of each extension of the packet.
func (p *Packet) eachExtension(visit func(kind int, data []byte)) {
	if !p.Type.IsHeartbeat() {
		return
	}
	text := func(kind int, s string) {
		if s != "" {
			visit(kind, append([]byte(s), 0))
		}
	}
	port := func(kind, n int) {
		if n != 0 {
			visit(kind, binary.BigEndian.AppendUint16(nil, uint16(n)))
		}
	}
	text(hostnameExtension, p.Hostname)
	text(humanNameExtension, p.Profile.HumanName)
	for _, f := range p.Forgotten {
		visit(forgottenExtension, binary.BigEndian.AppendUint64(f.ID[:], f.Seconds))
	}
	if p.Profile.ShardID != (ID{}) {
		visit(shardIDExtension, p.Profile.ShardID[:])
	}
	text(clientIPv4Extension, p.Profile.ClientIPv4)
	text(clientIPv6Extension, p.Profile.ClientIPv6)
	port(clientPortExtension, p.Profile.ClientPort)
	port(clientTLSPortExtension, p.Profile.ClientTLSPort)
	text(zoneExtension, p.Profile.Zone)
}

func paddedSize(data []byte) int { return (len(data) + 7) &^ 7 }

// measureExtensions returns the number of extensions, and their size on the wire.
func (p *Packet) measureExtensions() (count, size int) {
	p.eachExtension(func(_ int, data []byte) {
		count++
		size += extensionHead + paddedSize(data)
	})
	return count, size
}

func (w *writer) extension(kind int, data []byte) {
	w.uint32(uint32(extensionHead + paddedSize(data)))
	w.uint16(kind, 0)
	w.bytes(data)
	w.bytes(make([]byte, paddedSize(data)-len(data)))
}

func (r *reader) extension(p *Packet) {
	if !r.expect(len(r.rest) >= extensionHead, "too few extensions") {
		return
	}
	size, kind, _ := int(r.uint32())-extensionHead, r.uint16(), r.uint16()
	switch {
	case !r.expect(size >= 0 && size%8 == 0 && size <= len(r.rest), "an extension of the wrong length"):
	case kind == hostnameExtension:
		p.Hostname = r.host(size, maxHostname)
	default:
		p.Flags |= TakesExtensions
		p.readLaterExtension(kind, r.bytes(size))
	}
}

// readLaterExtension skips a value that it cannot use. A node works without any of them,
// so a strange one is no reason to drop the link.
func (p *Packet) readLaterExtension(kind int, data []byte) {
	const idSize = len(ID{})
	id, hasID := ParseID(data[:min(len(data), idSize)])
	switch profile := &p.Profile; {
	case kind == humanNameExtension:
		profile.HumanName = label(data)
	case kind == forgottenExtension && hasID && len(data) >= idSize+8:
		p.Forgotten = append(p.Forgotten, Forgotten{id, binary.BigEndian.Uint64(data[idSize:])})
	case kind == shardIDExtension && hasID:
		profile.ShardID = id
	case !p.Flags.Has(TakesLightPublish): // it is Redis, whose further types mean other things
	case kind == clientIPv4Extension:
		profile.ClientIPv4 = address(data)
	case kind == clientIPv6Extension:
		profile.ClientIPv6 = address(data)
	case kind == clientPortExtension && len(data) >= 2:
		profile.ClientPort = int(binary.BigEndian.Uint16(data))
	case kind == clientTLSPortExtension && len(data) >= 2:
		profile.ClientTLSPort = int(binary.BigEndian.Uint16(data))
	case kind == zoneExtension:
		profile.Zone = label(data)
	}
}

// label returns the text in data, or "" if that is no label.
func label(data []byte) string {
	if text, _, _ := bytes.Cut(data, []byte{0}); IsLabel(string(text)) {
		return string(text)
	}
	return ""
}

// IsLabel reports whether a name can be an extension, and a field of nodes.conf.
func IsLabel(name string) bool {
	return len(name) <= maxHostname && IsHost(name) && !strings.Contains(name, "=")
}

func address(data []byte) string {
	text := label(data)
	if _, err := netip.ParseAddr(text); err != nil {
		return ""
	}
	return text
}
