package inspect_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/view"
)

// expectTrace checks the kinds of the steps between the check and the reply, and the reply.
func expectTrace(t *testing.T, s *commandtest.Server, request, kinds, reply string) view.Trace {
	t.Helper()
	trace := decode[view.Trace](t, s, "INSPECT TRACE JSON %s", request)
	var got []string
	for _, step := range trace.Steps {
		got = append(got, step.Kind)
	}
	want := strings.Join(strings.Fields("lookup check "+kinds+" reply"), " ")
	if strings.Join(got, " ") != want || !strings.HasPrefix(trace.Reply.Text, reply) {
		t.Errorf("%.60s, want %s and %s:\n%s", request, want, reply, strings.Join(view.Lines(&trace), "\n"))
	}
	return trace
}

func TestTraceOfTheStructures(t *testing.T) {
	s := newServer(t)
	s.Config.Encoding.ListZiplistValue = 300
	almost, long := strings.Repeat("a", 250), strings.Repeat("b", 254)
	expectTrace(t, s, "SET s a", "find resize create change call", "+OK")
	expectTrace(t, s, "SET s b", "find change call", "+OK")
	expectTrace(t, s, "APPEND s c", "find convert replace grow change call", ":2")
	expectTrace(t, s, "APPEND s d", "find change call", ":3")
	expectTrace(t, s, "SADD i 1", "find create change call", ":1")
	expectTrace(t, s, "SADD i 70000", "find upgrade change call", ":1")
	expectTrace(t, s, "SADD i x", "find resize convert change call", ":1")
	s.Do("RPUSH l %s %s %s", almost, almost, almost)
	expectTrace(t, s, "RPUSH l "+long, "find change call", ":4")
	if trace := expectTrace(t, s, "LPUSH l "+long, "find cascade change call", ":5"); !strings.Contains(trace.Steps[3].Text, " 4 of ") {
		t.Error(trace.Steps[3].Text)
	}
	expectTrace(t, s, "LPUSH l "+long+long, "find convert change call", ":6")
	expectTrace(t, s, "DEL l", "find delete change call", ":1")
	expectTrace(t, s, "FLUSHDB", "change call", "+OK")
	if s.Heap.Probe != nil {
		t.Error("the probe has stayed")
	}
}

func TestTraceOfARehash(t *testing.T) {
	s := newServer(t)
	s.Do("MSET a 1 b 1 c 1 d 1")
	expectTrace(t, s, "SET e 1", "find resize create change call", "+OK")
	filled := 0
	for _, b := range decode[view.DB](t, s, "INSPECT DB JSON").Dict.Tables[0].Buckets {
		filled += min(len(b.Chain), 1)
	}
	for range filled - 1 {
		expectTrace(t, s, "GET a", "rehash find call", "$1")
	}
	expectTrace(t, s, "GET a", "rehash rehash find call", "$1")
	expectTrace(t, s, "GET a", "find call", "$1")
}

func TestTracedCommandIsPropagatedAsItself(t *testing.T) {
	s := newServer(t)
	s.Record()
	expectTrace(t, s, "SET k v PX 5", "find resize resize create change call propagate", "+OK")
	s.ExpectEffects("SET k v PXAT 1700000000005")
	s.Clock.Advance(time.Second)
	trace := expectTrace(t, s, "INCR k", "find expire delete change create change call propagate propagate propagate propagate", ":1")
	s.ExpectEffects("MULTI", "DEL k", "INCR k", "EXEC")
	if got := trace.Steps[len(trace.Steps)-4].Text; got != "to the AOF: DEL k" {
		t.Error(got)
	}
	expectTrace(t, s, "GET k", "find call", `$1\r\n1\r\n`)
	expectTrace(t, s, "LPUSH k x", "find call", "-WRONGTYPE")
	s.ExpectEffects()
}

func TestTraceGetsRoundNothing(t *testing.T) {
	s := newServer(t)
	expectTrace(t, s, "NOSUCH", "", "-ERR unknown command")
	expectTrace(t, s, "JSON", "", "-ERR unknown command")
	expectTrace(t, s, "OBJECT", "", "-ERR wrong number")
	expectTrace(t, s, "BLPOP l 0", "find call", "*-1")
	if s.Client.Flags.Has(client.Blocked | client.DenyBlocking) {
		t.Errorf("the client has the flags %b", s.Client.Flags)
	}
	for verdict, reply := range map[error]string{resp.Error("NOPE"): "-NOPE", command.ErrPostponed: "-ERR the command would have to wait"} {
		s.Executor.SetGuard(command.StageReplication, func(c *command.Call) error {
			if c.Involves(command.Write) {
				return verdict
			}
			return nil
		})
		expectTrace(t, s, "SET k v", "", reply)
	}
	s.Executor.SetGuard(command.StageReplication, nil)
	s.Run(`
		INSPECT TRACE MULTI => (error) ERR 'multi' cannot be traced
		INSPECT TRACE INSPECT TRACE SET k v => (error) ERR 'inspect|trace' cannot be traced
		MULTI
		INSPECT TRACE SET k v => (error) ERR Command not allowed inside a transaction
		EXEC => (error) EXECABORT Transaction discarded because of previous errors.
		EXISTS k => :0`)
}

func TestLongTraceAndReplyAreCut(t *testing.T) {
	s := newServer(t)
	s.Do("SETRANGE big 99999 x")
	trace := decode[view.Trace](t, s, "INSPECT TRACE JSON MGET big%s", strings.Repeat(" none", 1999))
	if len(trace.Steps) != 1000 || trace.More != 1004 || trace.Steps[999].Kind != "reply" {
		t.Errorf("%d steps and %d more", len(trace.Steps), trace.More)
	}
	if r := trace.Reply; !r.Cut || r.Len != len("*2000\r\n$100000\r\n\r\n")+100000+1999*len("$-1\r\n") {
		t.Errorf("the reply: %+v", r)
	}
}
