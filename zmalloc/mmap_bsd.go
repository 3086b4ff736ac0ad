//go:build !linux

package zmalloc

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// releaseMemory gives pages back to the system and keeps their addresses. The
// system may ignore madvise, which only costs memory.
func releaseMemory(p unsafe.Pointer, size int) {
	_ = unix.Madvise(bytesAt(p, size), unix.MADV_FREE)
}

// These systems choose the page size by themselves, and have no mremap.

func adviseHugePages(unsafe.Pointer, int, bool) {}

func collapsePages(unsafe.Pointer, int) {}

func remap(unsafe.Pointer, int, int) (unsafe.Pointer, bool) { return nil, false }
