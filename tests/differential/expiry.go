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
func expiring(p *pair, args []string) error {
	lives := lifetimes(args)
	if slices.ContainsFunc(lives, func(ms int64) bool { return ms < shortestLife.Milliseconds() }) {
		return nil
	}
	start := time.Now().UnixMilli()
	if err := exactly(p, args); err != nil || len(args) < 2 {
		return err
	}
	end := time.Now().UnixMilli()

	// Asking also removes a key that was born expired, which DBSIZE would count
	// until the cron came by.
	got, want := p.both([]string{"PEXPIRETIME", args[1]})
	fromClock := func(deadline harness.Reply) bool {
		return slices.ContainsFunc(lives, func(ms int64) bool {
			return deadline.Int > 0 && deadline.Int-ms >= start-clockSlack && deadline.Int-ms <= end+clockSlack
		})
	}
	if err := sameBytes(got, want); err != nil && (!fromClock(got) || !fromClock(want)) {
		return fmt.Errorf("PEXPIRETIME afterwards: %w", err)
	}
	// Redis overflows when it rounds the very last deadlines to seconds.
	if fromClock(want) || want.Int > math.MaxInt64-1000 {
		return exactly(p, []string{"PEXPIREAT", args[1], pinnedDeadline})
	}
	return nil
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
		case "EXPIRE", "SETEX":
			note(2, 1000)
		case "PEXPIRE", "PSETEX", "RESTORE", "RESTORE-ASKING":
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
		if got.Int > 0 && want.Int > 0 && max(got.Int-want.Int, want.Int-got.Int) <= slack {
			return nil
		}
		return sameBytes(got, want)
	}
}
