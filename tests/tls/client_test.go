package tls

import (
	"bufio"
	"crypto/x509"
	"fmt"
	"net/url"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/sys/testca"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestALargeValueGoesEachWay(t *testing.T) {
	t.Parallel()
	c := newSite(t).rubric().secure()
	for _, size := range []int{100_000, 100 << 20} { // The first is short enough to be written without a copy.
		value := strings.Repeat("0123456789abcdefg", size/17)
		c.Must("SET", "k", value)
		if got := c.Must("GET", "k").Text; got != value {
			t.Errorf("%d bytes came back for %d", len(got), len(value))
		}
	}
}

func TestRepliesOutliveAHalfClose(t *testing.T) {
	t.Parallel()
	c, value := newSite(t).rubric().secure(), strings.Repeat("x", 20_000)
	c.Must("SET", "k", value)
	c.SendRaw(harness.Encode(slices.Repeat([][]string{{"GET", "k"}}, 500)...))
	must(t, c.CloseWrite())
	if got := c.ReadToEnd(); got != strings.Repeat(harness.BulkReply(value), 500) {
		t.Errorf("got %d bytes", len(got))
	}
}

func TestTheOutputLimitClosesAClientThatDoesNotRead(t *testing.T) {
	t.Parallel()
	s := newSite(t).rubric("--client-output-buffer-limit", "pubsub 1mb 0 0")
	s.secure().Must("SUBSCRIBE", "news")
	publisher, message := s.secure(), strings.Repeat("x", 200_000)
	harness.Eventually(t, "the subscriber is gone", func() bool { return publisher.Must("PUBLISH", "news", message).Raw == ":0\r\n" })
	s.awaitLog("output buffer limits")
}

func TestASessionCountsAsMemoryUntilItIsClosed(t *testing.T) {
	t.Parallel()
	s := newSite(t).rubric()
	plain := s.Client()
	growth := func(connect func() *harness.Client) int64 {
		before := plain.InfoInt("used_memory")
		c := connect()
		c.Must("PING")
		grown := plain.InfoInt("used_memory") - before
		c.Close()
		harness.Eventually(t, "the memory is given back", func() bool { return plain.InfoInt("used_memory") <= before })
		return grown
	}
	plain.Must("INFO")
	if extra := growth(s.secure) - growth(s.Client); extra < 5<<10 || extra > 16<<10 {
		t.Errorf("a session counts as %d bytes", extra)
	}
}

func TestAClientCanConnectWhileAScriptIsBusy(t *testing.T) {
	t.Parallel()
	s := newSite(t).rubric("--busy-reply-threshold", "10")
	busy, plain := s.secure(), s.Client()
	busy.Send("EVAL", "while true do end", "0")
	harness.Eventually(t, "the script is busy", func() bool { return plain.Do("PING").IsError() })
	s.secure().Must("SCRIPT", "KILL")
	harness.ExpectErrorWith(t, busy.Read(), "killed")
}

func TestAFullServerSaysSoOverTLS(t *testing.T) {
	t.Parallel()
	s := newSite(t).rubric()
	first := s.secure()
	first.Must("CONFIG", "SET", "maxclients", "1")
	harness.ExpectErrorWith(t, s.secure().Read(), "max number of clients")
}

// Go's client cannot be made to update its keys. OpenSSL's does when a line is "K".
func TestAKeyUpdate(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	s := site.rubric()
	cmd := exec.CommandContext(t.Context(), harness.Tool(t, "openssl"), "s_client", "-brief", "-tls1_3", "-crlf",
		"-connect", s.tlsPort.Addr(), "-CAfile", site.CertFile, "-cert", site.id.CertFile, "-key", site.id.KeyFile)
	in, err := cmd.StdinPipe()
	must(t, err)
	out, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Stderr = cmd.Stdout
	must(t, cmd.Start())
	defer time.AfterFunc(harness.Patience, func() { _ = cmd.Process.Kill() }).Stop()
	lines := bufio.NewScanner(out)
	say := func(line, want string) {
		fmt.Fprintln(in, line)
		for lines.Scan() {
			if lines.Text() == want {
				return
			}
		}
		t.Fatalf("%q did not lead to %q", line, want)
	}
	say("incr n", ":1")
	say("K", "KEYUPDATE") // asks the server to update its key too
	say("incr n", ":2")
	say("k", "KEYUPDATE")
	say("incr n", ":3")
	in.Close()
	must(t, cmd.Wait())
}

