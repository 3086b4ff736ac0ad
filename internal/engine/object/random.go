package object

// RandomWalks reports whether each call of a view's Random has to walk the
// value, so that several elements are better picked in one pass over All.
func (h handle) RandomWalks() bool {
	return h.obj != nil && h.obj.Encoding() == EncodingZiplist
}
