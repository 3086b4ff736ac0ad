package sentinel

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func sentinelID(letter string) string { return strings.Repeat(letter, 40) }

// timeless leaves out of a description what depends on the moment.
func timeless(r harness.Reply) string {
	if len(r.Elems) == 0 {
		return r.Raw
	}
	text, name := string(r.Kind), ""
	for _, elem := range r.Elems {
		switch {
		case strings.HasPrefix(name, "last-"), strings.HasSuffix(name, "-time"), name == "link-pending-commands":
		case name == "flags": // Redis counts an attempt to connect as a connection
			text += strings.TrimSuffix(elem.Text, ",disconnected")
		default:
			text += timeless(elem)
		}
		name = elem.Text
	}
	return text
}

func TestSentinelAnswersAsRedisDoes(t *testing.T) {
	t.Parallel()
	places := strings.NewReplacer(
		"MASTER_PORT", harness.FreePort(t).String(), "OTHER_PORT", harness.FreePort(t).String(),
		"ID_A", sentinelID("a"), "ID_B", sentinelID("b"),
	)
	script, err := os.ReadFile("testdata/sentinel_commands.txt")
	if err != nil {
		t.Fatal(err)
	}
	for _, protocol := range []string{"2", "3"} {
		var clients []*harness.Client
		for _, s := range []*harness.Server{harness.NewRubric(t), harness.NewRedis(t)} {
			s.StartSentinel("sentinel myid " + sentinelID("0"))
			c := s.Client()
			if hello := c.Must("HELLO", protocol); hello.Field("mode").Text != "sentinel" || len(hello.Elems) != 12 {
				t.Errorf("%s greets with %s", s, hello)
			}
			clients = append(clients, c)
		}
		for line := range strings.Lines(places.Replace(string(script))) {
			args := strings.Fields(line)
			if got, want := timeless(clients[0].Do(args...)), timeless(clients[1].Do(args...)); got != want {
				t.Errorf("%s got %q\nwant %q", line, got, want)
			}
		}
		headings := func(c *harness.Client) []string {
			return slices.DeleteFunc(strings.Split(c.Must("INFO", "all").Text, "\r\n"), func(line string) bool {
				return !strings.HasPrefix(line, "#") && !strings.HasPrefix(line, "redis_mode")
			})
		}
		if got, want := headings(clients[0]), headings(clients[1]); !slices.Equal(got, want) {
			t.Errorf("INFO has %q, want %q", got, want)
		}
	}
}

func TestSentinelFilesPassBetweenRubricAndRedis(t *testing.T) {
	t.Parallel()
	port := func() string { return harness.FreePort(t).String() }
	lines := []string{
		"sentinel monitor m 127.0.0.1 " + port() + " 2", "sentinel down-after-milliseconds m 700000",
		"sentinel failover-timeout m 9000", "sentinel parallel-syncs m 3", "sentinel auth-user m me", "sentinel auth-pass m #secret",
		"sentinel config-epoch m 4", "sentinel leader-epoch m 5", "sentinel current-epoch 6",
		"sentinel rename-command m CONFIG other", "sentinel master-reboot-down-after-period m 8",
		"sentinel notification-script m " + harness.Tool(t, "true"),
		"sentinel known-replica m 127.0.0.1 " + port(), "sentinel known-sentinel m 127.0.0.1 " + port() + " " + sentinelID("a"),
		"sentinel announce-port 1234", "sentinel sentinel-pass shared", "sentinel deny-scripts-reconfig no",
		"sentinel myid " + sentinelID("b"),
	}
	file := lines
	for _, s := range []*harness.Server{harness.NewRedis(t), harness.NewRubric(t), harness.NewRedis(t)} {
		s.StartSentinel(file...)
		s.Client().Must("SENTINEL", "FLUSHCONFIG")
		s.Stop()
		file = strings.Split(strings.ReplaceAll(harness.TextIn(s, "sentinel.conf"), `"#secret"`, "#secret"), "\n")
		for _, line := range lines {
			if !slices.Contains(file, line) {
				t.Fatalf("%s lost %q:\n%s", s, line, harness.TextIn(s, "sentinel.conf"))
			}
		}
	}
}

func TestSentinelVotesOnceAcrossAKill(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	c, port := harness.LoneSentinel(t, s)
	ask := func(epoch, candidate string) string {
		return c.Must("SENTINEL", "IS-MASTER-DOWN-BY-ADDR", "127.0.0.1", port, epoch, candidate).Elems[1].Text
	}
	if got := ask("7", "first"); got != "first" {
		t.Fatalf("the vote went to %s", got)
	}
	s.Kill()
	s.Restart()
	c = s.Client()
	if got := ask("7", "second"); got != "*" {
		t.Errorf("a second vote of one epoch went to %s", got)
	}

	// A file that would not load again cannot be saved to.
	sound := harness.TextIn(s, "sentinel.conf")
	harness.PutText(t, s, "sentinel.conf", sound+"nonsense\n")
	if got := ask("8", "second"); got != "*" {
		t.Errorf("a vote that was not saved went to %s", got)
	}
	c.Expect("-ERR Failed to save config file. Check server logs.\r\n", "SENTINEL", "FLUSHCONFIG")
	harness.PutText(t, s, "sentinel.conf", sound)
	harness.Eventually(t, "the vote is saved and told", func() bool { return ask("8", "third") == "second" })
}

