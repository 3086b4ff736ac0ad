package bus

// Valkey has a light header for PUBLISH, of 16 bytes in place of 2256. It names no
// sender: that is the node at the other end of the link.
//
//	0  "RCmb" length:4 version:2 unused:2 type:2 unused:2
//
// The type has its top bit set. The body is the usual one.

import "fmt"

const (
	lightBit        = 0x8000
	lightHeaderSize = prefixSize
)

func (w *writer) lightHeader(p *Packet) {
	w.bytes([]byte(signature))
	w.uint32(uint32(p.Size()))
	w.uint16(version, 0, int(p.Type)|lightBit, 0)
}

// parseLight is Parse for a packet with a light header, whose type and size are known.
func parseLight(buf []byte, t Type, size int) (*Packet, int, error) {
	p := &Packet{Type: t, Light: true}
	switch {
	case t != Publish && t < Module || size < p.Size() || size > maxSize:
		return nil, 0, fmt.Errorf("a light packet cannot have type %d and %d bytes", t, size)
	case len(buf) < size:
		return nil, 0, nil
	}
	r := &reader{rest: buf[lightHeaderSize:size]}
	r.body(p, 0, 0)
	if r.err != nil {
		return nil, 0, r.err
	}
	return p, size, nil
}
