package protocol

// These tests look at the server's process, or limit it, in ways that only Linux offers.

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestDescriptorTableHasRoomForAllClientsFromTheStart(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--maxclients", "900")
	s.Client().Expect(harness.PongReply, "PING")
	if size := harness.ProcessStatus(t, s, "FDSize"); size < 900 {
		t.Errorf("the table has room for %d descriptors", size)
	}
}

func TestDeclaredLengthsReserveNoMemory(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	observer := s.Client()
	before := harness.WritableMemory(t, s)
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
	if grown := harness.WritableMemory(t, s) - before; grown > 128<<20 {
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
		} else if got.Raw != harness.PongReply {
			t.Fatalf("got %v", got)
		}
	}
	if n := observer.InfoInt("rejected_connections"); refused == 0 || n != int64(refused) {
		t.Errorf("%d clients were refused, and rejected_connections is %d", refused, n)
	}
	first.Close()
	awaitClientGone(t, observer, id)
	s.Client().Expect(harness.PongReply, "PING")
}

func TestReplicaConnectsFromItsSourceAddress(t *testing.T) {
	t.Parallel()
	master, _ := harness.StartPair(t, "--bind-source-addr", "127.0.0.2", "--protected-mode", "no")
	if got := master.Info("slave0"); !strings.HasPrefix(got, "ip=127.0.0.2,") {
		t.Errorf("the master lists %s", got)
	}
}
