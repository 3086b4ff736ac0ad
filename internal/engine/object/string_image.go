package object

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/dict"
)

const (
	// pageSize is how much of a string is kept when one byte changes. It is far less
	// than fork copies, so that scattered SETBITs do not copy a whole bitmap.
	pageSize = 512

	// pieceSize is how much is read at a time while nothing is kept.
	pieceSize = 32 * pageSize
)

// A stringImage reads a string from the front. Bytes that are appended lie beyond its
// end, and need no care.
type stringImage struct {
	*Image
	at, end int        // what has yet to be read; at is the start of a page
	pages   *dict.Dict // from a page's offset to its old bytes; nil if none was kept
	bucket  int        // where release goes on
}

func pageKey(offset int) (key [8]byte) {
	binary.LittleEndian.PutUint64(key[:], uint64(offset))
	return key
}

// keep comes before the bytes from start up to end change.
func (im *stringImage) keep(start, end int) {
	defer im.countKept(im.used())
	env, live := &im.store.Env, im.obj.raw().Bytes()
	for offset := max(start-start%pageSize, im.at); offset < min(end, im.end); offset += pageSize {
		if im.pages == nil {
			im.pages = dict.New(env.Heap)
		}
		if key := pageKey(offset); im.pages.Find(env, key[:]) == nil {
			im.pages.Add(env, im.store.newField(key[:], live[offset:min(offset+pageSize, im.end)]))
		}
	}
}

func (im *stringImage) next(visit func(Item)) (more bool) {
	size := pieceSize
	if im.pages != nil && im.pages.Len() > 0 {
		size = pageSize
	}
	size = min(size, im.end-im.at)
	if !im.visitKept(visit) {
		visit(Item{Value: im.obj.raw().Bytes()[im.at : im.at+size]})
	}
	im.at += size
	return im.at < im.end
}

// visitKept hands over the next page and frees it, if that page was kept.
func (im *stringImage) visitKept(visit func(Item)) (kept bool) {
	if im.pages == nil {
		return false
	}
	key := pageKey(im.at)
	page := im.pages.Peek(key[:])
	if page == nil {
		return false
	}
	visit(Item{Value: fieldValue(page)})
	defer im.countKept(im.used())
	im.pages.Delete(&im.store.Env, key[:]).Free(im.store.Heap, 0)
	return true
}

func (im *stringImage) release(n int) (done bool) {
	if im.pages == nil {
		return true
	}
	defer im.countKept(im.used())
	im.bucket, done = disposeDict(im.store.Heap, im.pages, im.bucket, n)
	return done
}