func TestWhoIsLetIn(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	s, stranger, expired := site.rubric(), newSite(t).id, site.issue("old", testca.Expired)
	for _, test := range []struct {
		mode string
		want [4]bool
	}{
		{"", [...]bool{true, false, false, false}},
		{"optional", [...]bool{true, true, false, false}},
		{"no", [...]bool{true, true, true, true}},
	} {
		if test.mode != "" {
			s.Client().Must("CONFIG", "SET", "tls-auth-clients", test.mode)
		}
		if got := [...]bool{s.admits(site.id), s.admits(nil), s.admits(stranger), s.admits(expired)}; got != test.want {
			t.Errorf("%q: a member, no certificate, a stranger and an expired one: %v", test.mode, got)
		}
	}
	s.awaitLog("127.0.0.1:", "didn't provide a certificate")
	s.awaitLog("127.0.0.1:", "unknown authority")
	s.awaitLog("127.0.0.1:", "has expired")
}

func TestPlainTextIsLoggedAtALimitedRate(t *testing.T) {
	t.Parallel()
	s, start := newSite(t).rubric(), time.Now()
	for range 30 {
		c := harness.Connect(t, "tcp", s.tlsPort.Addr())
		c.Send("PING")
		if got := c.ReadToEnd(); got != "" {
			t.Fatalf("got %q", got)
		}
	}
	allowed := 5 * (1 + int(time.Since(start)/(10*time.Second)))
	if n := strings.Count(s.Log(), "has sent plain text"); n == 0 || n > allowed {
		t.Errorf("it was logged %d times", n)
	}
}

func TestACertificateNamesTheUser(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	s := site.rubric("--tls-auth-clients-user", "cn", "--tls-auth-clients", "optional", "--requirepass", "secret")
	alice := site.issue("alice", func(c *x509.Certificate) {
		c.URIs = []*url.URL{{Scheme: "spiffe", Host: "nobody"}, {Scheme: "spiffe", Host: "app"}}
	})
	admin := s.Client()
	admin.Must("AUTH", "secret")
	expectUser := func(id *testca.Identity, want string) {
		t.Helper()
		if got := s.secureAs(id).Do("ACL", "WHOAMI").Text; !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	expectUser(alice, "NOAUTH")
	admin.Must("ACL", "SETUSER", "alice", "off", ">unknown", "+@all")
	expectUser(alice, "NOAUTH")
	if log := admin.Must("ACL", "LOG").Raw; !strings.Contains(log, "tls-cert") || admin.InfoInt("acl_access_denied_tls_cert") != 2 {
		t.Errorf("ACL LOG is %q", log)
	}
	admin.Must("ACL", "SETUSER", "alice", "on")
	admin.Must("ACL", "SETUSER", "spiffe://app", "on", "+@all")
	expectUser(alice, "alice")
	expectUser(nil, "NOAUTH")
	admin.Must("CONFIG", "SET", "tls-auth-clients-user", "URI")
	expectUser(alice, "spiffe://app")
	admin.Must("CONFIG", "SET", "tls-auth-clients", "no") // The certificate is then not verified.
	expectUser(alice, "NOAUTH")
	admin.Must("CONFIG", "SET", "tls-auth-clients", "yes", "tls-auth-clients-user", "off")
	expectUser(alice, "NOAUTH")
}
