package operations

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func settingsOf(s *harness.Server) map[string]string {
	all := map[string]string{}
	for pair := range slices.Chunk(s.Client().Must("CONFIG", "GET", "*").Strings(), 2) {
		all[pair[0]] = pair[1]
	}
	return all
}

func eachPeer(t *testing.T, test func(*testing.T, harness.Peer)) {
	t.Helper()
	for name, peer := range map[string]harness.Peer{"Redis8": harness.Redis8, "Valkey9": harness.Valkey9} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, peer)
		})
	}
}

// Such a file has all that a stock file has, with or without its comment signs.
func TestAFileWithEverySettingOfAPeerStarts(t *testing.T) {
	t.Parallel()
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		s, theirs := harness.NewRubric(t), settingsOf(peer.Start(t))
		var file strings.Builder
		for name, value := range theirs {
			if name != "replicaof" && name != "slaveof" { // they have no empty form
				fmt.Fprintf(&file, "%s %q\n", name, value)
			}
		}
		s.Start(writeFile(t, s.Dir, "all.conf", file.String()))
		c := s.Client()
		for name, want := range theirs {
			if got := c.Must("CONFIG", "GET", name).Strings(); len(got) != 2 || got[1] != want && name != "port" && name != "dir" {
				t.Errorf("%s is %q, want %q", name, got, want)
			}
		}
	})
}

func TestEverySettingIsAPeersOrMarkedAsRubricsOwn(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(filepath.Join(harness.Root(t), "docs", "configuration.md"))
	if err != nil {
		t.Fatal(err)
	}
	peers := []*harness.Client{harness.Redis(t).Client(), harness.Redis8.Start(t).Client(), harness.Valkey9.Start(t).Client()}
	for name := range settingsOf(harness.Rubric(t)) {
		known := slices.ContainsFunc(peers, func(c *harness.Client) bool { return len(c.Must("CONFIG", "GET", name).Elems) > 0 })
		if !known && !regexp.MustCompile("(?m)^\\| `"+name+"`.*(Rubric's own|The book's)").Match(page) {
			t.Errorf("%s is neither Redis's nor Valkey's, and the manual does not say so", name)
		}
	}
}

func TestWhatAPeerHasRewrittenStarts(t *testing.T) {
	t.Parallel()
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		for _, conf := range []string{"", "aclfile users.acl"} {
			theirs := peer.New(t)
			writeFile(t, theirs.Dir, "users.acl", "")
			file := writeFile(t, theirs.Dir, "peer.conf", conf)
			theirs.Start(file)
			c := theirs.Client()
			c.Must("CONFIG", "SET", "masterauth", "a b", "slowlog-max-len", "7", "loglevel", "nothing", "hide-user-data-from-log", "yes")
			c.Must("ACL", "SETUSER", "app", "on", ">pw", "~app:*", "+@read", "-strlen", "(+set ~other)")
			c.Must("CONFIG", "REWRITE")
			if conf != "" {
				c.Must("ACL", "SAVE")
			}
			ours := harness.Rubric(t, file, "--dir", theirs.Dir, "--save", "").Client()
			ours.Expect("*2\r\n$10\r\nmasterauth\r\n$3\r\na b\r\n", "CONFIG", "GET", "masterauth")
			ours.Expect("*2\r\n$15\r\nslowlog-max-len\r\n$1\r\n7\r\n", "CONFIG", "GET", "slowlog-max-len")
			ours.Must("AUTH", "app", "pw")
			ours.Must("SET", "other", "1")
			if reply := ours.Do("STRLEN", "app:1"); !strings.HasPrefix(reply.Text, "NOPERM") {
				t.Errorf("STRLEN: %v", reply)
			}
		}
	})
}

func TestAnACLRuleMayNameAnyCommandOfAPeer(t *testing.T) {
	t.Parallel()
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		theirs, ours := peer.Start(t).Client(), harness.Rubric(t).Client()
		names := theirs.Must("COMMAND", "LIST").Strings()
		for _, category := range theirs.Must("ACL", "CAT").Strings() {
			names = append(names, "@"+category)
		}
		for _, name := range names {
			if reply := ours.Do("ACL", "SETUSER", "u", "-"+name); reply.IsError() {
				t.Error(reply.Text)
			}
		}
	})
}

func TestSharedConfigFilesStart(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob(filepath.Join(harness.Shared(t, "conf"), "*.conf"))
	if len(files) == 0 {
		t.Fatal("there are no files")
	}
	for _, file := range files {
		harness.Rubric(t, file).Client().Expect("+PONG\r\n", "PING")
	}
}
