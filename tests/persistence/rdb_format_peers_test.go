package persistence

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/storage/check"
	"github.com/rubricdb/rubric/rdb"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

// These tests hold the packages rdb and aof against Redis 8.8 and Valkey 9.1.

const in2100 = "4102444800000"

func startPeer(t *testing.T, peer harness.Peer, args ...string) (*harness.Server, *harness.Client) {
	s := peer.Start(t, append(args, "--enable-debug-command", "yes", "--sanitize-dump-payload", "yes")...)
	return s, s.Client()
}

func run(c *harness.Client, commands ...string) {
	for _, command := range commands {
		c.Must(strings.Fields(command)...)
	}
}

// fillWithoutFeatures makes values that version 10 holds, though the peers write them in later forms.
func fillWithoutFeatures(c *harness.Client) {
	run(c, "SADD listpack-set a b 1", "XADD stream 1-1 a 1", "XADD stream 2-1 a 2", "XADD stream 3-1 b 3",
		"XGROUP CREATE stream g 0", "XREADGROUP GROUP g reader COUNT 2 STREAMS stream >", "XGROUP CREATECONSUMER stream g idle")
}

// fillWithFieldExpiry makes a small and a large hash, in which some fields expire.
func fillWithFieldExpiry(c *harness.Client) {
	run(c, "HSET small a 1 b two c 3", "HSET large a 1 b two c "+strings.Repeat("x", 100), "PEXPIREAT large "+in2100)
	for _, key := range []string{"small", "large"} {
		run(c, "HPEXPIREAT "+key+" "+in2100+" FIELDS 1 a", "HPEXPIREAT "+key+" 4102444800123 FIELDS 1 c")
	}
}

func fillWithIdempotency(c *harness.Client) {
	run(c, "XADD once 1-1 a 1", "XCFGSET once IDMP-DURATION 5000 IDMP-MAXSIZE 7",
		"XADD once IDMP q z * a 1", "XADD once IDMP p 7 * a 2", "XADD once IDMP q a * a 3")
}

func fillWithNacks(c *harness.Client) {
	run(c, "XADD nacks 1-1 a 1", "XADD nacks 2-1 a 2", "XADD nacks 3-1 a 3", "XGROUP CREATE nacks g 0", "XGROUP CREATE nacks h 0",
		"XREADGROUP GROUP g reader STREAMS nacks >", "XNACK nacks g FAIL IDS 1 3-1", "XNACK nacks g FATAL IDS 1 1-1")
}

// laterDataOf is formatDataOfRedis with what Redis 7.0 does not have, for database 0.
func laterDataOf(c *harness.Client) formatData {
	d := formatDataOfRedis(c)
	for _, key := range c.Must("KEYS", "*").Strings() {
		var details []string
		switch c.Must("TYPE", key).Text {
		case "hash":
			details = fieldExpiriesOf(c, key)
		case "stream":
			details = streamStateOf(c, key)
		}
		if len(details) > 0 {
			d.add(0, key+" in detail", "", 0, details)
		}
	}
	return d
}

func fieldExpiriesOf(c *harness.Client, key string) (details []string) {
	fields := c.Must("HKEYS", key).Strings()
	for i, at := range c.Do(append([]string{"HPEXPIRETIME", key, "FIELDS", fmt.Sprint(len(fields))}, fields...)...).Elems {
		if at.Int != -1 {
			details = append(details, fmt.Sprint(fields[i], "@", at.Int))
		}
	}
	return details
}

// streamStateOf describes the pending entries, and the idempotency state if there is any.
func streamStateOf(c *harness.Client, key string) (details []string) {
	for _, group := range c.Must("XINFO", "GROUPS", key).Elems {
		for _, p := range c.Must("XPENDING", key, group.Field("name").Text, "-", "+", "100").Elems {
			details = append(details, fmt.Sprintln(group.Field("name").Text, p.Elems[0].Text, p.Elems[1].Text, p.Elems[3].Int))
		}
	}
	if info := c.Must("XINFO", "STREAM", key); info.Field("pids-tracked").Int > 0 {
		for _, name := range []string{"idmp-duration", "idmp-maxsize", "pids-tracked", "iids-tracked"} {
			details = append(details, fmt.Sprint(name, info.Field(name).Int))
		}
	}
	return details
}

func copyFile(t *testing.T, file []byte, newWriter func(*bytes.Buffer) formatWriter) []byte {
	t.Helper()
	var copied bytes.Buffer
	w := newWriter(&copied)
	if err := errors.Join(formatCopy(w, rdb.NewReader(bytes.NewReader(file))), w.Close()); err != nil {
		t.Fatal(err)
	}
	return copied.Bytes()
}

