package object

// A snapshot sends a large value in slices, and commands change the value in between.
// An Image lets it read the value as it was at one instant all the same. It does for
// the parts of a value what fork does for pages of memory: just before a part changes
// that has not been read yet, its old state is set aside.
//
//	set, hash, sorted set   the members of one bucket   handed over at once, in any order
//	list                    one element                 kept until its turn comes
//	string                  512 bytes                   kept until its turn comes
//	stream                  one block or one record     kept until its turn comes
//
// So a write never costs more than a copy of what it touches. Each encoding that can
// be large has an imageReader, and tells it of each change before making the change.

// A value is large if it is more than one of these. Copying a smaller one takes
// some tens of microseconds at most.
const (
	largeBytes = 64 << 10
	largeItems = 512
)

// IsLarge reports whether a value is better copied in slices, through an Image. A
// ziplist or an intset never is, as the settings keep it small.
func (s *Store) IsLarge(o *Object) bool {
	switch o.Type() {
	case TypeString:
		return o.kind() == kindRaw && o.raw().Len() > largeBytes
	case TypeStream:
		return o.Stream().Exceeds(largeItems, largeBytes)
	case TypeList, TypeSet, TypeZSet, TypeHash:
	}
	if o.Encoding() == EncodingZiplist || o.Encoding() == EncodingIntset {
		return false
	}
	if o.Len() > largeItems {
		return true
	}
	size := 0
	for item := range s.Items(o) {
		size += item.Size()
	}
	return size > largeBytes
}

// An Image is a large value as it was when it was frozen.
type Image struct {
	store  *Store
	obj    *Object // follows the value through Store.Move
	reader imageReader
	early  func(Item)
}

// An imageReader is one encoding's part of an Image.
type imageReader interface {
	// next is Image.Next, and release is Image.Release.
	next(visit func(Item)) (more bool)
	release(n int) (done bool)
}

// Freeze starts an image of a large value that has none. The object must not be
// freed before Thaw.
//
// Early is given the items that cannot wait for Next, because a command is about to
// change them. Between them, early and Next get each item once.
func (s *Store) Freeze(o *Object, early func(Item)) *Image {
	im := &Image{store: s, obj: o, early: early}
	im.reader = o.value().freeze(im)
	if s.images == nil {
		s.images = make(map[*Object]*Image)
	}
	s.images[o] = im
	return im
}

// ImageOf returns the image of a frozen value, or nil.
func (s *Store) ImageOf(o *Object) *Image {
	if len(s.images) == 0 {
		return nil
	}
	return s.images[o]
}

// imageOf returns the reader that an encoding must tell of its changes, or nil.
func imageOf[R imageReader](s *Store, o *Object) (reader R) {
	if im := s.ImageOf(o); im != nil {
		return im.reader.(R)
	}
	return reader
}

func (s *Store) moveImage(from, to *Object) {
	if im := s.ImageOf(from); im != nil {
		delete(s.images, from)
		s.images[to], im.obj = im, to
	}
}

// KeptByImages returns the bytes of the old parts that all images keep.
func (s *Store) KeptByImages() int { return s.kept }

// Object returns the object that has the value now.
func (im *Image) Object() *Object { return im.obj }

// Next visits the next few items, perhaps none, and reports whether there may be
// more. A string comes as pieces, each the Value of an item. For a stream, see Stream.
func (im *Image) Next(visit func(Item)) (more bool) { return im.reader.next(visit) }

// Thaw ends the image, whether or not all of it was read. Release must follow.
func (im *Image) Thaw() {
	delete(im.store.images, im.obj)
	if len(im.store.images) == 0 {
		im.store.images = nil // a Go map never shrinks
	}
	im.obj = nil
}

// Release frees about n more of the blocks that a thawed image has kept, and reports
// whether all are gone.
func (im *Image) Release(n int) (done bool) { return im.reader.release(n) }

// countKept adds to KeptByImages what the heap has grown by since it had that size.
// A function that allocates and frees only for the image defers it.
func (im *Image) countKept(usedBefore int) { im.store.kept += im.store.Heap.Used() - usedBefore }

func (im *Image) used() int { return im.store.Heap.Used() }
