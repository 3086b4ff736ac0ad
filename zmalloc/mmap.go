package zmalloc

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// mapAligned maps size bytes at an address that is a multiple of align. mmap
// aligns only to a page, so this maps more than it needs and unmaps both ends.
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

// unmap gives a mapping back to the system. munmap fails only if splitting a
// mapping would exceed the system's limit on the number of mappings. The
// addresses then stay reserved, but the memory is still released.
func unmap(p unsafe.Pointer, size int) {
	if unix.MunmapPtr(p, uintptr(size)) != nil {
		releaseMemory(p, size)
	}
}
