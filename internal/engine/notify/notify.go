// Package notify names the classes of keyspace events (chapter 9), which the
// setting notify-keyspace-events chooses from.
package notify

import "strings"

// A Class is a set of kinds of event, and of the channels to publish them on. The
// book keeps the configured set in notify_keyspace_events.
type Class uint32

// The classes, in the order of their letters.
const (
	Generic Class = 1 << iota // REDIS_NOTIFY_GENERIC
	String
	List
	Set // REDIS_NOTIFY_SET
	Hash
	ZSet
	Expired
	Evicted
	Stream
	Module
	Array // has no events, because there are no arrays
	New
	Overwritten // the whole value of a key is replaced
	TypeChanged // and the new value is of another type
	Keyspace    // publish on __keyspace@N__:key (REDIS_NOTIFY_KEYSPACE)
	Keyevent    // publish on __keyevent@N__:event (REDIS_NOTIFY_KEYEVENT)
	KeyMiss
	// These channels name the fields of a hash too: see pubsub.Hub.NotifyFields.
	Subkeyspace
	Subkeyevent
	SubkeyspaceItem
	SubkeyspaceEvent

	// Subkeys is all four.
	Subkeys = Subkeyspace | Subkeyevent | SubkeyspaceItem | SubkeyspaceEvent

	// All is what the letter A stands for.
	All = Array - 1
)

const letters = "g$lshzxetdanocKEmSTIV"

// Parse reads the letters of notify-keyspace-events.
func Parse(s string) (Class, bool) {
	var c Class
	for _, letter := range []byte(s) {
		switch i := strings.IndexByte(letters, letter); {
		case letter == 'A':
			c |= All
		case i >= 0:
			c |= 1 << i
		default:
			return 0, false
		}
	}
	return c, true
}

// String returns the letters that Parse reads.
func (c Class) String() string {
	var s []byte
	if c&All == All {
		s, c = append(s, 'A'), c&^(All|Array)
	}
	for i := range len(letters) {
		if c&(1<<i) != 0 {
			s = append(s, letters[i])
		}
	}
	return string(s)
}
