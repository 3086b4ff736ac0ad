package differential

import (
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"math"
	"slices"
	"strings"
	"time"
)

func dumpRules() []rule {
	const hints = "[IDLETIME count|FREQ (count|frequency)]"
	return []rule{
		{syntax: "DUMP key", judge: dump},
		{syntax: "RESTORE key (zero|millis) payload {[REPLACE|REPLACE] " + hints + "}", odds: often, judge: restore},
		{syntax: "RESTORE key (zero|unixmillis) payload {ABSTTL [REPLACE] " + hints + "}", judge: restore},
		{syntax: "RESTORE key zero payload (REPLACE|ABSTTL|IDLETIME int|FREQ int)+", odds: seldom, judge: restore},
		{syntax: "RESTORE-ASKING key (zero|millis) payload [REPLACE]", odds: seldom, judge: restore},
	}
}

// An episode cannot depend on replies, so a payload is drawn as one of these
// followed by a key, and the judge asks that server for the real one.
const (
	fromRubric = "Rubric's DUMP of "
	fromRedis  = "Redis's DUMP of "
)

func dumpTerminals() map[string]terminal {
	const text = "\x00\x02hi"
	dumped := func(g *generator) string { return oneOf(fromRubric, fromRedis)(g) + anyKey(g) }
	return map[string]terminal{
		"frequency": oneOf("255", "256"),
		"payload": mostly(dumped, oneOf(
			sealed(text, 6), sealed(text, 10),
			sealed(text, 99), sealed(text, 10)[1:], sealed(text, 10)+"x", "", // wrong in version or checksum
			sealed("\x63\x02hi", 10),         // no such type
			sealed("\x00\x3fhi", 10),         // cut short
			sealed("\x02\x00", 10),           // an empty set
			sealed("\x02\x02\x01a\x01a", 10), // a member twice
		)),
	}
}

// sealed makes a payload of a value's bytes, by adding a version and a checksum.
func sealed(value string, version uint16) string {
	const jones = 0x95ac9329ac4bc9b5
	b := binary.LittleEndian.AppendUint16([]byte(value), version)
	// Redis leaves out the inversions that package crc64 makes before and after.
	return string(binary.LittleEndian.AppendUint64(b, ^crc64.Update(math.MaxUint64, crc64.MakeTable(jones), b)))
}

// dump judges payloads by what they restore to, since their bytes differ with
// the encodings. Rubric's reader is checked first, so that a fault which it
// shares with the writer cannot cancel out.
func dump(p *pair, args []string) error {
	got, want := p.both(args)
	if err := sameShape(got, want); err != nil || want.IsError() || want.Nil {
		return err
	}
	defer p.both([]string{"DEL", spareKey})
	value := content(spareKey, p.redis.do("TYPE", args[1]).Text, false)
	if _, err := p.ask([]question{{[]string{"RESTORE", spareKey, "0", want.Text}, sameBytes}, value}); err != nil {
		return fmt.Errorf("restoring Redis's payload: %w", err)
	}
	if reply := p.redis.do("RESTORE", spareKey, "0", got.Text, "REPLACE"); reply.IsError() {
		return fmt.Errorf("Redis refuses the payload %.200q: %s", got.Text, reply.Text)
	}
	if _, err := p.ask([]question{value}); err != nil {
		return fmt.Errorf("after Redis has restored Rubric's payload: %w", err)
	}
	return nil
}

// restore gives the same payload to both servers.
func restore(p *pair, args []string) error {
	if len(args) < 4 {
		return exactly(p, args)
	}
	absolute := slices.ContainsFunc(args[4:], func(arg string) bool { return strings.EqualFold(arg, "ABSTTL") })
	if !absolute && integerAt(args, 2) > math.MaxInt64-time.Now().Add(shortestLife).UnixMilli() {
		return nil // Redis lets the deadline wrap around into the past
	}
	args = slices.Clone(args)
	if key, ok := strings.CutPrefix(args[3], fromRubric); ok {
		args[3] = p.rubric.do("DUMP", key).Text
	} else if key, ok := strings.CutPrefix(args[3], fromRedis); ok {
		args[3] = p.redis.do("DUMP", key).Text
	}
	return expiring(p, args)
}
