package differential

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// listeners are a subscriber to all keyspace events on each server.
type listeners struct{ rubric, redis *harness.Client }

func listen(t *testing.T, o oracle, args ...string) (*pair, listeners) {
	classes := map[oracle]string{redis7: "KEAmn", redis8: "KEAmnocSTIV"}[o]
	rubric, redis := o.start(t, append(args, "--notify-keyspace-events", classes)...)
	l := listeners{rubric.Client(), redis.Client()}
	l.rubric.Must("PSUBSCRIBE", "__*key*")
	l.redis.Must("PSUBSCRIBE", "__*key*")
	return newPair(rubric, redis, "2"), l
}

// heard returns the events on each server since it was last called.
func (l listeners) heard() (got, want []string) {
	l.rubric.Send("PING")
	l.redis.Send("PING")
	return eventsUntilPong(l.rubric), eventsUntilPong(l.redis)
}

func eventsUntilPong(c *harness.Client) (events []string) {
	for message := c.Read().Strings(); message[0] != "pong"; message = c.Read().Strings() {
		events = append(events, strings.TrimPrefix(message[2], "__key")+" "+message[3])
	}
	return events
}

func isMiss(event string) bool { return strings.Contains(event, "keymiss") }

// following returns a judge that compares a rule's events as well as its replies.
// It cannot where the rule's own judge asks one server more than the other.
func (l listeners) following(r rule) judge {
	return func(p *pair, args []string) error {
		lead := p.redis.requests - p.rubric.requests
		_, err := p.advance([]step{{&r, args}})
		got, want := l.heard()
		if strings.HasPrefix(r.command(), "sort") { // which follows its patterns in the order of a hash table
			got, want = slices.DeleteFunc(got, isMiss), slices.DeleteFunc(want, isMiss)
		}
		if err == nil && !slices.Equal(got, want) && lead == p.redis.requests-p.rubric.requests {
			return mismatch("the events differ", strings.Join(got, ", "), strings.Join(want, ", "))
		}
		return err
	}
}

func TestKeyspaceEventsOfRandomCommands(t *testing.T) { againstEachRedis(t, compareEvents) }

func compareEvents(t *testing.T, o oracle) {
	s := setups()[0]
	p, l := listen(t, o, append([]string{"--enable-debug-command", "yes"}, s.args...)...)
	// MSETEX can store a key whose time has passed. Its event must not depend on a timer.
	for _, server := range []*harness.Server{p.rubric.server, p.redis.server} {
		server.Client().Must("DEBUG", "SET-ACTIVE-EXPIRE", "0")
	}
	chosen := o.chosenFamilies(t, commandTable(p.rubric.server.Client()))
	for _, f := range chosen {
		for i, r := range f.rules {
			f.rules[i].judge = l.following(r)
		}
	}
	explore(t, p, newGenerator(*seed, 1, s.limits, chosen), *length/map[oracle]int{redis7: 5, redis8: 10}[o])
}

// These are the events that random commands do not reach.
func TestKeyspaceEventsOfChanceAndTime(t *testing.T) {
	t.Parallel()
	p, l := listen(t, redis7, "--enable-debug-command", "yes")
	p.rubric.reset("2")
	p.redis.reset("2")
	const script = `SADD s a b c d e f; SPOP s; SPOP s 0; SPOP s 2; SPOP s 9; SPOP s; SPOP s 1; SADD s a; SPOP s
		SRANDMEMBER s; SRANDMEMBER s 2; HRANDFIELD s; HRANDFIELD s 2; ZRANDMEMBER s; ZRANDMEMBER s 2; SSCAN s 0
		DEBUG SET-ACTIVE-EXPIRE 0; SET a 1 PX 1; SET b 1 PX 1; DEBUG SLEEP 0.003; GET a; RPUSH b x; DEL b
		SET c 1; CONFIG SET maxmemory-policy allkeys-random maxmemory 1; PING`
	for line := range strings.FieldsFuncSeq(script, func(r rune) bool { return r == ';' || r == '\n' }) {
		if got, want := p.both(strings.Fields(line)); slices.ContainsFunc([]harness.Reply{got, want}, harness.Reply.IsError) {
			t.Fatalf("%s: %v and %v", line, got, want)
		}
	}
	got, want := l.heard()
	if !slices.Equal(got, want) || !slices.Contains(got, "space@0__:a expired") || !slices.Contains(got, "space@0__:c evicted") {
		t.Errorf("Rubric: %q\nRedis:  %q", got, want)
	}
}
