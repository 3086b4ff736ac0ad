package tests

// These tests look at the server's process, or limit it, in ways that only Linux offers.

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// processStatus returns a number that the system keeps about the server.
func processStatus(t *testing.T, s *harness.Server, field string) int {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Pid()))
	if err != nil {
		t.Fatal(err)
	}
	_, line, _ := strings.Cut(string(status), field+":")
	var n int
	if _, err := fmt.Sscan(line, &n); err != nil {
		t.Fatal(err)
	}
	return n
}

// writableMemory is what the server has mapped for writing, whether touched yet or not.
func writableMemory(t *testing.T, s *harness.Server) int {
	t.Helper()
	return processStatus(t, s, "VmData") << 10
}

func TestDescriptorTableHasRoomForAllClientsFromTheStart(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--maxclients", "900")
	s.Client().Expect(pongReply, "PING")
	if size := processStatus(t, s, "FDSize"); size < 900 {
		t.Errorf("the table has room for %d descriptors", size)
	}
}

func TestDeclaredLengthsReserveNoMemory(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	observer := s.Client()
	before := writableMemory(t, s)
	for _, claim := range []string{"*2147483647\r\n$1\r\na\r\n$1\r\n", "*2\r\n$4\r\nECHO\r\n$536870912\r\n"} {
		c := s.Client()
		id := clientID(c)
		for _, piece := range []string{claim, "a"} {
			c.SendRaw(piece)
			letServerRead(observer)
		}
		if clientField(observer, id, "id") != id {
			t.Errorf("%q is a legal beginning, but was refused", claim)
		}
	}
	if grown := writableMemory(t, s) - before; grown > 128<<20 {
		t.Errorf("the server mapped %d MB more", grown>>20)
	}
}

func TestRunningOutOfDescriptors(t *testing.T) {
	t.Parallel()
	const limit = 32
	s := harness.Rubric(t)
	observer := s.Client()
	// Lowered behind the server's back, since at start-up it fits maxclients to the limit.
	if err := unix.Prlimit(s.Pid(), unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: limit, Max: limit}, nil); err != nil {
		t.Fatal(err)
	}
	first := s.Client()
	id := clientID(first)
	refused := 0
	for range limit {
		if got := s.Client().Do("PING"); got.Raw == maxClientsReply {
			refused++
		} else if got.Raw != pongReply {
			t.Fatalf("got %v", got)
		}
	}
	if n := observer.InfoInt("rejected_connections"); refused == 0 || n != int64(refused) {
		t.Errorf("%d clients were refused, and rejected_connections is %d", refused, n)
	}
	first.Close()
	awaitClientGone(t, observer, id)
	s.Client().Expect(pongReply, "PING")
}

func TestReplicaConnectsFromItsSourceAddress(t *testing.T) {
	t.Parallel()
	master, _ := startPair(t, "--bind-source-addr", "127.0.0.2", "--protected-mode", "no")
	if got := master.Info("slave0"); !strings.HasPrefix(got, "ip=127.0.0.2,") {
		t.Errorf("the master lists %s", got)
	}
}
