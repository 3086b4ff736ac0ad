package config

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

const mainFile = "main.conf"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func loadMain(t *testing.T, options ...string) *Config {
	t.Helper()
	c, _, err := Load(append([]string{mainFile}, options...), nil)
	must(t, err)
	return c
}

func mustSet(t *testing.T, c *Config, words ...string) {
	t.Helper()
	_, err := set(c, words...)
	must(t, err)
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

// rewrite returns the new text, once it has loaded to the same settings.
func rewrite(t *testing.T, c *Config) string {
	t.Helper()
	must(t, c.Rewrite(vfs.OS{}))
	text, again := readFile(t, mainFile), loadMain(t)
	for i, s := range c.settings {
		if got := again.settings[i].get(); got != s.get() && !s.is(fileOnly) {
			t.Fatalf("%s is %q, want %q, from:\n%s", s.names[0], got, s.get(), text)
		}
	}
	if !slices.Equal(again.RenamedCommands, c.RenamedCommands) {
		t.Fatalf("the renames are %v, from:\n%s", again.RenamedCommands, text)
	}
	return text
}

func TestRewriteEditsOnlyWhatDiffers(t *testing.T) {
	const added = "\n" + signature + "\n"
	for name, test := range map[string]struct{ before, options, set, after string }{
		"comments and spelling": {
			"# top\n  HZ 10\t# fast\n\nmaxmemory 1000k\nhash-max-ziplist-value 1\n", "", "hz,20,hash-max-listpack-value,2048",
			"# top\n  HZ 20\t# fast\n\nmaxmemory 1000k\nhash-max-ziplist-value 2kb\n",
		},
		"repeated lines":   {"hz 1\nport 1\nhz 2 # second", "", "hz,3", "hz 3\nport 1\n# second\n"},
		"more save points": {"save 1 1\nhz 1\n", "", "save,2 2 3 3", "save 2 2\nsave 3 3\nhz 1\n"},
		"no save points":   {"save 1 1\nsave 2 2\n", "", "save,", "save \"\"\n"},
		"CRLF":             {"hz 1\r\n", "", "hz,2,timeout,3", "hz 2\r\n\r\n" + signature + "\r\ntimeout 3\r\n"},
		"command line": {
			"replicaof a 1\n", "--replicaof no one --rename-command keys k#", "",
			"replicaof no one\n" + added + "rename-command keys \"k#\"\n",
		},
		"included values stay there": {"include other.conf\n", "", "", "include other.conf\n"},
		"include is overruled": {
			"hz 1\ninclude other.conf\n", "", "hz,10,save,5 5",
			"hz 1\ninclude other.conf\n" + added + "hz 10\nsave \"\"\nsave 5 5\n",
		},
		"a password that needs quotes": {
			"requirepass \"\"\n", "", "requirepass,密 \"\n", `requirepass "密 \"\x0a"` + "\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			writeFiles(t, map[string]string{"other.conf": "hz 7\nsave 7 7\n"})
			dirLine := "dir " + quoteWord(Default().Dir) + "\n"
			if strings.Contains(test.before, "\r") {
				dirLine = strings.ReplaceAll(dirLine, "\n", "\r\n")
			}
			must(t, os.WriteFile(mainFile, []byte(dirLine+test.before), 0o600))
			c := loadMain(t, strings.Fields(test.options)...)
			if test.set != "" {
				mustSet(t, c, strings.Split(test.set, ",")...)
			}
			if got := strings.TrimPrefix(rewrite(t, c), dirLine); got != test.after {
				t.Errorf("\n got %q\nwant %q", got, test.after)
			}
		})
	}
}

func TestRewriteOfDir(t *testing.T) {
	root := writeFiles(t, map[string]string{mainFile: "dir old\ninclude a.conf\n", "old/a.conf": "hz 7", "new/a.conf": "hz 8"})
	c := loadMain(t, "--dir", "../new")
	t.Chdir(c.Dir) // as the server does
	must(t, c.Rewrite(vfs.OS{}))
	t.Chdir(root)
	if got, want := rewrite(t, c), "dir old\ninclude a.conf\n\n"+signature+"\ndir "+quoteWord(c.Dir)+"\n"; got != want {
		t.Errorf("\n got %q\nwant %q", got, want)
	}
	for _, line := range []string{"dir new\n", "dir gone\n"} {
		must(t, os.WriteFile(mainFile, []byte(line+"hz 7\n"), 0o600))
		if got := rewrite(t, c); got != "dir "+quoteWord(c.Dir)+"\nhz 7\n" {
			t.Errorf("%q became %q", line, got)
		}
	}
}

