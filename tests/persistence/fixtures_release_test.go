package persistence

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// Each folder in testdata/releases holds every kind of file that a released server
// stores, as that server wrote it. All later versions must open them whole. The
// functions that made the content also say what to expect, so they must not change.

var newRelease = flag.String("new-release", "", "add a folder to testdata/releases, with the files that the rubric-server at this path writes")

const fixtureLibrary = "#!lua name=kept\nredis.register_function('answer', function() return 42 end)"

// fillBeyondTheBook adds what version 6 cannot hold.
func fillBeyondTheBook(c *harness.Client) {
	c.Must("FUNCTION", "LOAD", fixtureLibrary)
	run(c, "XADD stream 1-1 a 1", "XADD stream 2-1 a 2", "XADD stream 3-1 b 3 c 4", "XADD stream 4-1 a 5", "XDEL stream 4-1",
		"XGROUP CREATE stream g 0", "XREADGROUP GROUP g reader COUNT 2 STREAMS stream >", "XGROUP CREATECONSUMER stream g idle",
		"XGROUP CREATE emptystream g $ MKSTREAM", "PFADD hll a b c", "SETBIT bits 1000 1", "GEOADD places 13.36 38.11 Palermo")
}

func releaseSettings() []string {
	return []string{
		"maxmemory", "104857600", "maxmemory-policy", "allkeys-lfu", "save", "60 5 900 1", "notify-keyspace-events", "xE",
		"hash-max-ziplist-entries", "7", "masterauth", "a \"b\" #密", "rdb-version", "6", "appendfsync", "always",
	}
}

func addUsers(c *harness.Client) {
	run(c, "ACL SETUSER app on >secret ~app:* %R~shared:* &news.* +@read +set -keys (~log:* +xadd)", "ACL SETUSER gone off +config|get")
}

// A release is a folder of fixtures that is being written by a program.
type release struct {
	*testing.T
	program, dir string
}

func (r release) start(args ...string) (*harness.Server, *harness.Client) {
	s := harness.NewRubricAt(r.T, r.program)
	s.Start(args...)
	return s, s.Client()
}

// keep copies a file of the server, with "." for the name of its directory.
func (r release) keep(s *harness.Server, name, as string) {
	harness.WriteFile(r.T, r.dir, as, bytes.ReplaceAll(harness.ReadFile(r.T, s.Dir, name), []byte(s.Dir), []byte(".")))
}

func (r release) writeData(version, preamble string) {
	s, c := r.start("--appendonly", "yes", "--rdb-version", version, "--aof-use-rdb-preamble", preamble)
	if version != "6" {
		fillBeyondTheBook(c)
	}
	fillForFixtures(c, func() { harness.InBackground(r.T, c, "BGREWRITEAOF") })
	harness.InBackground(r.T, c, "BGSAVE")
	r.keep(s, harness.DumpName, "version"+version+".rdb")
	r.keep(s, harness.AOFName, "version"+version+"-preamble-"+preamble+".aof")

	var restores [][]string
	for _, db := range []string{"0", "3", "9"} {
		c.Must("SELECT", db)
		restores = append(restores, []string{"SELECT", db})
		for _, key := range c.Must("KEYS", "*").Strings() {
			restores = append(restores, []string{"RESTORE", key, expiryForRestore(c, key), c.Must("DUMP", key).Text, "ABSTTL"})
		}
	}
	restores = append(restores, []string{"FUNCTION", "RESTORE", c.Must("FUNCTION", "DUMP").Text})
	harness.WriteFile(r.T, r.dir, "version"+version+".payloads", []byte(harness.Encode(restores...)))
}

func expiryForRestore(c *harness.Client, key string) string {
	return strconv.FormatInt(max(c.Must("PEXPIRETIME", key).Int, 0), 10)
}

func (r release) writeSettings() {
	s := harness.NewRubricAt(r.T, r.program)
	harness.PutText(r.T, s, "redis.conf", "# A comment stays.\naclfile users.acl\n")
	harness.PutText(r.T, s, "users.acl", "")
	s.Start("redis.conf")
	c := s.Client()
	c.Must(append([]string{"CONFIG", "SET"}, releaseSettings()...)...)
	addUsers(c)
	run(c, "CONFIG REWRITE", "ACL SAVE")
	r.keep(s, "redis.conf", "redis.conf")
	r.keep(s, "users.acl", "users.acl")
}

