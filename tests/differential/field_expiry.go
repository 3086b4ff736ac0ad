package differential

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

func fieldExpiryRules() []rule {
	const (
		fields    = "(FIELDS numkeys member#)"
		condition = " {[NX|XX|GT|LT] " + fields + "}"
		when      = "EX seconds|PX millis|EXAT unixtime|PXAT unixmillis"
	)
	rules := []rule{
		{syntax: "HEXPIRE hash seconds" + condition, judge: expiringFields},
		{syntax: "HPEXPIRE hash millis" + condition, judge: expiringFields},
		{syntax: "HEXPIREAT hash unixtime" + condition, judge: expiringFields},
		{syntax: "HPEXPIREAT hash unixmillis" + condition, judge: expiringFields},
		{syntax: "HGETEX hash {[" + when + "|PERSIST] " + fields + "}", judge: expiringFields},
		{syntax: "HSETEX hash {[FNX|FXX] [" + when + "|KEEPTTL] (FIELDS numkeys (member value)#)}", odds: often, judge: expiringFields},
		{syntax: "HGETDEL hash " + fields},
		{syntax: "HPERSIST hash " + fields},
		{syntax: "HEXPIRETIME hash " + fields},
		{syntax: "HPEXPIRETIME hash " + fields},
		{syntax: "HTTL hash " + fields, judge: timeToLive(time.Second)},
		{syntax: "HPTTL hash " + fields, judge: timeToLive(time.Millisecond)},
	}
	for i := range rules {
		rules[i].needs = redis8
	}
	return rules
}

// expiringFields is expiring for the fields of the hash at args[1].
func expiringFields(p *pair, args []string) error {
	lives := lifetimes(args)
	if anyEndsSoon(lives) {
		return nil
	}
	start := time.Now().UnixMilli()
	if err := exactly(p, args); err != nil || len(args) < 2 {
		return err
	}
	end := time.Now().UnixMilli()

	key := args[1]
	fields := distinct(p.inquire("HKEYS", key).Strings())
	got, want := p.both(slices.Concat([]string{"HPEXPIRETIME", key, "FIELDS", strconv.Itoa(len(fields))}, fields))
	if len(got.Elems) != len(want.Elems) {
		return sameBytes(got, want)
	}
	for i, deadline := range want.Elems {
		err := sameBytes(got.Elems[i], deadline)
		if isFromClock(deadline.Int, lives, start, end) && isFromClock(got.Elems[i].Int, lives, start, end) {
			err = exactly(p, []string{"HPEXPIREAT", key, pinnedDeadline, "FIELDS", "1", fields[i]})
		}
		if err != nil {
			return fmt.Errorf("the deadline of %q afterwards: %w", fields[i], err)
		}
	}
	return nil
}
