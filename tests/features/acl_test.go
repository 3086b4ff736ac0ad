package features

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestEveryCommandIsRefusedWithoutItsRight(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--enable-debug-command", "yes", "--enable-module-command", "yes")
	admin, c := s.Client(), harness.LoginAs(s, "u")
	checked := 0
	for _, r := range everyCommand(admin) {
		if r.has("no_auth") {
			continue // anyone may run it
		}
		expect := func(refusal string, rules ...string) {
			admin.Must(append([]string{"ACL", "SETUSER", "u", "~*", "&*", "+@all"}, rules...)...)
			if got := c.Do(r.args...); !got.IsError() || !strings.Contains(got.Text, "NOPERM this user has no permissions to "+refusal) {
				t.Errorf("%s with %s: %s", r.args, rules, got)
			}
		}
		expect("run the '"+r.name+"' command", "-"+r.name)
		if r.firstKey > 0 && r.firstKey < len(r.args) && !r.has("pubsub") {
			expect("access one of the keys", "resetkeys", "~other")
		}
		checked++
	}
	if checked < 200 {
		t.Errorf("only %d commands were tried", checked)
	}
}

func TestACLIsAnsweredAsByRedis(t *testing.T) {
	t.Parallel()
	const script = `ACL WHOAMI; ACL CAT; ACL CAT nosuch; ACL CAT a b; ACL GENPASS 0; ACL GENPASS x; ACL LOG x; ACL LOG 1 2; ACL LOG -1
		ACL GETUSER u; ACL SETUSER u; ACL GETUSER u; ACL SETUSER u on >p ~a %R~b %W~b %W~c &d +@hash -hget (+get ~e) (&f )
		ACL GETUSER u; ACL LIST; ACL USERS; ACL SETUSER u +nosuch; ACL SETUSER u (+get; ACL SETUSER u <q; ACL SETUSER u #1
		ACL SETUSER u ~* ~a; ACL SETUSER u &* &a; ACL SETUSER u +config|get|x; ACL SETUSER u (on); ACL DRYRUN u GET e
		ACL DRYRUN u GET a; ACL DRYRUN u PING; ACL DRYRUN u GET; ACL DRYRUN u nosuch; ACL DRYRUN v GET a; ACL DELUSER u default
		ACL SETUSER u reset on >p +@all -@set ~a &a; ACL LIST; ACL DRYRUN u PUBLISH b x; CLIENT KILL USER v; AUTH p; AUTH u q; AUTH u p
		GET b; SADD a x; PUBLISH b x; MULTI; GET b; EXEC; SORT a BY *; SORT a GET #; EVAL return(1) 1 b
		EVAL return(redis.call('get','b')) 0; EVAL return(redis.pcall('sadd','a','x')) 0; EVAL return(redis.pcall('publish','b','x')) 0
		EVAL return{redis.acl_check_cmd('get','a'),redis.acl_check_cmd('get','b'),redis.acl_check_cmd('sadd','a','x')} 0
		AUTH default x; CONFIG SET acl-pubsub-default allchannels; ACL SETUSER v (+get); ACL GETUSER v
		CONFIG SET acl-pubsub-default resetchannels; ACL SETUSER v reset; ACL GETUSER v; ACL DELUSER u u v`
	harness.ExpectAsRedis(t, script)
}

func TestRightsHoldForCommandsThatOthersRun(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	admin, c := s.Client(), harness.LoginAs(s, "u", "+@all", "~mine")
	admin.Must("SET", "theirs", "hush")
	admin.Must("FUNCTION", "LOAD", "#!lua name=l\nredis.register_function('f', function() return redis.call('getdel', 'theirs') end)")
	for _, request := range []string{
		"FCALL f 0", "INSPECT TRACE GETDEL theirs", "INSPECT TRACE FCALL f 0", "INSPECT KEY theirs",
		"INSPECT TRACE EVAL return(redis.call('getdel','theirs')) 0",
	} {
		admin.Must("ACL", "LOG", "RESET")
		reply := c.Do(strings.Fields(request)...)
		log := admin.Must("ACL", "LOG").Elems
		if strings.Contains(reply.Raw, "hush") || len(log) != 1 || log[0].Field("object").Text != "theirs" || log[0].Field("username").Text != "u" {
			t.Errorf("%s: %s, and the log is %s", request, reply, log)
		}
	}
	admin.Expect("$4\r\nhush\r\n", "GET", "theirs")
}

