package bus

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/slot"
)

func samples() map[Type]*Packet {
	id := func(c byte) ID { return ID(bytes.Repeat([]byte{c}, len(ID{}))) }
	slots := slot.Set{{First: 0, Last: 100}, {First: 16383, Last: 16383}}
	packets := map[Type]*Packet{
		Ping: {Hostname: "a.example", Gossip: []Gossip{
			{ID: id('c'), Addr: Addr{"::1", 1, 5, 2}, Flags: Master | PFail, PingSent: 3, PongReceived: 4},
		}},
		Pong: {Gossip: []Gossip{}, Paused: true, Down: true},
		Meet: {Gossip: []Gossip{}, Forgotten: []Forgotten{{id('f'), 60}}, Profile: Profile{
			id('g'), "alpha", ValkeyProfile{ClientIPv4: "10.0.0.2", ClientIPv6: "::2", ClientPort: 7, Zone: "zone-b"},
		}},
		Fail:         {About: Claim{ID: id('d')}},
		Update:       {About: Claim{id('e'), 5, slots}},
		Publish:      {Channel: []byte("news"), Message: []byte("hello")},
		PublishShard: {Channel: []byte{}, Message: []byte{}},
		AuthRequest:  {Master: id('b'), ForceAck: true},
	}
	for t, p := range packets {
		p.Type, p.Sender, p.Addr, p.Flags = t, id('a'), Addr{"10.0.0.1", 7000, 7100, 17000}, Myself|Replica
		p.CurrentEpoch, p.ConfigEpoch, p.Offset, p.Slots = 9, 8, 1<<40, slots
	}
	packets[Meet].Flags |= TakesExtensions | TakesLightPublish
	packets[Publish|lightBit] = &Packet{Type: Publish, Light: true, Channel: []byte("news"), Message: []byte("hello")}
	return packets
}

func TestPacketsComeBackTheSame(t *testing.T) {
	for _, p := range samples() {
		wire := p.Append(nil)
		got, size, err := Parse(append(wire, "RCmb"...))
		if err != nil || size != len(wire) || size != p.Size() || !reflect.DeepEqual(got, p) {
			t.Errorf("%v: got %+v of %d bytes, %v", p.Type, got, size, err)
		}
		for n := range wire {
			if _, size, err := Parse(wire[:n]); size != 0 || err != nil {
				t.Fatalf("%v: the first %d bytes gave %d, %v", p.Type, n, size, err)
			}
		}
	}
}

func TestBadPacketsAreRefused(t *testing.T) {
	length := func(n uint32) string { return string(binary.BigEndian.AppendUint32(nil, n)) }
	const extension = headerSize + gossipSize
	for name, damage := range map[string]struct {
		of     Type
		offset int
		with   string
	}{
		"signature":           {Ping, 0, "*1\r\n"},
		"version":             {Ping, 9, "\x02"},
		"light PING":          {Publish | lightBit, 13, "\x00"},
		"short light PUBLISH": {Publish | lightBit, 4, length(lightHeaderSize + 7)},
		"short":               {Publish, 4, length(headerSize + 7)},
		"oversized heartbeat": {Ping, 4, length(2 << 20)},
		"oversized FAIL":      {Fail, 4, length(headerSize + 41)},
		"oversized PUBLISH":   {Publish, 4, length(1 << 31)},
		"gossip count":        {Ping, 15, "\x02"},
		"epoch":               {Ping, 16, "\xff\xff\xff\xff\xff"},
		"sender":              {Ping, 40, " "},
		"its own master":      {AuthRequest, 2128, string(samples()[Ping].Sender[:])},
		"address":             {Ping, 2168, "a\nb"},
		"extension count":     {Ping, 2215, "\x02"},
		"unclaimed extension": {Ping, 2215, "\x00"},
		"extension too short": {Ping, extension, length(0)},
		"extension too long":  {Ping, extension, length(32)},
		"hostname":            {Ping, extension + extensionHead, "a b"},
		"message length":      {Publish, headerSize, length(0xffffffff) + length(10)},
	} {
		wire := samples()[damage.of].Append(nil)
		copy(wire[damage.offset:], damage.with)
		if _, _, err := Parse(wire); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestWhatLaterVersionsAddIsSkipped(t *testing.T) {
	for _, offset := range []int{13, headerSize + gossipSize + 5} { // the type of the packet, and of its extension
		wire := samples()[Ping].Append(nil)
		wire[offset] = 99
		if p, size, err := Parse(wire); err != nil || size != len(wire) || p.Hostname != "" {
			t.Errorf("got %+v, %v", p, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, p := range samples() {
		f.Add(p.Append(nil))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		p, size, err := Parse(wire)
		if err != nil || size == 0 {
			return
		}
		if again, _, err := Parse(p.Append(nil)); err != nil || !reflect.DeepEqual(again, p) {
			t.Errorf("%+v came back as %+v, %v", p, again, err)
		}
	})
}
