package differential

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// No result may depend on when a command runs. So no key is given a life that
// could end during a test, and a deadline that came from a server's own clock is
// checked and then replaced by pinnedDeadline on both.
const (
	shortestLife   = 24 * time.Hour
	pinnedDeadline = "4102444800123" // in 2100
	clockSlack     = 200             // ms by which a server's cached clock may lag
)

func expiryRules() []rule {
	const (
		when      = "(EX seconds|PX millis|EXAT unixtime|PXAT unixmillis)"
		condition = " [NX|XX|GT|LT|{XX (GT|LT)}|(NX|XX|GT|LT)+]"
	)
	return []rule{
		{syntax: "SET string value {" + when + " [NX|XX] [GET]}", odds: often, judge: expiring},
		{syntax: "SET string value (" + when + "|KEEPTTL|PERSIST|NX|XX)+", odds: seldom, judge: expiring},
		{syntax: "SET string value {" + when + " (IFEQ|IFNE) member [GET]}", needs: redis8, judge: expiring},
		{syntax: "MSETEX numkeys (string value)# {" + when + " [NX|XX]}", needs: redis8, judge: expiringPairs},
		{syntax: "INCREX number {(" + when + "|PERSIST) [ENX] [BYINT int|BYFLOAT float] [UBOUND int] [SATURATE]}", needs: redis8, judge: expiring},
		{syntax: "SETEX string seconds value", judge: expiring},
		{syntax: "PSETEX string millis value", judge: expiring},
		{syntax: "GETEX string [" + when + "|PERSIST]", judge: expiring},
		{syntax: "GETEX string (" + when + "|KEEPTTL|PERSIST|NX|GET)+", odds: seldom, judge: expiring},
		{syntax: "EXPIRE key seconds" + condition, judge: expiring},
		{syntax: "PEXPIRE key millis" + condition, judge: expiring},
		{syntax: "EXPIREAT key unixtime" + condition, judge: expiring},
		{syntax: "PEXPIREAT key unixmillis" + condition, judge: expiring},
		{syntax: "PERSIST key"},
		{syntax: "EXPIRETIME key"},
		{syntax: "PEXPIRETIME key"},
		{syntax: "TTL key", judge: timeToLive(time.Second)},
		{syntax: "PTTL key", judge: timeToLive(time.Millisecond)},
	}
}

func expiryTerminals() map[string]terminal {
	odd := either(edgeInteger, oneOf("0", "-1", "1", "9223372036854775", "9223372036854776", "-9223372036854776"))
	return map[string]terminal{
		"seconds":    mostly(oneOf("100000", "31536000", "9000000000"), odd),
		"millis":     mostly(oneOf("100000000", "31536000499", "9000000000000"), odd),
		"unixtime":   mostly(oneOf("4102444799", "4102444800", "4102444801", "1000000000"), odd),
		"unixmillis": mostly(oneOf("4102444800000", pinnedDeadline, "4102444800499", "4102444800500", "1000000000000"), odd),
	}
}

// expiring judges a command that may set the deadline of args[1].
func expiring(p *pair, args []string) error { return expiringKeys(p, args, args[1:min(2, len(args))]) }

// expiringPairs judges MSETEX, in which any argument may be a key once it is spoiled.
func expiringPairs(p *pair, args []string) error { return expiringKeys(p, args, distinct(args[1:])) }

func expiringKeys(p *pair, args, keys []string) error {
	lives := lifetimes(args)
	if anyEndsSoon(lives) {
		return nil
	}
	start := time.Now().UnixMilli()
	if err := exactly(p, args); err != nil {
		return err
	}
	end := time.Now().UnixMilli()
	for _, key := range keys {
		if err := sameDeadline(p, key, lives, start, end); err != nil {
			return err
		}
	}
	return nil
}

// sameDeadline compares the deadlines of a key, which a command between start and end
// may have given one of these lives. It then pins a deadline that came from the clock.
func sameDeadline(p *pair, key string, lives []int64, start, end int64) error {
	// Asking also removes a key that was born expired, which DBSIZE would count
	// until the cron came by.
	got, want := p.both([]string{"PEXPIRETIME", key})
	fromClock := func(deadline harness.Reply) bool { return isFromClock(deadline.Int, lives, start, end) }
	if err := sameBytes(got, want); err != nil && (!fromClock(got) || !fromClock(want)) {
		return fmt.Errorf("PEXPIRETIME afterwards: %w", err)
	}
	// Redis overflows when it rounds the very last deadlines to seconds.
	if fromClock(want) || want.Int > math.MaxInt64-1000 {
		return exactly(p, []string{"PEXPIREAT", key, pinnedDeadline})
	}
	return nil
}

func isFromClock(deadline int64, lives []int64, start, end int64) bool {
	return slices.ContainsFunc(lives, func(ms int64) bool {
		return deadline > 0 && deadline-ms >= start-clockSlack && deadline-ms <= end+clockSlack
	})
}

// anyEndsSoon reports a life that could end during a test.
func anyEndsSoon(lives []int64) bool {
	return slices.ContainsFunc(lives, func(ms int64) bool { return ms < shortestLife.Milliseconds() })
}

// lifetimes returns, in milliseconds, each positive time that the command may
// count from now.
func lifetimes(args []string) []int64 {
	var lives []int64
	note := func(at int, unit int64) {
		if n := integerAt(args, at); n > 0 && n <= math.MaxInt64/unit {
			lives = append(lives, n*unit)
		}
	}
	for i, arg := range args {
		switch strings.ToUpper(arg) {
		case "EXPIRE", "SETEX", "HEXPIRE":
			note(2, 1000)
		case "PEXPIRE", "HPEXPIRE", "PSETEX", "RESTORE", "RESTORE-ASKING":
			note(2, 1)
		case "EX":
			note(i+1, 1000)
		case "PX":
			note(i+1, 1)
		}
	}
	return lives
}

// timeToLive lets the two answers differ by the time that it took to get them.
func timeToLive(unit time.Duration) judge {
	return func(p *pair, args []string) error {
		start := time.Now()
		got, want := p.both(args)
		slack := int64((time.Since(start)+clockSlack*time.Millisecond)/unit) + 1
		near := func(a, b harness.Reply) bool {
			return a.Raw == b.Raw || a.Int > 0 && b.Int > 0 && max(a.Int-b.Int, b.Int-a.Int) <= slack
		}
		if near(got, want) || len(want.Elems) > 0 && slices.EqualFunc(got.Elems, want.Elems, near) {
			return nil
		}
		return sameBytes(got, want)
	}
}
