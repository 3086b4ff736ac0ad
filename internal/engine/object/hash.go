package object

import "iter"

// A hashEncoding is one way to hold a hash. The methods are those of Hash, except that
// they do not hide the fields that have expired.
//
//sumtype:decl
type hashEncoding interface {
	value
	get(s *Store, field []byte) (value []byte, ok bool)
	random(s *Store) (field, value []byte)
	// set gives a field a value and leaves it its expiry time, unless the encoding
	// cannot hold the value.
	set(s *Store, field, value []byte) (added, holds bool)
	remove(s *Store, field []byte) bool
}

func (o *Object) hash() hashEncoding { return o.value().(hashEncoding) }

// A HashView reads a hash, which is a ziplist while it is small and then a
// hashtable (section 8.4). For fields that expire, see hash_expiry.go.
type HashView struct {
	handle
	now int64 // the fields that expired before it are hidden
}

// A Hash also changes it. A field or value that is passed in must not be
// borrowed from the same hash.
type Hash struct{ HashView }

// HashView returns the view of a hash object, or of nil. It shows all fields.
func (s *Store) HashView(o *Object) HashView { return HashView{handle: handle{s, o}} }

// Hash returns the handle of a hash object that is not embedded.
func (s *Store) Hash(o *Object) Hash { return Hash{s.HashView(o)} }

// Len returns the number of fields, without those that are hidden.
func (v HashView) Len() int { return v.len() - v.Hidden() }

// Get returns the value of a field.
func (v HashView) Get(field []byte) (value []byte, ok bool) {
	if v.obj == nil || v.IsExpired(field) {
		return nil, false
	}
	return v.obj.hash().get(v.store, field)
}

// Has reports whether the hash has a field.
func (v HashView) Has(field []byte) bool {
	_, ok := v.Get(field)
	return ok
}

// All yields each field with its value.
func (v HashView) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(field, value []byte) bool) { v.walk(yield) }
}

func (v HashView) walk(yield func(field, value []byte) bool) {
	if v.obj == nil {
		return
	}
	switch hash := v.obj.hash().(type) {
	case ziplistHash:
		hash.walk(v.store, yield)
	case embeddedHash:
		hash.walk(v.store, yield)
	case hashtableHash:
		hash.walk(yield)
	case expiringZiplistHash:
		hash.walk(v.store, func(item Item) bool { return v.hides(item.ExpireAt) || yield(item.Member, item.Value) })
	case expiringHashtableHash:
		hash.walk(func(field, value []byte) bool { return v.IsExpired(field) || yield(field, value) })
	}
}

// Scan visits the fields at a cursor and returns the next cursor, as dict.Scan
// does. A ziplist has no cursors, and is visited whole.
func (v HashView) Scan(cursor uint64, visit func(field, value []byte)) uint64 {
	if v.obj == nil {
		return 0
	}
	switch hash := v.obj.hash().(type) {
	case hashtableHash:
		return hash.scan(cursor, visit)
	case expiringHashtableHash:
		return hash.scan(cursor, func(field, value []byte) {
			if !v.IsExpired(field) {
				visit(field, value)
			}
		})
	case ziplistHash, embeddedHash, expiringZiplistHash:
	}
	for field, value := range v.All() {
		visit(field, value)
	}
	return 0
}

// Random returns a random field and its value. It draws again while it meets hidden fields,
// so a fair share of the fields must be visible.
func (v HashView) Random() (field, value []byte) {
	for {
		field, value = v.obj.hash().random(v.store)
		if !v.IsExpired(field) {
			return field, value
		}
	}
}

// Set gives a field a value and no expiry time, and reports whether the field is new.
func (h Hash) Set(field, value []byte) (added bool) {
	added = h.Update(field, value)
	if !added && h.obj.MayExpireFields() {
		h.SetExpiry(field, 0)
	}
	return added
}

// Update is Set that leaves the field its expiry time.
func (h Hash) Update(field, value []byte) (added bool) {
	added, holds := h.obj.hash().set(h.store, field, value)
	if !holds {
		h.convert()
		added, _ = h.obj.hash().set(h.store, field, value)
	}
	return added
}

// UpdateInt is Update for a value that is an integer.
func (h Hash) UpdateInt(field []byte, n int64) (added bool) { return h.Update(field, h.store.itoa(n)) }

// convert turns the hash into a hashtable with room for one more field. It is the
// book's hashTypeConvert.
func (h Hash) convert() {
	s, o := h.store, h.obj
	if o.MayExpireFields() {
		become(s, o, kindExpiringHashtableHash, s.newExpiringTable(o, o.Len()+1))
	} else {
		become(s, o, kindHashtableHash, s.newHashtable(o, o.Len()+1))
	}
}

// Delete removes a field, and reports whether it was there.
func (h Hash) Delete(field []byte) bool { return h.obj.hash().remove(h.store, field) }
