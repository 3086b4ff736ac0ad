package zmalloc

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// releaseMemory gives pages back and keeps their addresses. Like all advice it
// may be refused, which costs memory or speed but nothing else.
func releaseMemory(p unsafe.Pointer, size int) {
	_ = unix.Madvise(bytesAt(p, size), unix.MADV_DONTNEED)
}

func adviseHugePages(p unsafe.Pointer, size int, huge bool) {
	advice := unix.MADV_NOHUGEPAGE
	if huge {
		advice = unix.MADV_HUGEPAGE
	}
	_ = unix.Madvise(bytesAt(p, size), advice)
}

// collapsePages puts a huge page in the place of small ones: at once since Linux 6.1,
// and before that when the system gets round to it.
func collapsePages(p unsafe.Pointer, size int) {
	adviseHugePages(p, size, true)
	_ = unix.Madvise(bytesAt(p, size), unix.MADV_COLLAPSE)
}

func remap(p unsafe.Pointer, size, newSize int) (unsafe.Pointer, bool) {
	moved, err := unix.MremapPtr(p, uintptr(size), nil, uintptr(newSize), unix.MREMAP_MAYMOVE)
	return moved, err == nil
}
