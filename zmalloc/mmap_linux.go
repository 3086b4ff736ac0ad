package zmalloc

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// releaseMemory gives pages back to the system and keeps their addresses. The
// system may ignore madvise, which only costs memory or speed.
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

// collapsePages replaces small pages with a huge page. Linux 6.1 and later do it
// at once; older kernels do it later, in the background.
func collapsePages(p unsafe.Pointer, size int) {
	adviseHugePages(p, size, true)
	_ = unix.Madvise(bytesAt(p, size), unix.MADV_COLLAPSE)
}

func remap(p unsafe.Pointer, size, newSize int) (unsafe.Pointer, bool) {
	moved, err := unix.MremapPtr(p, uintptr(size), nil, uintptr(newSize), unix.MREMAP_MAYMOVE)
	return moved, err == nil
}
