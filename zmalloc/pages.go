package zmalloc

import (
	"math/bits"
	"slices"
	"unsafe"
)

const (
	pageBits        = 16
	pageSize        = 1 << pageBits
	pagesPerSegment = 64
	segmentBits     = pageBits + 6
	segmentSize     = 1 << segmentBits

	// The first segments use small pages, so that an idle server takes little memory.
	// Later segments use huge pages, which save most look-ups a TLB miss.
	smallSegments = 2

	// Addresses have 48 bits. A two-level table maps one to its segment.
	leafBits = 13
	rootBits = 48 - segmentBits - leafBits
)

// A pageSet has one bit for each page of a segment.
type pageSet uint64

const allPages = ^pageSet(0)

func pageRun(first, count int) pageSet { return (1<<count - 1) << first }

func (s pageSet) first() int { return bits.TrailingZeros64(uint64(s)) }
func (s pageSet) count() int { return bits.OnesCount64(uint64(s)) }

// findRun returns the lowest run of count pages in s, or the empty set.
func (s pageSet) findRun(count int) pageSet {
	starts := s
	for i := 1; i < count && starts != 0; i++ {
		starts &= s >> i
	}
	if starts == 0 {
		return 0
	}
	return pageRun(starts.first(), count)
}

type segment struct {
	base     unsafe.Pointer
	position int     // the index in pageHeap.segments
	free     pageSet // the pages that are in no slab
	idle     pageSet // the free pages that are still backed by memory
	stale    pageSet // the pages that have been idle since the last round of trimming
	huge     bool
	owner    [pagesPerSegment]uint8 // the first page of each page's slab
	slabs    [pagesPerSegment]slab  // indexed by the slab's first page
}

// A pageHeap allocates runs of pages from its segments.
type pageHeap struct {
	segments []*segment
	spacious int // no segment before this index has a free page
	active   int // pages in slabs
	idle     int
	index    [1 << rootBits]*[1 << leafBits]*segment
}

// slabOf returns the slab that holds p, or nil if p is in no segment.
func (ph *pageHeap) slabOf(p unsafe.Pointer) *slab {
	root, leaf := indexOf(p)
	if ph.index[root] == nil {
		return nil
	}
	seg := ph.index[root][leaf]
	if seg == nil {
		return nil
	}
	return &seg.slabs[seg.owner[uintptr(p)>>pageBits%pagesPerSegment]%pagesPerSegment]
}

func indexOf(p unsafe.Pointer) (root, leaf uintptr) {
	number := uintptr(p) >> segmentBits
	return number >> leafBits % (1 << rootBits), number % (1 << leafBits)
}

func (ph *pageHeap) newSlab(class *sizeClass) *slab {
	count := class.slabPages()
	seg, run := ph.findPages(count)
	ph.active += count
	ph.idle -= (seg.idle & run).count()
	seg.free &^= run
	seg.idle &^= run
	seg.stale &^= run

	first := run.first()
	for page := first; page < first+count; page++ {
		seg.owner[page] = uint8(first)
	}
	seg.slabs[first] = slab{
		base:     unsafe.Add(seg.base, first*pageSize),
		class:    class,
		free:     noBlock,
		capacity: uint32(count * pageSize / class.size),
		segment:  seg,
		pages:    run,
	}
	return &seg.slabs[first]
}

// findPages returns the first run of count free pages. Taking the first lets the
// later segments become empty. Pages that are still backed by memory are
// preferred, because using them does not grow the process.
func (ph *pageHeap) findPages(count int) (*segment, pageSet) {
	for ph.spacious < len(ph.segments) && ph.segments[ph.spacious].free == 0 {
		ph.spacious++
	}
	candidates := ph.segments[ph.spacious:]
	for i := 0; ph.idle >= count && i < len(candidates); i++ {
		if run := candidates[i].idle.findRun(count); run != 0 {
			return candidates[i], run
		}
	}
	for _, seg := range candidates {
		if run := seg.free.findRun(count); run != 0 {
			return seg, run
		}
	}
	return ph.addSegment(), pageRun(0, count)
}

func (ph *pageHeap) addSegment() *segment {
	seg := &segment{base: mapAligned(segmentSize, segmentSize), position: len(ph.segments), free: allPages}
	seg.huge = len(ph.segments) >= smallSegments
	adviseHugePages(seg.base, segmentSize, seg.huge)
	root, leaf := indexOf(seg.base)
	if ph.index[root] == nil {
		ph.index[root] = new([1 << leafBits]*segment)
	}
	ph.index[root][leaf] = seg
	ph.segments = append(ph.segments, seg)
	return seg
}

func (ph *pageHeap) freeSlab(s *slab) {
	seg := s.segment
	ph.spacious = min(ph.spacious, seg.position)
	seg.free |= s.pages
	seg.idle |= s.pages
	ph.active -= s.pages.count()
	ph.idle += s.pages.count()
}

// trim releases the stale pages of one segment. When no segment has any, the
// round is over and the idle pages become stale.
func (ph *pageHeap) trim() (more bool) {
	for i, seg := range slices.Backward(ph.segments) {
		switch {
		case seg.stale == 0:
			continue
		case seg.free == allPages:
			ph.idle -= seg.idle.count()
			ph.removeSegment(i)
		default:
			ph.idle -= seg.stale.count()
			seg.releaseStale()
		}
		return true
	}
	for _, seg := range ph.segments {
		seg.stale = seg.idle
	}
	return false
}

func (ph *pageHeap) removeSegment(i int) {
	base := ph.segments[i].base
	root, leaf := indexOf(base)
	ph.index[root][leaf] = nil
	ph.segments, ph.spacious = slices.Delete(ph.segments, i, i+1), 0
	for _, seg := range ph.segments[i:] {
		seg.position--
	}
	unmap(base, segmentSize)
}

func (seg *segment) releaseStale() {
	if seg.huge {
		// Otherwise the kernel would fill the holes again to make a huge page.
		seg.huge = false
		adviseHugePages(seg.base, segmentSize, false)
	}
	seg.idle &^= seg.stale
	for seg.stale != 0 {
		first := seg.stale.first()
		count := (^(seg.stale >> first)).first()
		releaseMemory(unsafe.Add(seg.base, first*pageSize), count*pageSize)
		seg.stale &^= pageRun(first, count)
	}
}

func (ph *pageHeap) close() {
	for _, seg := range ph.segments {
		unmap(seg.base, segmentSize)
	}
}
