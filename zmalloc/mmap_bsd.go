//go:build !linux

package zmalloc

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// releaseMemory gives pages back and keeps their addresses. Like all advice it
// may be refused, which costs memory but nothing else.
func releaseMemory(p unsafe.Pointer, size int) {
	_ = unix.Madvise(bytesAt(p, size), unix.MADV_FREE)
}

// These systems choose the page size by themselves, and have no mremap.

func adviseHugePages(unsafe.Pointer, int, bool) {}

func collapsePages(unsafe.Pointer, int) {}

func remap(unsafe.Pointer, int, int) (unsafe.Pointer, bool) { return nil, false }