func TestRewriteKeepsLinkAndMode(t *testing.T) {
	writeFiles(t, map[string]string{"etc/real.conf": "hz 1\n"})
	must(t, errors.Join(os.Symlink("etc/real.conf", mainFile), os.Chmod("etc/real.conf", 0o440)))
	rewrite(t, loadMain(t, "--hz", "2"))
	target, _ := os.Readlink(mainFile)
	if info, err := os.Stat("etc/real.conf"); err != nil || info.Mode() != 0o440 || target != "etc/real.conf" {
		t.Errorf("the link leads to %q: %v, %v", target, info, err)
	}
}

func TestRewriteOfADeletedFile(t *testing.T) {
	writeFiles(t, map[string]string{mainFile: "requirepass secret\n"})
	c := loadMain(t)
	must(t, os.Remove(mainFile))
	rewrite(t, c)
	if info, err := os.Stat(mainFile); err != nil || info.Mode() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestRewriteRefusesAPipe(t *testing.T) {
	c := Default()
	c.File = filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(c.File, 0o600))
	expectError(t, c.Rewrite(vfs.OS{}), "not a regular file")
}

// A fullDisk takes writes, and fails to sync them.
type fullDisk struct{ vfs.OS }

type unsyncable struct{ vfs.File }

func (unsyncable) Sync() error { return syscall.ENOSPC }

func (d fullDisk) OpenFile(path string, flag int) (vfs.File, error) {
	f, err := d.OS.OpenFile(path, flag)
	return unsyncable{f}, err
}

func TestFailedRewriteChangesNothing(t *testing.T) {
	for want, test := range map[string]struct {
		files          vfs.FS
		text, password string
	}{
		"no space":        {fullDisk{}, "hz 1\n", "a"},
		"unknown setting": {vfs.OS{}, "zh 1\n", "a"},
		"absent.conf":     {vfs.OS{}, "include absent.conf\n", "a"},
		"longer than":     {vfs.OS{}, "hz 1\n", strings.Repeat("a", maxLineLength)},
	} {
		c := Default()
		c.File, c.RequirePass = filepath.Join(writeFiles(t, map[string]string{mainFile: test.text}), mainFile), test.password
		expectError(t, c.Rewrite(test.files), want)
		if entries, _ := os.ReadDir("."); len(entries) != 1 || readFile(t, mainFile) != test.text {
			t.Errorf("%s: left %v, and %q", want, entries, readFile(t, mainFile))
		}
	}
}

