package zmalloc

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// mapAligned maps size bytes at a multiple of align. The system promises less,
// so it maps more than needed and cuts off both ends.
func mapAligned(size, align int) unsafe.Pointer {
	p, err := unix.MmapPtr(-1, 0, nil, uintptr(size+align),
		unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		panic(&OutOfMemoryError{Size: size, Err: err})
	}
	lead := int(-uintptr(p) & uintptr(align-1))
	if lead > 0 {
		unmap(p, lead)
	}
	unmap(unsafe.Add(p, lead+size), align-lead)
	return unsafe.Add(p, lead)
}

// unmap can only fail when splitting a mapping would exceed the system's limit
// on their number. The addresses are lost then, but the memory need not be.
func unmap(p unsafe.Pointer, size int) {
	if unix.MunmapPtr(p, uintptr(size)) != nil {
		releaseMemory(p, size)
	}
}
