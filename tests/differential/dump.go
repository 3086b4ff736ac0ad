package differential

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// payloadOf and a key stand for what Redis's DUMP gives for that key at the time.
const payloadOf = "payload-of:"

func dumpRules() []rule {
	return []rule{
		{syntax: "DUMP key", judge: dump},
		{syntax: "RESTORE key (zero|millis) payload {[REPLACE] [IDLETIME count] [FREQ count]}", judge: restore},
		{syntax: "RESTORE key (zero|unixmillis) payload {ABSTTL [REPLACE]}", judge: restore},
	}
}

func payload(g *generator) string { return payloadOf + anyKey(g) }

// dump cannot compare the payloads, which hold each server's own encodings. So
// each server restores the other's, and the results are compared.
func dump(p *pair, args []string) error {
	got, want := p.both(args)
	if err := sameShape(got, want); err != nil || want.IsError() || want.Nil {
		return err
	}
	if reply := p.redis.do("RESTORE", spareKey, "0", got.Text); reply.IsError() {
		return fmt.Errorf("Redis refuses Rubric's payload %.200q: %s", got.Text, reply.Text)
	}
	if reply := p.rubric.do("RESTORE", spareKey, "0", want.Text); reply.IsError() {
		return fmt.Errorf("Rubric refuses Redis's payload %.200q: %s", want.Text, reply.Text)
	}
	kind := p.redis.do("TYPE", args[1]).Text
	if _, err := p.ask([]question{content(spareKey, kind, false), {[]string{"DEL", spareKey}, sameBytes}}); err != nil {
		return fmt.Errorf("after each restored the other's payload: %w", err)
	}
	return nil
}

func restore(p *pair, args []string) error {
	// Redis lets such a deadline wrap round into the past, and drops the key.
	if integerAt(args, 2) > math.MaxInt64-time.Now().Add(time.Hour).UnixMilli() {
		return nil
	}
	args = slices.Clone(args)
	if len(args) > 3 {
		if key, ok := strings.CutPrefix(args[3], payloadOf); ok {
			args[3] = p.redis.do("DUMP", key).Text
		}
	}
	return expiring(p, args)
}