func awkwardValues() []string {
	return []string{
		"", " ", "a b", " a", "#", "a #b", "a # b", `"`, `'`, `\`, `\x41`, `"a"`, "a\nport 1", "\r", "\t", "\x00", "\xff\xfe",
		"密码", "\u3000", "\uFEFF", "\uFFFD", "-", "yes", "no", "0", "1", "7", "-1", "1024", "3gb", "1000k", "9223372036854775807",
		"10%", "KEA", "1 2", "5 5 6 6", "1 2 3", "99.5", "save force", "always", "debug", "allkeys-lfu", "pubsub 1mb 2k 3",
	}
}

// setAtRandom tries awkward values on settings, and returns the changes that were taken.
func setAtRandom(r *rand.Rand, c *Config, tries int, spare func(name string) bool) (taken []Pair) {
	values := awkwardValues()
	for range tries {
		name := c.settings[r.IntN(len(c.settings))].names[0]
		if often := []string{"save", "requirepass", "bind", "client-output-buffer-limit"}; r.IntN(5) == 0 {
			name = often[r.IntN(len(often))]
		}
		pair := []Pair{{name, values[r.IntN(len(values))]}}
		if spare(name) {
			continue
		}
		if _, err := c.Set(pair, true); err == nil {
			taken = append(taken, pair...)
		}
	}
	return taken
}

// randomFile returns directives, each with a comment of its own that starts "#note".
func randomFile(r *rand.Rand) (lines []string) {
	c := Default()
	for i, pair := range setAtRandom(r, c, 60, func(string) bool { return false }) {
		for j, args := range c.lookup(pair.Name).directives() {
			format := []string{"%s %s # note %d.%d.", "\t%s  %s\n# note %d.%d."}[r.IntN(2)]
			lines = append(lines, fmt.Sprintf(format, pair.Name, args, i, j))
		}
	}
	return lines
}

func notesIn(text string) (notes []string) {
	for _, line := range splitLines(text) {
		if _, note, ok := strings.Cut(line, "# note "); ok {
			notes = append(notes, note)
		}
	}
	return notes
}

func TestRandomRewrites(t *testing.T) {
	encodings := []func(string) string{
		verbatim,
		func(s string) string { return "\uFEFF" + strings.ReplaceAll(s, "\n", "\r\n") },
		func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
		func(s string) string { return inUTF16("\uFEFF"+s, binary.LittleEndian) },
		func(s string) string { return inUTF16(s, binary.BigEndian) },
	}
	for seed := range 20 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			lines, included := randomFile(r), strings.Join(randomFile(r), "\n")
			text := strings.Join(slices.Insert(lines, r.IntN(len(lines)+1), "include conf.d/*"), "\n")
			writeFiles(t, map[string]string{mainFile: encodings[seed%len(encodings)](text), "conf.d/a": included})
			c := loadMain(t, "--rename-command", "keys", awkwardValues()[seed], "--syslog-ident", awkwardValues()[seed])
			var last string
			for range 2 {
				setAtRandom(r, c, 300, func(string) bool { return false })
				last = rewrite(t, c)
			}
			if !slices.Equal(notesIn(last), notesIn(text)) || readFile(t, "conf.d/a") != included {
				t.Errorf("the comments or the included file changed:\n%s\n\n%s", text, last)
			}
			if again := rewrite(t, c); again != last {
				t.Errorf("a rewrite of the same settings differs:\n%s\n\n%s", last, again)
			}
		})
	}
}

func TestRedisLoadsRewrittenFiles(t *testing.T) {
	plain := startReference(t)
	// Redis would act on these, round them, or check them more closely.
	spare := func(name string) bool {
		return !plain.knows(name) || slices.Contains(strings.Fields(`port bind requirepass maxclients maxmemory-clients appendonly
			oom-score-adj activedefrag watchdog-period repl-backlog-size proc-title-template tls-port tls-replication tls-cluster`), name)
	}
	for seed := range uint64(5) {
		writeFiles(t, map[string]string{mainFile: inUTF16("\uFEFF# 注\r\nsave 9 9\r\ninclude a.conf\r\n", binary.LittleEndian), "a.conf": "save 8 8\n"})
		c := loadMain(t)
		taken := setAtRandom(rand.New(rand.NewPCG(seed, 1)), c, 1000, spare)
		c.NotifyKeyspaceEvents &^= notify.Overwritten // the o of "no" is a class that Redis 7.0 lacks
		text := rewrite(t, c)
		redis := startReference(t, mainFile)
		for _, pair := range taken {
			want := c.lookup(pair.Name).get()
			want, _, _ = strings.Cut(want, "\x00") // most of its settings are C strings
			if got := redis.config("GET", pair.Name)[1]; strings.TrimSuffix(got, "\x00") != want {
				t.Fatalf("Redis has %s %q, want %q, from:\n%s", pair.Name, got, want, text)
			}
		}
	}
}

// The fixture is a file that CONFIG REWRITE wrote. It must never be changed.
func TestRewrittenFileOfTheFirstVersionLoads(t *testing.T) {
	c, _, err := Load([]string{"testdata/rewritten-1.conf"}, nil)
	must(t, err)
	for name, want := range map[string]string{
		"dir": "/", "hz": "25", "save": "120 5 30 500", "maxmemory": "209715200", "maxmemory-policy": "allkeys-lru",
		"requirepass": "a \"b\" #密\\\n\xff", "bind": "127.0.0.1 -::1", "rdb-version": "6", "notify-keyspace-events": "xE",
		"latency-tracking-info-percentiles": "", "shutdown-on-sigterm": "nosave now", "unixsocketperm": "770",
		"client-output-buffer-limit": "normal 1048576 0 0 slave 268435456 67108864 60 pubsub 33554432 8388608 60",
	} {
		expect(t, c, name, want)
	}
	if !slices.Equal(c.RenamedCommands, []Rename{{"flushall", ""}}) {
		t.Errorf("the renames are %v", c.RenamedCommands)
	}
}
