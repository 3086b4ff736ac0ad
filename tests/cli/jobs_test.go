package cli

import (
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestJobsPrintWhatRedisCLIDoes(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--enable-debug-command", "yes")
	// The order in which redis-cli sums up the types differs from run to run.
	const advice = `(?m)^#.*\n`
	expectSame(t, s.Port, advice, with("--scan"), with("--bigkeys").inAnyOrder())
	c := s.Client()
	for _, line := range []string{"DEBUG POPULATE 50", "RPUSH l a b", "HSET h a b", "XADD x * a b", "SADD s a", "ZADD z 1 a", "SET 键\x01 0123456789"} {
		c.Must(strings.Fields(line)...)
	}
	harness.Eventually(t, "SCAN has a steady order", func() bool {
		return !strings.Contains(c.Must("DEBUG", "HTSTATS", "0").Text, "rehashing target")
	})
	expectSame(t, s.Port, advice,
		with("--scan"), with("--scan --no-raw --count 100"), with("--scan --pattern key:1*"), with("--scan --count 0"),
		with("-n 99 --scan"),
		with("--bigkeys").inAnyOrder(), with("--bigkeys --pattern key:1*").inAnyOrder(),
		with("--memkeys").inAnyOrder(), with("--memkeys-samples 0").inAnyOrder(),
	)
	expectSame(t, s.Port, `\d+`, with("--latency -i 0.02"), with("--latency -i 0.02 --csv"), with("--latency -i 0.02 --json"))

	var many strings.Builder
	for i := range 20000 {
		many.WriteString(harness.Encode([]string{"SET", fmt.Sprint("p", i), "v"}))
	}
	expectSame(t, s.Port, "",
		with("--pipe"), with("--pipe").reading("PING\r\nNOSUCH\r\nPING"), with("--pipe").reading(many.String()))
	with("--pipe --pipe-timeout 0.05").reading("BLPOP none 0\r\n").expect(t, s.Port,
		"All data transferred. Waiting for the last reply...\nerrors: 1, replies: 0\n", "No replies for 0.05 seconds", 1)
}

func TestStatOutlastsARestart(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	s.Client().Must("MSET", "a", "1", "b", "2")
	p := start(t, s.Port, with("--stat -i 0.01"))
	p.await("keys       mem      clients blocked requests            connections          \n2          ")
	p.await(" (+1)")
	s.Restart()
	p.await("Trying to connect again")
	p.await("\n0          ")
}

func TestRDBLoads(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--enable-debug-command", "yes", "--repl-diskless-sync-delay", "0")
	c := s.Client()
	c.Must("DEBUG", "POPULATE", "5000")
	for _, diskless := range []string{"yes", "no"} {
		c.Must("CONFIG", "SET", "repl-diskless-sync", diskless)
		restored := harness.NewRubric(t)
		if got := with("--rdb", filepath.Join(restored.Dir, harness.DumpName)).run(t, s.Port); got.Code != 0 {
			t.Fatalf("%#v", got)
		}
		if dump := harness.TextIn(restored, harness.DumpName); dump[len(dump)-9] != 0xff {
			t.Errorf("the file ends in %q, and not in the EOF opcode and a checksum", dump[len(dump)-50:])
		}
		restored.Start("--enable-debug-command", "yes")
		restored.Client().Expect(c.Must("DEBUG", "DIGEST").Raw, "DEBUG", "DIGEST")
	}
	expectSame(t, s.Port, `\d+`, with("--rdb", filepath.Join(t.TempDir(), "dump")), with("--rdb", filepath.Join(s.Dir, "no", "dump")))
	if got := with("--rdb -").run(t, s.Port); !strings.HasPrefix(got.Stdout, "REDIS") || got.Code != 0 {
		t.Errorf("to standard output: %.20q, %q", got.Stdout, got.Stderr)
	}
}

func TestFailedTransferKeepsTheOldFile(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		for _, answer := range []string{"+OK\r\n", "+OK\r\n", "\n\n$100\r\nREDIS"} {
			_, _ = conn.Read(make([]byte, 100))
			fmt.Fprint(conn, answer)
		}
	}()
	dir := t.TempDir()
	harness.WriteFile(t, dir, "backup", []byte("old"))
	before := harness.FilesUnder(t, dir)
	with("-u redis://"+listener.Addr().String()+" --rdb", filepath.Join(dir, "backup")).
		expect(t, harness.FreePort(t), "", "Server closed the connection", 1)
	harness.ExpectFilesUnchanged(t, dir, before)
}
