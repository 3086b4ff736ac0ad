package object

import (
	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/zmalloc"
)

// A listImage tells how to get the old list from the list as it is now, in any
// encoding. It describes the part that has yet to be read as a chain of runs:
//
//	frozen   a b c d e f      one run: 6 intact
//	         a and b are read, then come LSET 3 X, RPOP and RPUSH Y
//	now      a b c X e Y
//	runs         c            1 intact
//	               X e        d removed, 1 inserted, 1 intact
//	                          f removed
//
// A change before or beyond the runs, such as a push, only shifts their indexes.
type listImage struct {
	*Image
	first, last *run
	start, end  int // the runs cover these indexes of the list, without end

	// The run that was changed last, and its first index. LREM's next change is near it.
	recent      *run
	recentStart int
}

// A run is some old elements that have left the list, then some new elements of the
// list, then some old ones that it still has.
type run struct {
	prev, next       *run
	removed          adlist.List
	inserted, intact int
}

// width returns how many elements of the list the run covers.
func (r *run) width() int { return r.inserted + r.intact }

func newListImage(im *Image, length int) listImage {
	defer im.countKept(im.used())
	r := zmalloc.New[run](im.store.Heap)
	r.intact = length
	return listImage{Image: im, first: r, last: r, end: length, recent: r}
}

// find returns the run that covers index i, and where in it i is.
func (im *listImage) find(i int) (r *run, offset int) {
	r, start := im.recent, im.recentStart
	switch distance := max(i-start, start-i); {
	case i-im.start < distance:
		r, start = im.first, im.start
	case im.end-i < distance:
		r, start = im.last, im.end-im.last.width()
	}
	for i < start {
		r = r.prev
		start -= r.width()
	}
	for i >= start+r.width() {
		start += r.width()
		r = r.next
	}
	im.recent, im.recentStart = r, start
	return r, i - start
}

// split ends r before an offset among its intact elements, and returns a new run that
// has the rest of them.
func (im *listImage) split(r *run, offset int) *run {
	rest := zmalloc.New[run](im.store.Heap)
	rest.intact = r.width() - offset
	r.intact -= rest.intact
	rest.prev, rest.next = r, r.next
	if r.next == nil {
		im.last = rest
	} else {
		r.next.prev = rest
	}
	r.next = rest
	return rest
}

func (im *listImage) shift(by int) {
	im.start += by
	im.end += by
	im.recentStart += by
}

// insertAt comes before an element is inserted that will have index i.
func (im *listImage) insertAt(i int) {
	if i <= im.start {
		im.shift(+1)
		return
	}
	if i >= im.end {
		return
	}
	defer im.countKept(im.used())
	r, offset := im.find(i)
	if offset > r.inserted {
		r = im.split(r, offset)
	}
	r.inserted++
	im.end++
}

// removeAt comes before element i is removed.
func (im *listImage) removeAt(i int, element []byte) {
	if i < im.start {
		im.shift(-1)
		return
	}
	if i >= im.end {
		return
	}
	defer im.countKept(im.used())
	switch r, offset := im.find(i); {
	case offset < r.inserted:
		r.inserted--
	case offset == r.width()-1 && r.next != nil: // as one RPOP after another is
		r.intact--
		r.next.removed.PushHead(im.store.Heap, element)
	default:
		if offset > r.inserted {
			r = im.split(r, offset)
		}
		r.intact--
		r.removed.PushTail(im.store.Heap, element)
	}
	im.end--
}

// step is Image.Next for one element. Advance returns the list's element at index
// start, and moves on to the next.
func (im *listImage) step(visit func(Item), advance func() []byte) (more bool) {
	switch r := im.first; {
	case r.removed.Len() > 0:
		visit(Item{Member: r.removed.Head().Value()})
		im.shed()
	case r.inserted > 0:
		advance()
		r.inserted--
		im.start++
	case r.intact > 0:
		visit(Item{Member: advance()})
		r.intact--
		im.start++
	default:
		im.shed()
	}
	im.recent, im.recentStart = im.first, im.start
	return im.first != nil
}

// shed frees the first run's first removed element or, if it has none, the run.
func (im *listImage) shed() {
	defer im.countKept(im.used())
	r, h := im.first, im.store.Heap
	if r.removed.Len() > 0 {
		r.removed.Delete(h, r.removed.Head())
		return
	}
	im.first = r.next
	zmalloc.Delete(h, r)
}

func (im *listImage) release(n int) (done bool) {
	for ; n > 0 && im.first != nil; n-- {
		im.shed()
	}
	return im.first == nil
}
