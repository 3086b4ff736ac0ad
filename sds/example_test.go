package sds_test

import (
	"fmt"

	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/zmalloc"
)

func Example() {
	h := zmalloc.NewHeap()
	defer h.Close()

	s := sds.New(h, []byte("Redis"))
	defer s.Free(h)
	show := func() { fmt.Printf("%q: len %d, free %d\n", s.Bytes(), s.Len(), s.Avail()) }

	show()
	s.Append(h, []byte(" Cluster")) // grows, to twice what it needs
	show()
	s.Append(h, []byte(" Tutorial")) // fits
	show()
	s.Range(6, 13) // keeps the space
	show()
	// Output:
	// "Redis": len 5, free 0
	// "Redis Cluster": len 13, free 13
	// "Redis Cluster Tutorial": len 22, free 4
	// "Cluster": len 7, free 19
}
