package snapshot

import (
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/rdb"
)

// A file starts with its version, so what its data needs must be known before the walk.

// Features returns what the keys of all databases need beyond RDB version 10. It is asked
// before each write to a Valkey replica, so it must not walk the keys.
func (v Values) Features() (f rdb.Features) {
	if v.Keys.HasExpiringFields() {
		f |= rdb.FieldExpiry
	}
	if v.Keys.HasIdempotentStreams() {
		f |= rdb.Idempotency
	}
	if v.Keys.HasReleasedEntries() {
		f |= rdb.Nacks
	}
	return f
}

// FeaturesOf is Features for one key.
func (v Values) FeaturesOf(o *object.Object) (f rdb.Features) {
	if o.NextFieldExpiry() != 0 {
		f |= rdb.FieldExpiry
	}
	if o.Type() != object.TypeStream {
		return f
	}
	if o.Stream().Idempotency().InUse() {
		f |= rdb.Idempotency
	}
	if o.Stream().HasReleased() {
		f |= rdb.Nacks
	}
	return f
}

// Options returns how to write data that has these features. The setting rdb-version is
// the lowest version to use. The book's and Valkey's are never raised, so data that they
// cannot hold makes the writer fail.
func (v Values) Options(f rdb.Features) rdb.Options {
	cfg := v.Config
	version := cfg.RDBVersion
	if version != rdb.BookVersion && version != rdb.ValkeyVersion {
		version = max(version, f.MinVersion())
	}
	return rdb.Options{Version: version, Compress: cfg.RDBCompression, Checksum: cfg.RDBChecksum}
}
