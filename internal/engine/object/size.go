package object

// A value is large if copying it in one go would hold up other clients.
const (
	largeBytes = 512 << 10
	largeItems = 1024
)

// IsLarge reports whether the value is better copied in slices. A ziplist or an
// intset never is, as the limits keep it small.
func (o *Object) IsLarge() bool {
	switch o.Encoding() {
	case EncodingRaw:
		return o.raw().Len() > largeBytes
	case EncodingLinkedlist, EncodingHashtable, EncodingSkiplist:
		return o.Len() > largeItems || o.Len()*o.firstItemSize() > largeBytes
	case EncodingStream:
		return o.streamIsLarge()
	default:
		return false
	}
}

// firstItemSize stands in for the size of a typical item.
func (o *Object) firstItemSize() (size int) {
	c := NewCursor(o)
	defer c.Close()
	found := false
	for more := true; more && !found; {
		more = c.Next(func(item Item) { size, found = len(item.Member)+len(item.Value), true })
	}
	return size
}
