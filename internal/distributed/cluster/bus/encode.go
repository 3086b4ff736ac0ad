package bus

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/internal/engine/slot"
)

// Append appends the packet as it goes on the wire.
func (p *Packet) Append(dst []byte) []byte {
	w := writer(dst)
	if p.Light {
		w.lightHeader(p)
	} else {
		w.header(p)
	}
	switch {
	case p.Type.IsHeartbeat():
		for i := range p.Gossip {
			w.gossip(&p.Gossip[i])
		}
		p.eachExtension(w.extension)
	case p.Type == Fail:
		w.bytes(p.About.ID[:])
	case p.Type == Update:
		w.uint64(p.About.ConfigEpoch)
		w.bytes(p.About.ID[:])
		w.slots(p.About.Slots)
	case p.Type == Publish || p.Type == PublishShard:
		w.uint32(uint32(len(p.Channel)))
		w.uint32(uint32(len(p.Message)))
		w.bytes(p.Channel)
		w.bytes(p.Message)
	}
	return w
}

type writer []byte

func (w *writer) header(p *Packet) {
	extensions, _ := p.measureExtensions()
	// With no extension behind it, this flag asks the receiver to send its own.
	extended := extensions > 0 || p.Type.IsHeartbeat() && p.Flags.Has(TakesExtensions)
	w.bytes([]byte(signature))
	w.uint32(uint32(p.Size()))
	w.uint16(version, p.Addr.Port, int(p.Type), len(p.Gossip))
	w.uint64(p.CurrentEpoch)
	w.uint64(p.ConfigEpoch)
	w.uint64(uint64(p.Offset))
	w.bytes(p.Sender[:])
	w.slots(p.Slots)
	w.bytes(p.Master[:])
	w.text(p.Addr.IP, ipSize)
	w.uint16(extensions)
	w.text("", unusedSize)
	w.uint16(p.Addr.TLSPort, p.Addr.BusPort, int(p.Flags))
	mflags := bit(p.Paused)*mflagPaused | bit(p.ForceAck)*mflagForceAck | bit(extended)*mflagExtensions
	w.bytes([]byte{bit(p.Down), mflags, 0, 0})
}

func (w *writer) gossip(g *Gossip) {
	w.bytes(g.ID[:])
	w.uint32(g.PingSent)
	w.uint32(g.PongReceived)
	w.text(g.Addr.IP, ipSize)
	w.uint16(g.Addr.Port, g.Addr.BusPort, int(g.Flags), g.Addr.TLSPort, 0)
}

func (w *writer) bytes(b []byte)  { *w = append(*w, b...) }
func (w *writer) uint32(n uint32) { *w = binary.BigEndian.AppendUint32(*w, n) }
func (w *writer) uint64(n uint64) { *w = binary.BigEndian.AppendUint64(*w, n) }

func (w *writer) uint16(numbers ...int) {
	for _, n := range numbers {
		*w = binary.BigEndian.AppendUint16(*w, uint16(n))
	}
}

func (w *writer) text(s string, size int) {
	*w = append(*w, make([]byte, size)...)
	copy((*w)[len(*w)-size:len(*w)-1], s)
}

func (w *writer) slots(s slot.Set) {
	bitmap := s.Bitmap()
	w.bytes(bitmap[:])
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}
