package zmalloc_test

import (
	"fmt"

	"github.com/rubricdb/rubric/zmalloc"
)

func Example() {
	h := zmalloc.NewHeap()
	defer h.Close()

	type point struct{ x, y int64 }
	p := zmalloc.New[point](h)
	p.x, p.y = 3, 4
	name := h.AllocBytes(5) // rounded up to its size class
	copy(name, "redis")
	fmt.Println(*p, string(name), h.Used())

	zmalloc.Delete(h, p)
	h.FreeBytes(name)
	fmt.Println(h.Used())
	// Output:
	// {3 4} redis 24
	// 0
}
