package features

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestInspectAClientThatDoesNotRead(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c, slow := s.Client3(), s.Client()
	id := slow.Must("CLIENT", "ID").Int
	c.Must("SETRANGE", "big", "1000000", "x")
	slow.SendRaw(strings.Repeat("GET big\r\n", 40))
	var reply view.ReplyBuffer
	harness.Eventually(t, "its socket is full", func() bool {
		reply = harness.Inspect[view.Client](t, c, "CLIENT JSON COUNT 1000 ID "+strconv.FormatInt(id, 10)).Reply
		return reply.AwaitsWritable
	})
	used := reply.Buf.Used
	for _, chunk := range reply.Chunks {
		used += chunk.Used
	}
	if len(reply.Chunks) == 0 || used-reply.SentLen != reply.Unsent {
		t.Errorf("the blocks hold %d bytes: %+v", used, reply)
	}
	loop := harness.Inspect[view.Loop](t, c, "LOOP JSON")
	i := slices.IndexFunc(loop.Files, func(fe view.FileEvent) bool { return fe.Client == id })
	if i < 0 || loop.Files[i].Readable != "client.Client.readQueryFromClient" || loop.Files[i].Writable == "" ||
		!slices.ContainsFunc(loop.Timers, func(te view.TimeEvent) bool { return te.Handler == "server.Server.serverCron" }) {
		t.Errorf("the loop: %+v", loop)
	}
}

func TestInspectASnapshotInMidWalk(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--appendonly", "yes", "--appendfsync", "always").Client()
	mset := []string{"MSET"}
	for i := range 30 {
		mset = append(mset, "k"+strconv.Itoa(i), "v")
	}
	c.Must(mset...)
	harness.StallChildren(c)
	c.Must("BGREWRITEAOF")
	var before *view.Child
	harness.Eventually(t, "the walk has begun", func() bool {
		before = harness.Inspect[view.Persistence](t, c, "PERSISTENCE JSON").Child
		return before.Sent > 0
	})
	var unsaved []string
	for _, table := range harness.Inspect[view.DB](t, c, "DB JSON").Dict.Tables {
		for _, b := range table.Buckets {
			for _, e := range b.Chain {
				if e.Unsaved {
					unsaved = append(unsaved, e.Key.Text)
				}
			}
		}
	}
	if len(unsaved) == 0 || len(unsaved) != before.Total-before.Sent || before.Purpose != "rewrite" {
		t.Fatalf("%q are unsaved, with the child at %+v", unsaved, before)
	}
	replies := c.Pipeline([]string{"INSPECT", "TRACE", "DEL", unsaved[0]}, []string{"INSPECT", "PERSISTENCE", "JSON"})
	after := harness.ViewIn[view.Persistence](t, replies[1])
	if !strings.Contains(replies[0].Raw, "keyspace.Snapshot.take") || after.Child.Sent != before.Sent+1 ||
		after.Child.Tail < after.AOF.Buf.Len || !strings.Contains(after.AOF.Buf.Text, `DEL\r\n`) {
		t.Errorf("%v\nleaves %+v and %+v", replies[0], after.Child, after.AOF)
	}
}

func TestTraceUnderReplication(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--repl-diskless-sync-delay", "0")
	master := s.Client()
	replica := harness.Rubric(t, "--replicaof", "127.0.0.1", master.Info("tcp_port")).Client()
	harness.Eventually(t, "the link is up", func() bool {
		return harness.Inspect[view.Replication](t, replica, "REPLICATION JSON").Master.State == "connected"
	})
	if trace := master.Must("INSPECT", "TRACE", "SET", "k", "v"); !strings.Contains(trace.Raw, "to the replicas: SET k v") {
		t.Error(trace)
	}
	master.Expect(":1\r\n", "WAIT", "1", "0")
	if trace := harness.Inspect[view.Trace](t, replica, "TRACE JSON DEL k"); !strings.HasPrefix(trace.Reply.Text, "-READONLY") {
		t.Errorf("on the replica: %+v", trace)
	}
	replica.Expect("$1\r\nv\r\n", "GET", "k")
	v := harness.Inspect[view.Replication](t, master, "REPLICATION JSON")
	if b := v.Backlog; v.ID != replica.Info("master_replid") || b.First+int64(b.Length) != v.Offset+1 ||
		!strings.Contains(b.Newest.Text, `SET\r\n$1\r\nk`) || len(v.Replicas) != 1 || v.Replicas[0].Acked == 0 {
		t.Errorf("%+v, with the backlog %+v", v, b)
	}
}

func TestTraceHasTheCallersRights(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--slowlog-log-slower-than", "0")
	admin, c := s.Client(), s.Client()
	admin.Must("ACL", "SETUSER", "student", "on", "nopass", "~mine", "+@all", "-flushall")
	c.Must("AUTH", "student", "any")
	expect := func(want string, request ...string) {
		t.Helper()
		trace := harness.ViewIn[view.Trace](t, c.Must(append([]string{"INSPECT", "TRACE", "JSON"}, request...)...))
		if !strings.Contains(trace.Reply.Text, want) {
			t.Errorf("%q replied %v, want %s", request, trace.Reply, want)
		}
	}
	expect("+OK", "SET", "mine", "v")
	expect("-NOPERM", "FLUSHALL")
	expect("-NOPERM", "GET", "yours")
	expect("can't access", "EVAL", "return redis.call('get', 'yours')", "0")
	expect("not allowed from script", "EVAL", "return redis.call('inspect', 'trace', 'ping')", "0")
	if reply := c.Do("INSPECT", "KEY", "yours"); !strings.HasPrefix(reply.Text, "NOPERM") {
		t.Error(reply)
	}
	admin.Must("CONFIG", "SET", "maxmemory", "1")
	expect("-OOM", "SET", "mine", "w")
	admin.Expect("$1\r\nv\r\n", "GET", "mine")
	if log := admin.Must("SLOWLOG", "GET", "-1").Raw; strings.Contains(log, "TRACE") || !strings.Contains(log, "EVAL") {
		t.Errorf("the slow log: %q", log)
	}
}
