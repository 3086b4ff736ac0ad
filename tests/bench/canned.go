package main

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
)

// cannedVariable makes this program the server that stores nothing.
const cannedVariable = "RUBRIC_BENCH_CANNED"

// limit compares Rubric with a server that has the same loop and does no work, and so
// shows how much of a request is the system's and the client's.
func limit(b *bench) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if err := os.Setenv(cannedVariable, "1"); err != nil {
		return err
	}
	against := *b
	against.rivals = []rival{{"Canned replies", self}}
	keys := b.keys(1_000_000)
	runs := slices.DeleteFunc(throughputRuns(), func(p pipelined) bool { return p.command != "GET" })
	r, err := against.compare(func(s *server) (figures, error) { return b.runAll(s, runs, keys, nil) })
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("The limit: %s keys, %d clients", grouped(keys), clients))
	for _, figure := range []string{perSecond, perCPUSecond} {
		against.printTableHead(figure)
		for _, run := range runs {
			r.printRow(run.String(), run.String()+figure)
		}
	}
	return nil
}

// serveCanned answers each request with a value. It takes each '*' for the start of
// one, which is true of what this benchmark sends.
func serveCanned(args []string) error {
	port, err := strconv.ParseUint(args[slices.Index(args, "--port")+1], 10, 16)
	if err != nil {
		return err
	}
	loop, err := ae.New()
	if err != nil {
		return err
	}
	listener, err := anet.ListenTCP(netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port)), 511)
	if err != nil {
		return err
	}
	in, reply := make([]byte, 16<<10), fmt.Appendf(nil, "$%d\r\n%s\r\n", valueSize, valueOf(0))
	replies := bytes.Repeat(reply, len(in))
	answer := func(fd int) {
		n, err := anet.Read(fd, in)
		if err == nil {
			_, err = anet.Write(fd, replies[:bytes.Count(in[:n], []byte("*"))*len(reply)])
		}
		if err != nil && !errors.Is(err, anet.ErrWouldBlock) {
			loop.DeleteFileEvent(fd, ae.Readable)
			anet.Close(fd)
		}
	}
	return errors.Join(loop.CreateFileEvent(listener, ae.Readable, func() {
		if fd, _, err := anet.Accept(listener); err == nil {
			_ = anet.SetNoDelay(fd)
			_ = loop.CreateFileEvent(fd, ae.Readable, func() { answer(fd) })
		}
	}), loop.Main())
}
