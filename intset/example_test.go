package intset_test

import (
	"fmt"
	"slices"

	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/zmalloc"
)

func Example() {
	h := zmalloc.NewHeap()
	defer h.Close()

	var s intset.Set
	defer s.Free(h)
	show := func() { fmt.Printf("%v: % x\n", slices.Collect(s.All()), s.Bytes()) }

	s.Add(h, 2)
	s.Add(h, 1)
	show()
	s.Add(h, 65535) // upgrades to 32 bits
	show()
	s.Remove(h, 65535) // does not downgrade
	show()
	// Output:
	// [1 2]: 02 00 00 00 02 00 00 00 01 00 02 00
	// [1 2 65535]: 04 00 00 00 03 00 00 00 01 00 00 00 02 00 00 00 ff ff 00 00
	// [1 2]: 04 00 00 00 02 00 00 00 01 00 00 00 02 00 00 00
}
