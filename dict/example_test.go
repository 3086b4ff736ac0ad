package dict_test

import (
	"fmt"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/zmalloc"
)

// This dict keeps each value in the tail of its entry, and its length in the tag.
func Example() {
	h := zmalloc.NewHeap()
	defer h.Close()
	env := &dict.Env{Heap: h}

	d := dict.New(h)
	for key, value := range map[string]string{"k0": "zero", "k1": "one"} {
		e := dict.NewEntry(h, 0, []byte(key), len(value))
		e.Tag = uint32(copy(e.Tail(len(value)), value))
		d.Add(env, e)
	}
	e := d.Find(env, []byte("k1"))
	fmt.Printf("%d entries, %s is %s\n", d.Len(), e.Key(), e.Tail(int(e.Tag)))

	for e := range d.All() {
		e.Free(h, 0)
	}
	d.Free(h)
	fmt.Println(h.Used(), "bytes left")
	// Output:
	// 2 entries, k1 is one
	// 0 bytes left
}
