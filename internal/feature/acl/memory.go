package acl

// Users are on the Go heap. Commands can add any number of
// users, so their size is estimated here and charged to used_memory.

// The bytes of each thing, without the texts and lists that it points to.
const (
	userSize     = 192 // with its slot in the map
	selectorSize = 176
	patternSize  = 56
	sliceSize    = 24
	wordSize     = 8
)

func (u *user) size() int {
	n := userSize + len(u.name) + len(u.passwords)*len(digest{})
	for i := range u.selectors {
		n += u.selectors[i].size()
	}
	return n
}

func (s *selector) size() int {
	n := selectorSize + (len(s.commands.exceptions)+len(s.databases.ids))*wordSize
	for _, arg := range s.commands.firstArgs {
		n += sliceSize + len(arg.word)
	}
	for _, rule := range s.commands.given {
		n += sliceSize + len(rule)
	}
	for _, pattern := range s.keys {
		n += patternSize + len(pattern.glob)
	}
	for _, channel := range s.channels {
		n += sliceSize + len(channel)
	}
	return n
}

// chargeUser makes bytes the user's part of used_memory.
func (us *Users) chargeUser(u *user, bytes int) {
	us.Heap.Charge(bytes - u.charged)
	u.charged = bytes
}

// Close takes the users out of used_memory.
func (us *Users) Close() {
	for _, u := range us.byName {
		us.chargeUser(u, 0)
	}
}
