package bus

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/slot"
)

const (
	prefixSize = 16 // enough bytes to check a packet's length

	maxHostname   = 255
	maxExtensions = 1 << 20
	maxSize       = headerSize + 8 + 1<<30 // a channel and a message of 512 MB each
)

// Parse reads the packet at the start of buf and returns its size, or 0 if it is
// incomplete. Its Channel and Message are slices of buf. After an error the
// caller must close the link, because the start of the next packet is unknown.
func Parse(buf []byte) (_ *Packet, size int, err error) {
	if len(buf) < prefixSize {
		return nil, 0, nil
	}
	r := &reader{rest: buf}
	signed := string(r.bytes(len(signature))) == signature
	size, speaks := int(r.uint32()), r.uint16()
	p := &Packet{Addr: Addr{Port: r.uint16()}, Type: Type(r.uint16())}
	gossipCount := r.uint16()
	switch least, most := sizeLimits(p.Type, gossipCount); {
	case !signed || speaks != version:
		return nil, 0, errors.New("not a packet of the cluster bus")
	case p.Type&lightBit != 0:
		return parseLight(buf, p.Type&^lightBit, size)
	case size < least || size > most:
		return nil, 0, fmt.Errorf("a packet of type %d cannot have %d bytes", p.Type, size)
	case len(buf) < size:
		return nil, 0, nil
	}
	r.rest = buf[prefixSize:size]
	extensions := r.header(p)
	r.body(p, gossipCount, extensions)
	r.expect(len(r.rest) == 0, "bytes after its end")
	if r.err != nil {
		return nil, 0, r.err
	}
	return p, size, nil
}

func sizeLimits(t Type, gossipCount int) (least, most int) {
	least = (&Packet{Type: t}).Size()
	switch {
	case t.IsHeartbeat():
		least += gossipCount * gossipSize
		return least, least + maxExtensions
	case t == Publish || t >= Module:
		return least, maxSize
	default:
		return least, least
	}
}

// A reader parses one packet, and remembers the first error. Parse has already
// checked that the fields of fixed size are there.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) header(p *Packet) (extensions int) {
	p.CurrentEpoch, p.ConfigEpoch, p.Offset = r.epoch(), r.epoch(), int64(r.uint64())
	p.Sender, p.Slots = r.id(), r.slots()
	p.Master = ID(r.bytes(len(ID{})))
	if p.Master != (ID{}) {
		_, ok := ParseID(p.Master[:])
		r.expect(ok && p.Master != p.Sender, "an impossible master")
	}
	p.Addr.IP = r.host(ipSize, ipSize-1)
	extensions = r.uint16()
	r.bytes(unusedSize)
	p.Addr.TLSPort, p.Addr.BusPort, p.Flags = r.uint16(), r.uint16(), Flags(r.uint16())
	state := r.bytes(4)
	p.Down, p.Paused, p.ForceAck = state[0] != 0, state[1]&mflagPaused != 0, state[1]&mflagForceAck != 0
	if state[1]&mflagExtensions == 0 {
		return 0
	}
	if extensions == 0 && p.Type.IsHeartbeat() {
		p.Flags |= TakesExtensions // Redis 7.0 sets the flag only along with its host name
	}
	return extensions
}

func (r *reader) body(p *Packet, gossipCount, extensions int) {
	switch {
	case p.Type.IsHeartbeat():
		p.Gossip = make([]Gossip, gossipCount)
		for i := range p.Gossip {
			r.gossip(&p.Gossip[i])
		}
		for ; extensions > 0 && r.err == nil; extensions-- {
			r.extension(p)
		}
	case p.Type == Fail:
		p.About.ID = r.id()
	case p.Type == Update:
		p.About = Claim{ConfigEpoch: r.epoch(), ID: r.id(), Slots: r.slots()}
	case p.Type == Publish || p.Type == PublishShard:
		channel, message := int(r.uint32()), int(r.uint32())
		if r.expect(channel+message == len(r.rest), "a message of the wrong length") {
			p.Channel, p.Message = r.bytes(channel), r.bytes(message)
		}
	case p.Type >= Module: // skip the body of a module's packet, or of a type from a later version
		r.rest = nil
	}
}

func (r *reader) gossip(g *Gossip) {
	g.ID, g.PingSent, g.PongReceived = r.id(), r.uint32(), r.uint32()
	g.Addr = Addr{IP: r.host(ipSize, ipSize-1), Port: r.uint16(), BusPort: r.uint16()}
	g.Flags, g.Addr.TLSPort = Flags(r.uint16()), r.uint16()
	r.bytes(2)
}

func (r *reader) expect(holds bool, otherwise string) bool {
	if !holds && r.err == nil {
		r.err = errors.New("a packet has " + otherwise)
	}
	return holds
}

func (r *reader) bytes(n int) (b []byte) {
	b, r.rest = r.rest[:n:n], r.rest[n:]
	return b
}

func (r *reader) uint16() int     { return int(binary.BigEndian.Uint16(r.bytes(2))) }
func (r *reader) uint32() uint32  { return binary.BigEndian.Uint32(r.bytes(4)) }
func (r *reader) uint64() uint64  { return binary.BigEndian.Uint64(r.bytes(8)) }
func (r *reader) slots() slot.Set { return (*slot.Bitmap)(r.bytes(len(slot.Bitmap{}))).Set() }

// epoch reads an epoch, and refuses one so large that later increments could
// overflow. CLUSTER SET-CONFIG-EPOCH accepts at most half of that.
func (r *reader) epoch() uint64 {
	epoch := r.uint64()
	r.expect(epoch < math.MaxUint64-math.MaxUint32, "an epoch that is about to overflow")
	return epoch
}

func (r *reader) id() ID {
	id, ok := ParseID(r.bytes(len(ID{})))
	r.expect(ok, "a malformed node ID")
	return id
}

func (r *reader) host(size, limit int) string {
	text, _, _ := bytes.Cut(r.bytes(size), []byte{0})
	host := string(text)
	r.expect(len(host) <= limit && IsHost(host), "a malformed address")
	return host
}

// IsHost reports whether an IP address or host name can safely be written into
// nodes.conf and into a reply. The empty string can.
func IsHost(host string) bool {
	return !strings.ContainsFunc(host, func(c rune) bool {
		return c <= ' ' || c > '~' || c == ',' || c == '@' || c == '"' || c == '\''
	})
}
