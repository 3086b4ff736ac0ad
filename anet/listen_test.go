package anet

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const patience = 10 * time.Second

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("error %v, want %v", got, want)
	}
}

// await blocks until fd is ready for one of poll's events.
func await(t testing.TB, fd int, events int16) {
	t.Helper()
	for {
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: events}}, int(patience.Milliseconds()))
		if n == 1 {
			return
		} else if !errors.Is(err, unix.EINTR) {
			t.Fatalf("descriptor not ready: %v", err)
		}
	}
}

func listen(t testing.TB, address string) (int, netip.AddrPort) {
	t.Helper()
	fd, err := ListenTCP(netip.MustParseAddrPort(address), 16)
	if errors.Is(err, unix.EAFNOSUPPORT) || errors.Is(err, unix.EADDRNOTAVAIL) {
		t.Skipf("this host has no %s", address)
	}
	must(t, err)
	t.Cleanup(func() { Close(fd) })
	addr, err := LocalAddr(fd)
	must(t, err)
	return fd, addr
}

func dial(t testing.TB, network, address string) net.Conn {
	t.Helper()
	conn, err := net.Dial(network, address)
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	return conn
}

func acceptOne(t testing.TB, listener int) (int, netip.AddrPort) {
	t.Helper()
	await(t, listener, unix.POLLIN)
	fd, peer, err := Accept(listener)
	must(t, err)
	t.Cleanup(func() { Close(fd) })
	return fd, peer
}

// connection returns the two ends of a TCP connection.
func connection(t testing.TB) (int, *net.TCPConn) {
	t.Helper()
	listener, addr := listen(t, "127.0.0.1:0")
	conn := dial(t, "tcp", addr.String())
	fd, _ := acceptOne(t, listener)
	return fd, conn.(*net.TCPConn)
}

func option(t *testing.T, fd, level, name int) int {
	t.Helper()
	value, err := unix.GetsockoptInt(fd, level, name)
	must(t, err)
	return value
}

func expectFlags(t *testing.T, fd int) {
	t.Helper()
	status, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
	flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)
	if status&unix.O_NONBLOCK == 0 || flags&unix.FD_CLOEXEC == 0 {
		t.Errorf("descriptor %d blocks or survives exec", fd)
	}
}

func TestAcceptTCP(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(address, func(t *testing.T) {
			listener, addr := listen(t, address)
			_, _, err := Accept(listener)
			expectError(t, err, ErrWouldBlock)

			conn := dial(t, "tcp", addr.String())
			fd, peer := acceptOne(t, listener)
			if peer.String() != conn.LocalAddr().String() {
				t.Errorf("peer is %v, want %v", peer, conn.LocalAddr())
			}
			if local, err := LocalAddr(fd); local != addr {
				t.Errorf("local address is %v (%v), want %v", local, err, addr)
			}
			expectFlags(t, listener)
			expectFlags(t, fd)
			if addr.Addr().Is6() && option(t, listener, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY) == 0 {
				t.Error("the IPv6 listener takes IPv4 too")
			}
		})
	}
}

func TestListenTCPFailures(t *testing.T) {
	_, taken := listen(t, "127.0.0.1:0")
	_, err := ListenTCP(taken, 16)
	expectError(t, err, unix.EADDRINUSE)

	for _, addr := range []netip.AddrPort{{}, netip.MustParseAddrPort("[::1%no-such-link]:0")} {
		if _, err := ListenTCP(addr, 16); err == nil {
			t.Errorf("listening on %v", addr)
		}
	}
}

func TestListenUnixReplacesOnlyAStaleSocket(t *testing.T) {
	t.Chdir(t.TempDir()) // a socket's path must be short
	stale, err := ListenUnix("sock", 0, 16)
	must(t, err)
	_, err = ListenUnix("sock", 0, 16)
	expectError(t, err, unix.EADDRINUSE)
	Close(stale)

	listener, err := ListenUnix("sock", 0o640, 16)
	must(t, err)
	defer Close(listener)
	if info, err := os.Stat("sock"); err != nil || info.Mode().Perm() != 0o640 {
		t.Errorf("socket file is %v (%v), want mode 0640", info, err)
	}
	dial(t, "unix", "sock")
	fd, peer := acceptOne(t, listener)
	expectFlags(t, fd)
	if peer.IsValid() {
		t.Errorf("a Unix peer has the address %v", peer)
	}

	must(t, os.WriteFile("data", []byte("kept"), 0o600))
	_, err = ListenUnix("data", 0, 16)
	expectError(t, err, unix.EADDRINUSE)
	if content, _ := os.ReadFile("data"); string(content) != "kept" {
		t.Error("a regular file was replaced")
	}
	_, err = ListenUnix(filepath.Join("missing", "sock"), 0, 16)
	expectError(t, err, unix.ENOENT)
}

func TestSocketOptions(t *testing.T) {
	fd, _ := connection(t)
	must(t, SetNoDelay(fd))
	if option(t, fd, unix.IPPROTO_TCP, unix.TCP_NODELAY) == 0 {
		t.Error("Nagle's algorithm is still on")
	}
	for idle, want := range map[time.Duration][3]int{
		time.Millisecond:  {1, 1, 3},
		300 * time.Second: {300, 100, 3},
		1000 * time.Hour:  {32767, 10922, 3},
	} {
		must(t, SetKeepAlive(fd, idle))
		var got [3]int
		for i, name := range []int{tcpKeepIdle, unix.TCP_KEEPINTVL, unix.TCP_KEEPCNT} {
			got[i] = option(t, fd, unix.IPPROTO_TCP, name)
		}
		if got != want || option(t, fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE) == 0 {
			t.Errorf("keep-alive of %v gives %v, want %v", idle, got, want)
		}
	}
	must(t, SetKeepAlive(fd, 0))
	if option(t, fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE) != 0 {
		t.Error("keep-alive is still on")
	}
}

// exhaustDescriptors leaves the process without a free descriptor until the test ends.
func exhaustDescriptors(t *testing.T, open int) {
	t.Helper()
	var old unix.Rlimit
	must(t, unix.Getrlimit(unix.RLIMIT_NOFILE, &old))
	must(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: 64, Max: old.Max}))
	t.Cleanup(func() { must(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &old)) })
	for fd, err := unix.Dup(open); err == nil; fd, err = unix.Dup(open) {
		t.Cleanup(func() { Close(fd) })
	}
}

func TestReserveShedsConnectionsWhenDescriptorsRunOut(t *testing.T) {
	listener, addr := listen(t, "127.0.0.1:0")
	reserve := NewReserve()
	defer reserve.Close()
	conns := []net.Conn{dial(t, "tcp", addr.String()), dial(t, "tcp", addr.String())}
	exhaustDescriptors(t, listener)

	for _, conn := range conns {
		await(t, listener, unix.POLLIN)
		_, _, err := Accept(listener)
		expectError(t, err, ErrNoDescriptors)
		if !reserve.Shed(listener, []byte("full")) {
			t.Fatal("nothing was shed")
		}
		if got, err := io.ReadAll(conn); string(got) != "full" || err != nil {
			t.Fatalf("the peer read %q (%v)", got, err)
		}
	}
	if reserve.Shed(listener, []byte("full")) {
		t.Fatal("shed a connection that nobody made")
	}
}
