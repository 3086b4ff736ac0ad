package adlist_test

import (
	"fmt"

	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/zmalloc"
)

func Example() {
	h := zmalloc.NewHeap()
	defer h.Close()

	var l adlist.List
	defer l.Free(h)
	last := l.PushTail(h, []byte("blue"))
	l.PushHead(h, []byte("red"))
	l.InsertBefore(h, last, []byte("green"))

	for n := l.Head(); n != nil; n = n.Next() {
		fmt.Printf("%s\n", n.Value())
	}
	// Output:
	// red
	// green
	// blue
}
