package anet

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

const (
	keepAliveProbes     = 3
	maxKeepAliveSeconds = 32767 // the most that Linux accepts
)

// SetNoDelay turns off Nagle's algorithm on a TCP socket, so that a short reply leaves at once
// (anetEnableTcpNoDelay).
func SetNoDelay(fd int) error {
	return setOption(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1)
}

// SetDelay turns Nagle's algorithm back on, which trades latency for fewer packets
// (anetDisableTcpNoDelay).
func SetDelay(fd int) error {
	return setOption(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY, 0)
}

// SetKeepAlive is anetKeepAlive. The system probes a TCP peer that has been silent for
// idle, and drops the connection if the peer stays silent for as long again. An idle of 0
// turns probing off.
func SetKeepAlive(fd int, idle time.Duration) error {
	if idle <= 0 {
		return setOption(fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE, 0)
	}
	seconds := int(min(max(idle/time.Second, 1), maxKeepAliveSeconds))
	for _, option := range [...]struct{ level, name, value int }{
		{unix.SOL_SOCKET, unix.SO_KEEPALIVE, 1},
		{unix.IPPROTO_TCP, tcpKeepIdle, seconds},
		{unix.IPPROTO_TCP, unix.TCP_KEEPINTVL, max(seconds/keepAliveProbes, 1)},
		{unix.IPPROTO_TCP, unix.TCP_KEEPCNT, keepAliveProbes},
	} {
		if err := setOption(fd, option.level, option.name, option.value); err != nil {
			return err
		}
	}
	return nil
}

func setOption(fd, level, name, value int) error {
	return os.NewSyscallError("setsockopt", unix.SetsockoptInt(fd, level, name, value))
}
