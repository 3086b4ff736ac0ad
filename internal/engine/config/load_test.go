package config

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

func loadText(content string, args ...string) (*Config, []string, error) {
	return Load(append([]string{"-"}, args...), strings.NewReader(content))
}

func mustLoad(t *testing.T, content string, args ...string) *Config {
	t.Helper()
	c, _, err := loadText(content, args...)
	if err != nil {
		t.Fatalf("%q %q: %v", content, args, err)
	}
	return c
}

func expect(t *testing.T, c *Config, name, want string) {
	t.Helper()
	if got := c.lookup(name).get(); got != want {
		t.Errorf("%s is %q, want %q", name, got, want)
	}
}

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}

// writeFiles makes a directory of files, and works in it.
func writeFiles(t *testing.T, files map[string]string) string {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	for name, content := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestFieldsAreTyped(t *testing.T) {
	c := mustLoad(t, `
		timeout 90
		unixsocketperm 770
		maxmemory 2gb
		maxmemory-policy allkeys-lfu
		appendfsync always
		loglevel verbose
		log-format json
		supervised systemd
		enable-debug-command local
		shutdown-on-sigterm nosave now
		client-output-buffer-limit pubsub 1k 1kb 5
		rename-command FLUSHALL ""
		rename-command KEYS k`)
	for i, pair := range [][2]any{
		{c.Timeout, 90 * time.Second},
		{c.UnixSocketPerm, os.FileMode(0o770)},
		{c.MaxMemory, 2 << 30},
		{c.MaxMemoryPolicy, AllKeysLFU},
		{c.AppendFsync, FsyncAlways},
		{c.LogLevel, LogVerbose},
		{c.LogStyle.Format, logging.JSON},
		{c.Supervised, SupervisedSystemd},
		{c.EnableDebugCommand, AccessLocal},
		{c.ShutdownOnSigterm, ShutdownNoSave | ShutdownNow},
		{c.OutputLimits[PubSub], OutputLimit{1000, 1024, 5 * time.Second}},
		{c.OutputLimits[Replica], OutputLimit{256 << 20, 64 << 20, time.Minute}},
		{c.RenamedCommands, []Rename{{"FLUSHALL", ""}, {"KEYS", "k"}}},
		{c.Save, []SavePoint{{900 * time.Second, 1}, {300 * time.Second, 10}, {time.Minute, 10000}}},
		{c.Encoding, object.DefaultLimits()},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("field %d is %v, want %v", i, pair[0], pair[1])
		}
	}
}

func TestCommandLine(t *testing.T) {
	for _, tc := range []struct {
		args       []string
		name, want string
	}{
		{[]string{"--port", "2"}, "port", "2"},
		{[]string{"--port 2", "--hz", "3"}, "port", "2"},
		{[]string{"--bind", "127.0.0.1", "-::1", "--hz", "3"}, "bind", "127.0.0.1 -::1"},
		{[]string{"--requirepass", "--x"}, "requirepass", "--x"},
		{[]string{"--requirepass", "-"}, "requirepass", "-"},
		{[]string{"--requirepass", `a "b" # c`}, "requirepass", `a "b" # c`},
		{[]string{"--save", ""}, "save", ""},
		{[]string{"--save"}, "save", ""},
		{[]string{"--save", "--hz", "3"}, "save", ""},
		{[]string{"--save", "2 2", "--save", "3", "3"}, "save", "1 1 2 2 3 3"},
		{[]string{"--save", "", "--save", "3 3"}, "save", "3 3"},
	} {
		expect(t, mustLoad(t, "port 1\nsave 1 1", tc.args...), tc.name, tc.want)
	}
}

func TestOrderOfSources(t *testing.T) {
	dir := writeFiles(t, map[string]string{"a.conf": "port 1\nhz 1\ntimeout 1"})
	for _, args := range [][]string{{"a.conf", "-", "--port", "3"}, {"a.conf", "--port", "3", "-"}} {
		c, _, err := Load(args, strings.NewReader("port 2\nhz 2"))
		if err != nil {
			t.Fatal(err)
		}
		if c.Port != 3 || c.Hz != 2 || c.Timeout != time.Second || c.File != filepath.Join(dir, "a.conf") {
			t.Errorf("%q: port %d, hz %d, timeout %v, file %s", args, c.Port, c.Hz, c.Timeout, c.File)
		}
	}
}

