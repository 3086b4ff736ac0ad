package slot

import "bytes"

// OfPattern returns the slot of all the keys that can match a glob pattern, if they are
// all in one. They are if a hash tag comes before the first wildcard.
func OfPattern(pattern []byte) (slot int, ok bool) {
	wildcard := bytes.IndexAny(pattern, `*?[\`)
	if wildcard < 0 {
		return Of(pattern), true
	}
	fixed := pattern[:wildcard]
	_, rest, _ := bytes.Cut(fixed, []byte("{"))
	return Of(fixed), bytes.IndexByte(rest, '}') > 0
}

// Tags has a hash tag for each slot.
type Tags [Count][3]byte

// NewTags finds the tags by trying all words of three letters or digits.
func NewTags() *Tags {
	const alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	const n = len(alphabet)
	tags := new(Tags)
	for i := range n * n * n {
		word := [3]byte{alphabet[i/n/n], alphabet[i/n%n], alphabet[i%n]}
		if tag := &tags[Of(word[:])]; tag[0] == 0 {
			*tag = word
		}
	}
	return tags
}

// For returns a text whose slot is the given one.
func (t *Tags) For(slot int) string { return string(t[slot][:]) }