func TestSentinelHasUsersAndSavesThem(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	c, _ := harness.LoneSentinel(t, s, "user default off", "user admin on >a +@all", "user app on >b +sentinel|masters")
	c.Must("AUTH", "admin", "a")
	c.Must("ACL", "SETUSER", "app", "+role")
	c.Must("SENTINEL", "FLUSHCONFIG")
	s.Restart()
	c = s.Client()
	harness.ExpectErrorWith(t, c.Do("SENTINEL", "MASTERS"), "NOAUTH")
	c.Must("AUTH", "app", "b")
	c.Must("SENTINEL", "MASTERS")
	c.Must("ROLE")
	harness.ExpectErrorWith(t, c.Do("SENTINEL", "REMOVE", "m"), "NOPERM")
}

func TestSentinelLeavesDataFilesAlone(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	harness.PutText(t, s, "dump.rdb", "some server's")
	c, _ := harness.LoneSentinel(t, s, "save 1 1")
	c.Send("SHUTDOWN", "SAVE")
	if code := s.Wait(); code != 0 || harness.TextIn(s, "dump.rdb") != "some server's" {
		t.Errorf("exit code %d, and the dump is %q", code, harness.TextIn(s, "dump.rdb"))
	}
}

func TestSentinelRefusesToStart(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	s.Launch("--sentinel")
	harness.ExpectRefusal(t, s, "needs a config file")
	harness.PutText(t, s, "sentinel.conf", "\nsentinel parallel-syncs m 1\n")
	s.Launch("sentinel.conf", "--sentinel")
	harness.ExpectRefusal(t, s, "sentinel.conf:2", "no monitor line")
	s.Launch("sentinel.conf")
	harness.ExpectRefusal(t, s, "sentinel.conf:2", "--sentinel")
}

func TestSentinelTiltsAfterAStall(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	c, _ := harness.LoneSentinel(t, s)
	c.Must("SENTINEL", "DEBUG", "tilt-trigger", "1") // to which each wait for a tick is a stall
	harness.Eventually(t, "it is in TILT", func() bool { return c.Info("sentinel_tilt") == "1" })
	c.Must("SENTINEL", "DEBUG", "tilt-trigger", "600000", "tilt-period", "1")
	harness.Eventually(t, "it has left TILT", func() bool { return c.Info("sentinel_tilt_since_seconds") == "-1" })
}

func TestSentinelScriptGetsItsArgumentsAsTheyAre(t *testing.T) {
	t.Parallel()
	s, c, subscriber := harness.ScriptedSentinel(t, `printf '%s\n' "$@" > arguments; exit 3`)
	const user = "$(echo a) `echo b`; echo 'c' *"
	c.Must("SENTINEL", "SET", "m", "notification-script", "notify")
	subscriber.Read()
	c.Must("SENTINEL", "SET", "m", "auth-user", user)
	if got := subscriber.Read().Strings()[2:]; !slices.Equal(got, []string{"-script-error", "notify 0 3"}) {
		t.Errorf("the event is %q", got)
	}
	if got := harness.TextIn(s, "arguments"); !strings.HasPrefix(got, "+set\nmaster m ") || !strings.HasSuffix(got, " auth-user "+user+"\n") {
		t.Errorf("the arguments are %q", got)
	}
}

func TestSentinelScriptIsTriedTenTimes(t *testing.T) {
	t.Parallel()
	s, c, subscriber := harness.ScriptedSentinel(t, "echo >> runs; exit 1")
	c.Must("SENTINEL", "DEBUG", "script-retry-delay", "1")
	c.Must("SENTINEL", "SET", "m", "notification-script", "notify")
	if event, runs := subscriber.Read().Elems[3].Text, len(harness.TextIn(s, "runs")); event != "notify 0 1" || runs != 10 {
		t.Errorf("-script-error %s after %d runs", event, runs)
	}
	c.Expect("*0\r\n", "SENTINEL", "PENDING-SCRIPTS")
}

func TestSentinelScriptIsKilledWhenItsTimeIsUp(t *testing.T) {
	t.Parallel()
	_, c, subscriber := harness.ScriptedSentinel(t, "exec sleep 60")
	c.Must("SENTINEL", "SET", "m", "notification-script", "notify")
	flags := func() string { return c.Must("SENTINEL", "PENDING-SCRIPTS").Elems[0].Field("flags").Text }
	harness.Eventually(t, "it runs", func() bool { return flags() == "running" })
	c.Must("SENTINEL", "DEBUG", "script-max-runtime", "1")
	if event := subscriber.Read().Elems[2].Text; event != "-script-timeout" {
		t.Errorf("the event is %s", event)
	}
	harness.Eventually(t, "it waits for another try", func() bool { return flags() == "scheduled" })
}
