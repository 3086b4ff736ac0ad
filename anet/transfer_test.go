package anet

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestHalfClosedPeerStillReads(t *testing.T) {
	fd, conn := connection(t)
	buf := make([]byte, 16)
	_, err := Read(fd, buf)
	expectError(t, err, ErrWouldBlock)

	_, err = conn.Write([]byte("ping"))
	must(t, err)
	must(t, conn.CloseWrite())
	await(t, fd, unix.POLLIN)
	if n, err := Read(fd, buf); string(buf[:n]) != "ping" {
		t.Fatalf("read %q (%v)", buf[:n], err)
	}
	await(t, fd, unix.POLLIN)
	_, err = Read(fd, buf)
	expectError(t, err, io.EOF)

	_, err = Write(fd, []byte("pong"))
	must(t, err)
	if _, err := io.ReadFull(conn, buf[:4]); string(buf[:4]) != "pong" {
		t.Fatalf("the peer read %q (%v)", buf[:4], err)
	}
}

func TestEmptyTransfersDoNothing(t *testing.T) {
	fd, _ := connection(t)
	for name, transfer := range map[string]func() (int, error){
		"Read":   func() (int, error) { return Read(fd, nil) },
		"Write":  func() (int, error) { return Write(fd, nil) },
		"Writev": func() (int, error) { return Writev(fd, [][]byte{nil, {}}) },
	} {
		if n, err := transfer(); n != 0 || err != nil {
			t.Errorf("%s = %d, %v", name, n, err)
		}
	}
}

func TestWritevResumesAfterShortWrites(t *testing.T) {
	fd, conn := connection(t)
	must(t, setOption(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, 64<<10))
	source := rand.NewChaCha8([32]byte{12})
	rng := rand.New(source)
	var bufs [][]byte
	for range 4 * maxVectors {
		b := make([]byte, rng.IntN(3)*rng.IntN(32<<10))
		_, _ = source.Read(b)
		bufs = append(bufs, b)
	}
	want := bytes.Join(bufs, nil)

	var got bytes.Buffer
	sent, blocked := 0, 0
	for sent < len(want) {
		n, err := Writev(fd, bufs)
		if errors.Is(err, ErrWouldBlock) {
			blocked++
			_, err = io.CopyN(&got, conn, int64(sent-got.Len()))
		}
		must(t, err)
		for sent += n; n > len(bufs[0]); bufs = bufs[1:] {
			n -= len(bufs[0])
		}
		bufs[0] = bufs[0][n:]
	}
	_, err := io.CopyN(&got, conn, int64(sent-got.Len()))
	must(t, err)
	if blocked == 0 || !bytes.Equal(got.Bytes(), want) {
		t.Fatalf("blocked %d times, and %d of %d bytes arrived or they differ", blocked, got.Len(), len(want))
	}
}

func TestWriteToAVanishedPeerIsAnError(t *testing.T) {
	fd, conn := connection(t)
	must(t, conn.SetLinger(0))
	must(t, conn.Close())
	await(t, fd, unix.POLLIN)
	_, err := Read(fd, make([]byte, 1))
	expectError(t, err, unix.ECONNRESET)
	_, err = Write(fd, []byte("x"))
	expectError(t, err, unix.EPIPE)
	_, err = Writev(fd, [][]byte{[]byte("x")})
	expectError(t, err, unix.EPIPE)
}

func TestTransfersAllocateNothing(t *testing.T) {
	if runtime.GOOS == "darwin" {
		t.Skip("no raw system calls")
	}
	fd, _ := connection(t)
	allocs := testing.AllocsPerRun(50, func() {
		var b [8]byte
		_, _ = Read(fd, b[:])
		_, _ = Write(fd, b[:])
		_, _ = Writev(fd, [][]byte{b[:], b[:]})
	})
	if allocs != 0 {
		t.Fatalf("%v allocations", allocs)
	}
}
