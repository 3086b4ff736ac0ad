package keyspace

import "github.com/rubricdb/rubric/internal/engine/object"

// To record a large value at once would hold up the loop. So when the walk or the door
// comes to one, the snapshot freezes it (see object.Image) and marks the key. Commands
// may then change, rename or remove it as they like, while Step records the image in slices.

// A LargeRecord takes the content of one large value.
type LargeRecord interface {
	// Early takes an item that a command is about to change.
	Early(object.Item)
	// Continue takes a slice of the image, and reports whether that was the last.
	Continue(*object.Image) (done bool)
	// Abandon says that Continue will not be called again.
	Abandon()
}

// sizeSamples is how many items the size of a removed value is estimated from.
const sizeSamples = 1024

type largeValue struct {
	image  *object.Image // nil once it is recorded
	record LargeRecord

	removed bool // from the keyspace, so the object belongs to the snapshot
	size    int  // if removed
}

// largeValues are those that are frozen.
type largeValues struct {
	byImage map[*object.Image]*largeValue
	// These are in order of arrival, and may still list a value that is recorded.
	all, removed []*largeValue
	removedBytes int
}

// next returns the value to record next, or nil.
func (l *largeValues) next() *largeValue {
	for _, queue := range [...]*[]*largeValue{&l.removed, &l.all} {
		for ; len(*queue) > 0; *queue = (*queue)[1:] {
			if v := (*queue)[0]; v.image != nil {
				return v
			}
		}
	}
	return nil
}

func (s *Snapshot) beginLarge(db int, o *object.Object) {
	record := s.recorder.BeginLarge(db, o)
	v := &largeValue{image: s.ks.store.Freeze(o, record.Early), record: record}
	if s.large.byImage == nil {
		s.large.byImage = make(map[*object.Image]*largeValue)
	}
	s.large.byImage[v.image] = v
	s.large.all = append(s.large.all, v)
}

func (s *Snapshot) continueLarge(v *largeValue) {
	done := v.record.Continue(v.image)
	if done {
		s.endLarge(v)
	}
}

func (s *Snapshot) endLarge(v *largeValue) {
	image, o := v.image, v.image.Object()
	image.Thaw()
	s.ks.discardImage(image)
	delete(s.large.byImage, image)
	v.image, v.record = nil, nil
	if v.removed {
		s.large.removedBytes -= v.size
		s.ks.discard(o, true)
	}
}

// inherits reports whether the snapshot still needs an object that has left the
// keyspace. If so, it will free it.
func (s *Snapshot) inherits(o *object.Object) bool {
	image := s.ks.store.ImageOf(o)
	if image == nil {
		return false
	}
	v := s.large.byImage[image]
	v.removed, v.size = true, s.ks.store.MemoryUsage(o, sizeSamples)
	s.large.removed = append(s.large.removed, v)
	s.large.removedBytes += v.size
	return true
}