func TestBadArguments(t *testing.T) {
	writeFiles(t, map[string]string{"a.conf": ""})
	for want, args := range map[string][]string{
		`missing.conf": no such file`:                   {"missing.conf"},
		"is a directory":                                {"."},
		`unexpected "b.conf"`:                           {"a.conf", "b.conf"},
		`unexpected "-p"`:                               {"-p", "1"},
		"argument 1 is not a valid option":              {"--"},
		"command line: port: wrong number of arguments": {"--port"},
		"port: only a plain space":                      {"--port=1"},
	} {
		_, _, err := Load(args, nil)
		expectError(t, err, want)
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for line, want := range map[string]string{
		"prot 1":                `unknown setting "prot"; the nearest name is "port"`,
		"MaxClient 1 # many":    `unknown setting "MaxClient"; the nearest name is "maxclients"`,
		"port 70000":            `port "70000": argument must be between 0 and 65535 inclusive`,
		"port 1 2":              `port "1 2": wrong number of arguments`,
		`logfile "a`:            "a quote is not closed",
		"dir /no/such/place":    `dir "/no/such/place": No such file or directory`,
		"dbfilename ../x":       `dbfilename "../x": dbfilename can't be a path`,
		"databases 2000000000":  `databases "2000000000": argument must be between 1 and`,
		"include":               "include: wrong number of arguments",
		"requirepass two words": "requirepass: wrong number of arguments",
		"requirepass=hush":      "requirepass: only a plain space",
	} {
		_, _, err := loadText("# first\n\n" + line)
		expectError(t, err, "standard input:3: "+want)
	}
}

func TestMissingProtectionsAreRefused(t *testing.T) {
	for _, line := range []string{
		"cluster-databases 2", "socket-mark-id 1",
		"loadmodule a.so",
	} {
		_, _, err := loadText("hz 5\n" + line)
		expectError(t, err, "standard input:2: ")
		expectError(t, err, "Rubric does not have")
	}
	mustLoad(t, "socket-mark-id 0\nreplicaof no one")
	mustLoad(t, "socket-mark-id 1", "--socket-mark-id", "0")
}

func TestOneNoteForEachSettingWithoutEffect(t *testing.T) {
	c, notes, err := loadText("io-threads 2\nio-threads 4\nactivedefrag no\nport 1\ngopher-enabled no")
	want := []string{
		"standard input:2: io-threads has no effect in Rubric",
		"standard input:5: gopher-enabled has no effect in Rubric",
	}
	if err != nil || !slices.Equal(notes, want) {
		t.Fatalf("got %q, %v", notes, err)
	}
	expect(t, c, "io-threads", "4")
}

func TestInclude(t *testing.T) {
	dir := writeFiles(t, map[string]string{
		"main.conf":          "save 1 1\ndir s[u]b\ninclude d/*.conf\ninclude none/*\ninclude d/a.conf\nhz 9",
		"s[u]b/d/b.conf":     "save 3 3\nhz 3",
		"s[u]b/d/a.conf":     "save 2 2",
		"s[u]b/d/.#a.conf":   "an editor's lock",
		"loop.conf":          "include loop2.conf",
		"loop2.conf":         "\ninclude ./loop.conf",
		"includes-none.conf": "include none.conf",
	})
	c, _, err := Load([]string{"main.conf"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	expect(t, c, "save", "1 1 2 2 3 3 2 2")
	expect(t, c, "hz", "9")
	expect(t, c, "dir", filepath.Join(dir, "s[u]b"))

	_, _, err = Load([]string{"loop.conf"}, nil)
	expectError(t, err, "loop2.conf:2: ")
	expectError(t, err, "it includes itself")
	_, _, err = Load([]string{"includes-none.conf"}, nil)
	expectError(t, err, "includes-none.conf:1: cannot read")
	_, _, err = loadText(strings.Repeat("include s*/d/a.conf\n", maxFiles+1))
	expectError(t, err, "files are included")
}

func TestShippedFile(t *testing.T) {
	c, notes, err := Load([]string{"../../../redis.conf"}, nil)
	if err != nil || len(notes) > 0 {
		t.Fatalf("got %q, %v", notes, err)
	}
	want := Default()
	want.Bind = []string{"127.0.0.1", "-::1"}
	if !slices.Equal(c.Get("*"), want.Get("*")) {
		t.Errorf("apart from a loopback bind, the file should hold defaults: %v", c.Get("*"))
	}
}

func TestDebianFile(t *testing.T) {
	content, err := os.ReadFile("/etc/redis/redis.conf")
	if err != nil {
		t.Skipf("needs the file of Debian's redis-server package: %v", err)
	}
	c := mustLoad(t, strings.ReplaceAll(string(content), "\ndir /var/lib/redis", "\ndir ."))
	expect(t, c, "logfile", "/var/log/redis/redis-server.log")
}
