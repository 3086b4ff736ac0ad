package object

// Since Redis 7.4 a field of a hash can have its own expiry time, in Unix milliseconds.
// Here 0 stands for none. The first such time gives the hash an encoding with room for
// them, so that other hashes pay nothing. As with any conversion, there is no way back.

// An expiringHash is an encoding of a hash whose fields can expire.
type expiringHash interface {
	hashEncoding
	// expiry and setExpiry are HashView.Expiry and Hash.SetExpiry.
	expiry(field []byte) int64
	setExpiry(s *Store, field []byte, when int64)
	// firstField returns the field that expires first. There must be one.
	firstField(s *Store) []byte
	// firstExpiry is Object.NextFieldExpiry.
	firstExpiry() int64
	countBefore(now int64) int
}

// MayExpireFields reports whether o is a hash that has had a field with an expiry time.
func (o *Object) MayExpireFields() bool {
	return o.kind() == kindExpiringZiplistHash || o.kind() == kindExpiringHashtableHash
}

func (o *Object) expiring() expiringHash { return o.value().(expiringHash) }

// NextFieldExpiry returns the earliest expiry time among the fields of a hash, or 0. It
// is 0 for the other types.
func (o *Object) NextFieldExpiry() int64 {
	if !o.MayExpireFields() {
		return 0
	}
	return o.expiring().firstExpiry()
}

// At returns a view that hides the fields which expired before that time.
func (v HashView) At(now int64) HashView { return HashView{v.handle, now} }

func (v HashView) hides(when int64) bool { return when != 0 && when < v.now }

func (v HashView) hidesAny() bool { return v.obj != nil && v.hides(v.obj.NextFieldExpiry()) }

// Hidden returns how many fields have expired, but are not removed yet.
func (v HashView) Hidden() int {
	if !v.hidesAny() {
		return 0
	}
	return v.obj.expiring().countBefore(v.now)
}

// IsExpired reports whether a field is one of those.
func (v HashView) IsExpired(field []byte) bool { return v.hidesAny() && v.hides(v.Expiry(field)) }

// FirstExpired returns the field that has been hidden the longest, in bytes that are valid
// until the command ends.
func (v HashView) FirstExpired() (field []byte, ok bool) {
	if !v.hidesAny() {
		return nil, false
	}
	field = v.obj.expiring().firstField(v.store)
	return append(v.store.borrow(len(field)), field...), true
}

// Expiry returns the expiry time of a field, or 0.
func (v HashView) Expiry(field []byte) int64 {
	if v.obj == nil || !v.obj.MayExpireFields() {
		return 0
	}
	return v.obj.expiring().expiry(field)
}

// SetExpiry gives a field that the hash has an expiry time, or with 0 takes it away.
func (h Hash) SetExpiry(field []byte, when int64) {
	s, o := h.store, h.obj
	switch {
	case o.MayExpireFields():
	case when == 0:
		return
	case o.Encoding() == EncodingZiplist:
		become(s, o, kindExpiringZiplistHash, s.newTriples(o))
	default:
		s.addSchedule(o)
	}
	o.expiring().setExpiry(s, field, when)
}