func (r release) writeCluster() {
	start := func() *harness.Node { return harness.StartNode(r.T, harness.NewRubricAt(r.T, r.program)) }
	a, b := start(), start()
	harness.CreateCluster(r.T, a, start(), b)
	run(a.Client, "CLUSTER SETSLOT 5 MIGRATING "+b.ID, "CLUSTER SETSLOT 16000 IMPORTING "+b.ID, "CLUSTER SAVECONFIG")
	r.keep(a.Server, "nodes.conf", "nodes.conf")
}

func writeRelease(t *testing.T, root, program string) {
	r := release{T: t, program: program}
	_, c := r.start()
	r.dir = filepath.Join(root, c.Info("rubric_version"))
	if err := os.Mkdir(r.dir, 0o755); err != nil { // so those that exist are never replaced
		t.Fatal(err)
	}
	r.writeData("6", "yes")
	r.writeData("10", "no")
	r.writeData("10", "yes")
	r.writeSettings()
	r.writeCluster()
}

func TestFilesOfReleasesOpenWhole(t *testing.T) {
	t.Parallel()
	root := filepath.Join("testdata", "releases")
	if *newRelease != "" {
		writeRelease(t, root, *newRelease)
	}
	c := harness.Rubric(t).Client()
	fillForFixtures(c, func() {})
	book := laterDataOf(c)
	fillBeyondTheBook(c)
	all := laterDataOf(c)

	files := harness.FilesUnder(t, root)
	if len(files) < 10 {
		t.Fatalf("only %d files in %s", len(files), root)
	}
	for path, content := range files {
		t.Run(path, func(t *testing.T) {
			switch name := filepath.Base(path); {
			case name == "nodes.conf":
				expectNodesOpen(t, content)
			case name == "redis.conf":
				expectSettingsOpen(t, content, files[filepath.Join(filepath.Dir(path), "users.acl")])
			case strings.HasPrefix(name, "version6"):
				laterDataOf(openData(t, name, content)).expect(t, book)
			case name != "users.acl":
				c := openData(t, name, content)
				laterDataOf(c).expect(t, all)
				c.Expect(":42\r\n", "FCALL", "answer", "0")
			}
		})
	}
}

func openData(t *testing.T, name, content string) *harness.Client {
	s := harness.NewRubric(t)
	switch filepath.Ext(name) {
	case ".rdb":
		harness.PutText(t, s, harness.DumpName, content)
		s.Start()
	case ".aof":
		harness.PutText(t, s, harness.AOFName, content)
		s.Start("--appendonly", "yes", "--aof-load-truncated", "no")
	default:
		s.Start()
		if replies := harness.Converse(s, content); strings.ReplaceAll(replies, "+OK\r\n", "") != "" {
			t.Errorf("the replies are %q", replies)
		}
	}
	return s.Client()
}

func expectSettingsOpen(t *testing.T, config, users string) {
	s := harness.NewRubric(t)
	harness.PutText(t, s, "redis.conf", config)
	harness.PutText(t, s, "users.acl", users)
	s.Start("redis.conf")
	c := s.Client()
	for setting := range slices.Chunk(releaseSettings(), 2) {
		if got := c.Must("CONFIG", "GET", setting[0]).Strings(); !slices.Equal(got, setting) {
			t.Errorf("got %q, want %q", got, setting)
		}
	}
	fresh := harness.Rubric(t).Client()
	addUsers(fresh)
	c.Expect(fresh.Must("ACL", "LIST").Raw, "ACL", "LIST")
	c.Must("AUTH", "app", "secret")
}

func expectNodesOpen(t *testing.T, nodes string) {
	// The ports in the file may be someone else's by now.
	nodes = regexp.MustCompile(`:\d+@\d+`).ReplaceAllStringFunc(nodes, func(string) string {
		return ":" + harness.FreePort(t).String() + "@" + harness.FreePort(t).String()
	})
	s := harness.NewRubric(t)
	harness.PutText(t, s, "nodes.conf", nodes)
	n := harness.StartNode(t, s)
	// Of each node: its ID, its master, its epoch and its slots.
	lasting := func(text string) (lines []string) {
		for line := range strings.Lines(text) {
			if f := strings.Fields(line); f[0] != "vars" {
				lines = append(lines, strings.Join(append([]string{f[0], f[3], f[6]}, f[8:]...), " "))
			}
		}
		return slices.Sorted(slices.Values(lines))
	}
	if got, want := lasting(n.Must("CLUSTER", "NODES").Text), lasting(nodes); len(want) != 3 || !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if epoch := n.ClusterInfo("cluster_current_epoch"); !strings.Contains(nodes, "currentEpoch "+epoch+" ") {
		t.Errorf("the epoch is %s after %q", epoch, nodes)
	}
}
