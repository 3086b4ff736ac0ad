package rdb

import (
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// oneEntryBlock has the field a=1 under its master ID.
const oneEntryBlock = "\x1c\x00\x00\x00\x0a\x00" + "\x01\x01\x00\x01\x01\x01\x81a\x02\x00\x01" + "\x02\x01\x00\x01\x00\x01\x01\x01\x04\x01\xff"

func sampleParts() []Part {
	first, second := StreamID{1, 0}, StreamID{math.MaxUint64, 7}
	return []Part{
		0:  {Kind: PartBlock, ID: first, Bytes: []byte(oneEntryBlock)},
		1:  {Kind: PartBlock, ID: second, Bytes: []byte(oneEntryBlock)},
		2:  {Kind: PartState, ID: second, First: first, MaxDeleted: StreamID{2, 2}, Entries: 2, Count: 3, Len: 2},
		3:  {Kind: PartGroup, Bytes: []byte("g"), ID: second, Count: -1, Len: 2},
		4:  {Kind: PartPending, ID: first, Time: 1000, Count: 4},
		5:  {Kind: PartPending, ID: second, Time: 2000, Count: 1},
		6:  {Kind: PartMembers, Len: 2},
		7:  {Kind: PartConsumer, Bytes: []byte("a"), Time: 3000, Active: 3000, Len: 1},
		8:  {Kind: PartOwned, ID: second},
		9:  {Kind: PartConsumer, Bytes: []byte("b"), Time: 4000, Active: 4000, Len: 1},
		10: {Kind: PartOwned, ID: first},
		11: {Kind: PartGroup, Bytes: []byte("h")},
		12: {Kind: PartMembers},
		13: {Kind: PartEnd},
	}
}

func streamPayload(options Options, parts []Part) ([]byte, error) {
	return AppendPayload(nil, options, func(w *Writer) error {
		err := w.Begin(Key{Name: []byte("s"), Type: Stream}, 2)
		for _, p := range parts {
			err = w.Part(p)
		}
		return err
	})
}

func readParts(t *testing.T, written []Part) (parts []Part, err error) {
	payload, err := streamPayload(Options{Version: lastRedisVersion, Compress: true}, written)
	if err != nil {
		t.Fatal(err)
	}
	r, _ := OpenPayload(payload)
	for _, err = r.Next(); err == nil; {
		var p Part
		if p, err = r.Part(); err == nil {
			p.Bytes = slices.Clone(p.Bytes)
			parts = append(parts, p)
		}
	}
	return parts, err
}

func TestStreamReadsAsWritten(t *testing.T) {
	if got, err := readParts(t, sampleParts()); !errors.Is(err, io.EOF) || !reflect.DeepEqual(got, sampleParts()) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestInconsistentStreamsAreRefused(t *testing.T) {
	for reason, spoil := range map[string]func(p []Part){
		"entries of a stream are out of order": func(p []Part) { p[1].ID = p[0].ID },
		"block of a stream is malformed":       func(p []Part) { p[0].Bytes[6] = 2 },
		"listpack":                             func(p []Part) { p[0].Bytes = nil },
		"counts 1 entries":                     func(p []Part) { p[2].Entries = 1 },
		"of 1 ever added":                      func(p []Part) { p[2].Count = 1 },
		"claims the IDs":                       func(p []Part) { p[2].ID.Seq-- },
		`group "g" is repeated`:                func(p []Part) { p[11].Bytes = p[3].Bytes },
		"entry 1-0 is repeated":                func(p []Part) { p[5].ID = p[4].ID },
		`consumer "a" is repeated`:             func(p []Part) { p[9].Bytes = p[7].Bytes },
		"has 1-0, which":                       func(p []Part) { p[8].ID = p[10].ID },
		"has 1-1, which":                       func(p []Part) { p[8].ID = StreamID{1, 1} },
		"have no consumer": func(p []Part) {
			p[6].Len, p[9].Len, p[10] = 3, 0, Part{Kind: PartConsumer, Bytes: []byte("c")}
		},
	} {
		parts := sampleParts()
		spoil(parts)
		if _, err := readParts(t, parts); !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

func TestWriterRefusesAStream(t *testing.T) {
	_, tooOld := streamPayload(Options{Version: BookVersion}, sampleParts())
	_, outOfTurn := streamPayload(Options{}, sampleParts()[1:])
	_, unfinished := streamPayload(Options{}, sampleParts()[:13])
	for reason, err := range map[string]error{`"s" is a stream, which version 6 cannot hold`: tooOld, "out of turn": outOfTurn, "not complete": unfinished} {
		if err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

// laterParts is sampleParts with what Redis 7.2 to 8.8 have added, as far as version has it.
func laterParts(version int) []Part {
	p := sampleParts()
	if version >= activeTimeVersion {
		p[7].Active, p[9].Active = -1, 3500
	}
	if Idempotency.heldBy(version) {
		p = append(p[:13],
			Part{Kind: PartIdempotency, Duration: 5000, MaxSize: 7, Len: 2},
			Part{Kind: PartProducer, Bytes: []byte("p"), Len: 2},
			Part{Kind: PartProduced, Bytes: []byte("z"), ID: p[0].ID},
			Part{Kind: PartProduced, Bytes: []byte("7"), ID: p[1].ID},
			Part{Kind: PartProducer, Bytes: []byte("q")},
			Part{Kind: PartEnd, Count: 3, Duplicates: 1})
	}
	if Nacks.heldBy(version) {
		p[6].Len, p[9], p[10].Kind = 1, Part{Kind: PartNacks, Len: 1}, PartNacked
	}
	return p
}

func TestInconsistentLaterPartsAreRefused(t *testing.T) {
	for reason, spoil := range map[string]func(p []Part){
		"is another's":             func(p []Part) { p[10].ID = p[8].ID },
		"0 seconds and 7 IDs":      func(p []Part) { p[13].Duration = 0 },
		"10001 IDs":                func(p []Part) { p[13].MaxSize = 10001 },
		`producer "p" is repeated`: func(p []Part) { p[17].Bytes = p[14].Bytes },
	} {
		parts := laterParts(lastRedisVersion)
		spoil(parts)
		if _, err := readParts(t, parts); !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}