func TestLostRightsCloseConnections(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	admin := s.Client()
	expectClosed := func(c *harness.Client, request ...string) {
		t.Helper()
		admin.Must(request...)
		if rest := c.ReadToEnd(); rest != "" {
			t.Errorf("after %s it got %q", request, rest)
		}
	}
	for _, subscribe := range []string{"SUBSCRIBE", "PSUBSCRIBE", "SSUBSCRIBE"} {
		loses, keeps := harness.LoginAs(s, "u", "+@all", "&*"), harness.LoginAs(s, "u", "+@all", "&*")
		loses.Must(subscribe, "a")
		keeps.Must(subscribe, "b")
		expectClosed(loses, "ACL", "SETUSER", "u", "resetchannels", "(&b)")
		keeps.Must("RESET")
	}
	c := harness.LoginAs(s, "v", "+@all")
	if line := c.Must("CLIENT", "INFO").Text; !strings.Contains(line, " user=v ") {
		t.Errorf("the client is %s", line)
	}
	expectClosed(c, "CLIENT", "KILL", "USER", "v")
	expectClosed(harness.LoginAs(s, "v"), "ACL", "DELUSER", "v")

	c = harness.LoginAs(s, "v", "+@all")
	c.SendRaw(harness.Encode([]string{"ACL", "DELUSER", "v"}, []string{"PING"}))
	if got := c.ReadToEnd(); got != ":1\r\n" {
		t.Errorf("a user that removed itself got %q", got)
	}
}

func TestUsersSurviveARewriteWithoutTheirPasswords(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	file, included := filepath.Join(s.Dir, "redis.conf"), filepath.Join(s.Dir, "more.conf")
	for path, text := range map[string]string{
		file:     "save \"\"\nuser a on >hush +@all\ninclude " + included + "\nuser gone\nrename-command get fetch\nslowlog-log-slower-than 0\n",
		included: "user b on nopass +get ~*\n",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s.Start(file)
	c := s.Client()
	c.Must("ACL", "SETUSER", "#c", ">hush", `~"'`, "+get", "(~a) +set)")
	c.Must("ACL", "DELUSER", "gone")
	c.Must("CONFIG", "SET", "requirepass", "door")
	c.Must("CONFIG", "REWRITE")
	users := c.Must("ACL", "LIST").Raw
	text, _ := os.ReadFile(file)
	if all := string(text) + s.Log() + c.Must("SLOWLOG", "GET").Raw; strings.Contains(all, "hush") || strings.Contains(all, "user default") {
		t.Errorf("too much is kept: %s", all)
	}

	s.Restart()
	c = s.Client()
	c.Expect("-NOAUTH Authentication required.\r\n", "PING")
	c.Must("AUTH", "a", "hush")
	c.Expect(users, "ACL", "LIST")
	c.Expect("+OK\r\n", "ACL", "DRYRUN", "b", "FETCH", "k")
	c.Must("ACL", "SETUSER", "b", "off")
	c.Expect("-ERR Rewriting config file: user \"b\" has changed, but is defined in an included file\r\n", "CONFIG", "REWRITE")
}

func TestWokenReaderThatLostItsRightGetsNothing(t *testing.T) {
	t.Parallel()
	n := harness.StartInstance(t, harness.Rubric)
	n.Must("ACL", "SETUSER", "u", "on", "nopass", "+xread", "~s")
	reader := n.Server.Client()
	reader.Must("AUTH", "u", "any")
	reader.Send("XREAD", "BLOCK", "0", "STREAMS", "s", "$")
	n.Await("blocked_clients", "1")
	n.Must("ACL", "SETUSER", "u", "resetkeys")
	n.Must("XADD", "s", "*", "f", "secret")
	if got := reader.Read().Raw; got != "-NOPERM this user has no permissions to access one of the keys used as arguments\r\n" {
		t.Errorf("the reader got %q", got)
	}
}