// expectCopiesReachPeer has a peer save, and then load a copy in each of the versions and one as commands.
func expectCopiesReachPeer(t *testing.T, s *harness.Server, c *harness.Client, versions ...int) {
	t.Helper()
	c.Must("SAVE")
	file, want := harness.ReadFile(t, s.Dir, harness.DumpName), laterDataOf(c)
	for _, version := range versions {
		formatLoad(t, s, c, copyFile(t, file, func(dst *bytes.Buffer) formatWriter {
			return rdb.NewWriter(dst, rdb.Options{Version: version, Compress: true, Checksum: true})
		}))
		laterDataOf(c).expect(t, want)
	}
	c.Must("FLUSHALL")
	commands := copyFile(t, file, func(dst *bytes.Buffer) formatWriter { return aof.NewRewriter(dst) })
	c.SendRaw(string(commands) + harness.Encode([]string{"PING"}))
	for reply := c.Read(); reply.Text != "PONG"; reply = c.Read() {
		if reply.IsError() {
			t.Errorf("a rewritten command failed: %v", reply)
		}
	}
	laterDataOf(c).expect(t, want)
}

func TestFormatsOfRedis8(t *testing.T) {
	t.Parallel()
	s, c := startPeer(t, harness.Redis8)
	fillForFormats(c)
	fillWithoutFeatures(c)
	expectCopiesReachPeer(t, s, c, 10, 11)
	c.Must("FLUSHALL")
	fillWithoutFeatures(c)
	fillWithFieldExpiry(c)
	expectCopiesReachPeer(t, s, c, 12)
	fillWithIdempotency(c)
	expectCopiesReachPeer(t, s, c, 13)
	fillWithNacks(c)
	expectCopiesReachPeer(t, s, c, 14)
}

func TestFormatsOfValkey9(t *testing.T) {
	t.Parallel()
	s, c := startPeer(t, harness.Valkey9)
	fillForFormats(c)
	fillWithoutFeatures(c)
	expectCopiesReachPeer(t, s, c, 10, 11)
	c.Must("FLUSHALL")
	fillWithoutFeatures(c)
	fillWithFieldExpiry(c)
	expectCopiesReachPeer(t, s, c, rdb.ValkeyVersion)
}

// A payload of a stream has no hash table in it, so a faithful copy is the same byte for byte.
func TestStreamPayloadsOfPeersAreCopiedExactly(t *testing.T) {
	t.Parallel()
	for peer, version := range map[harness.Peer]int{harness.Redis8: 14, harness.Valkey9: rdb.ValkeyVersion} {
		_, c := startPeer(t, peer, "--rdbcompression", "no")
		keys := []string{"stream"}
		fillWithoutFeatures(c)
		if peer == harness.Redis8 {
			fillWithNacks(c)
			fillWithIdempotency(c)
			c.Must("XADD", "once", "IDMP", "p", "7", "*", "a", "duplicate")
			keys = append(keys, "nacks", "once")
		}
		for _, key := range keys {
			want := c.Must("DUMP", key).Text
			r, err := rdb.OpenPayload([]byte(want))
			if err != nil {
				t.Fatal(err)
			}
			got, err := rdb.AppendPayload(nil, rdb.Options{Version: version}, func(w *rdb.Writer) error { return formatCopy(w, r) })
			if err != nil || string(got) != want {
				t.Errorf("%s in version %d: got %q, %v; want %q", key, version, got, err, want)
			}
		}
	}
}

func TestCheckReadsTheFilesOfPeers(t *testing.T) {
	t.Parallel()
	for peer, want := range map[harness.Peer]string{
		harness.Redis8:  "needs Redis's version 14 for hash fields that expire and a stream's idempotency state and stream entries released by XNACK",
		harness.Valkey9: "needs Redis's version 12 for hash fields that expire\n",
	} {
		// In a cluster the files also say how large each slot is.
		s, c := startPeer(t, peer, "--appendonly", "yes", "--cluster-enabled", "yes", "--cluster-port", fmt.Sprint(harness.FreePort(t)))
		c.Must("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
		harness.Eventually(t, "the cluster is up", func() bool { return strings.Contains(c.Must("CLUSTER", "INFO").Text, "cluster_state:ok") })
		fillWithoutFeatures(c)
		fillWithFieldExpiry(c)
		if peer == harness.Redis8 {
			fillWithNacks(c)
			fillWithIdempotency(c)
		}
		harness.InBackground(t, c, "BGREWRITEAOF")
		run(c, "SET later 1", "SAVE")
		s.Stop()
		for _, name := range []string{harness.DumpName, "appendonlydir"} {
			var out strings.Builder
			if sound, err := check.Run(&out, filepath.Join(s.Dir, name), false); err != nil || !sound || !strings.Contains(out.String(), want) {
				t.Errorf("got %v, %v and\n%s", sound, err, &out)
			}
		}
		var out strings.Builder
		if sound, err := check.Explain(&out, filepath.Join(s.Dir, harness.DumpName)); err != nil || !sound || strings.Contains(out.String(), "not understood") {
			t.Errorf("got %v, %v and\n%s", sound, err, &out)
		}
	}
}
