package anet_test

import (
	"fmt"
	"log"
	"net"
	"net/netip"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
)

// A server that greets one connection.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	loop, err := ae.New()
	check(err)
	defer loop.Close()
	listener, err := anet.ListenTCP(netip.MustParseAddrPort("127.0.0.1:0"), 511)
	check(err)
	defer anet.Close(listener)

	check(loop.CreateFileEvent(listener, ae.Readable, func() {
		fd, _, err := anet.Accept(listener)
		check(err)
		defer anet.Close(fd)
		_, err = anet.Write(fd, []byte("hello\n"))
		check(err)
		loop.Stop()
	}))

	addr, err := anet.LocalAddr(listener)
	check(err)
	conn, err := net.Dial("tcp", addr.String())
	check(err)
	check(loop.Main())

	var greeting string
	_, err = fmt.Fscanln(conn, &greeting)
	check(err)
	check(conn.Close())
	fmt.Println(greeting)
	// Output: hello
}
