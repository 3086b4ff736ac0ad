package features

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestAStreamOfDataEndsWithItsRight(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--repl-diskless-sync-delay", "0")
	admin := s.Client()
	for _, test := range []struct{ request, kind, harmless, loss string }{
		{"MONITOR", "flags=O", "-get", "-monitor"},
		{"MONITOR", "flags=O", "off", "-@admin"},
		{"MONITOR", "flags=O", "resetkeys", "reset"},
		{"SYNC", "flags=S", "-psync", "-sync"},
	} {
		c := harness.LoginAs(s, "u")
		admin.Must("ACL", "SETUSER", "u", "~*", "+@all")
		c.Send(test.request)
		listed := func() bool { return strings.Contains(admin.Must("CLIENT", "LIST").Text, test.kind) }
		harness.Eventually(t, "it receives", listed)
		admin.Must("ACL", "SETUSER", "u", test.harmless)
		if !listed() {
			t.Errorf("%s closed a client of %s", test.harmless, test.request)
		}
		admin.Pipeline([]string{"ACL", "SETUSER", "u", test.loss}, []string{"SET", "k", "secret"})
		if got := c.ReadToEnd(); strings.Contains(got, "secret") {
			t.Errorf("after %s, %s gave %q", test.loss, test.request, got)
		}
	}
}

func TestAStreamOfDataEndsWithAChangeOfUser(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	s.Client().Must("ACL", "SETUSER", "plain", "on", "nopass", "+ping")
	for _, request := range []string{"MONITOR", "SUBSCRIBE news"} {
		c := s.Client3()
		c.SendRaw(request + "\r\nAUTH plain any\r\nPING\r\n")
		if got := c.ReadToEnd(); !strings.HasSuffix(got, "+OK\r\n") {
			t.Errorf("%s and AUTH gave %q", request, got)
		}
	}
}

func TestInspectShowsNoBytesOutsideThePatterns(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--appendonly", "yes", "--repl-diskless-sync-delay", "0", "--enable-debug-command", "yes")
	admin, c := s.Client(), harness.LoginAs(s, "u")
	s.Client().Send("PSYNC", "?", "-1")
	harness.Eventually(t, "there is a backlog", func() bool { return admin.Info("repl_backlog_active") == "1" })
	// The pipeline keeps its write in aof_buf while the user loses rights and looks.
	shows := func(topic string, rules ...string) bool {
		admin.Must("ACL", "SETUSER", "u", "clearselectors", "alldbs", "~*", "&*", "+@all")
		replies := c.Pipeline([]string{"SET", "secret", "secret"},
			append([]string{"ACL", "SETUSER", "u", "resetkeys", "resetchannels"}, rules...),
			[]string{"INSPECT", topic}, []string{"INSPECT", topic, "JSON"})
		if refused := replies[2].IsError(); refused && (topic != "DB" || !strings.HasPrefix(replies[2].Text, "NOPERM")) {
			t.Errorf("INSPECT %s with %s: %v", topic, rules, replies[2])
		}
		return strings.Contains(replies[2].Raw+replies[3].Raw, "secret")
	}
	for _, topic := range []string{"DB", "PERSISTENCE", "REPLICATION"} {
		if shows(topic, "~mine", "&*") || shows(topic, "%W~*", "&*") || shows(topic, "&*", "(+get ~*)") {
			t.Errorf("INSPECT %s shows a key that the user may not read", topic)
		}
		if !shows(topic, "%R~*", "&*") {
			t.Errorf("INSPECT %s hides a key that the user may read", topic)
		}
	}
	if shows("PERSISTENCE", "~*", "db=0") {
		t.Error("aof_buf is shown to a user with one database")
	}
	if shows("REPLICATION", "~*") {
		t.Error("the backlog is shown to a user without channels")
	}

	admin.Must("ACL", "SETUSER", "u", "resetkeys", "~mine")
	admin.Must("DEBUG", "SET-ACTIVE-EXPIRE", "0")
	admin.Must("PEXPIRE", "secret", "1")
	harness.Eventually(t, "the key's time has passed", func() bool { return harness.Inspect[view.Key](t, admin, "KEY secret JSON").Expired })
	if trace := c.Must("INSPECT", "TRACE", "RANDOMKEY").Raw; strings.Contains(trace, "secret") || !strings.Contains(trace, "to the AOF: DEL") {
		t.Errorf("the trace of an expiry: %s", trace)
	}
	if trace := c.Must("INSPECT", "TRACE", "SET", "mine", "v").Raw; !strings.Contains(trace, `"mine": `) {
		t.Errorf("the trace of the user's own key: %s", trace)
	}
}
