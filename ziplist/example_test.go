package ziplist_test

import (
	"fmt"

	"github.com/rubricdb/rubric/ziplist"
	"github.com/rubricdb/rubric/zmalloc"
)

func Example() {
	h := zmalloc.NewHeap()
	defer h.Close()

	// A small hash: each field is followed by its value.
	z := ziplist.New(h)
	defer z.Free(h)
	z.PushTail(h, []byte("age"))
	z.PushTail(h, []byte("25"))
	fmt.Printf("% x\n", z.Bytes())

	field := z.Find(z.Index(0), []byte("age"), 1)
	value := z.Get(z.Next(field))
	fmt.Println(value.IsInt(), value.Int)
	// Output:
	// 13 00 00 00 0f 00 00 00 02 00 00 03 61 67 65 05 fe 19 ff
	// true 25
}
