package rdb

import (
	"fmt"
	"strings"
)

// The versions that a [Writer] can make are these three, and Redis's 11 to 14.
const (
	BookVersion    = 6
	DefaultVersion = 10 // Redis 7.0's, which every later Redis and Valkey reads
	ValkeyVersion  = 80 // Valkey 9's, which Redis does not read
)

// The first version that has each of these. Valkey and Redis parted after 11.
const (
	checksumVersion    = 5
	activeTimeVersion  = 11 // Redis 7.2, Valkey 7.2 and 8
	fieldExpiryVersion = 12 // Redis 7.4
	idempotencyVersion = 13 // Redis 8.6
	nacksVersion       = 14 // Redis 8.8

	lastRedisVersion = nacksVersion
)

// A file starts with REDIS and four digits, or with VALKEY and three.
const (
	redisMagic  = "REDIS"
	valkeyMagic = "VALKEY"
	headerSize  = 9
)

func appendHeader(dst []byte, version int) []byte {
	magic := redisMagic
	if version == ValkeyVersion {
		magic = valkeyMagic
	}
	return fmt.Appendf(dst, "%s%0*d", magic, headerSize-len(magic), version)
}

func readable(version int) bool { return version <= lastRedisVersion || version == ValkeyVersion }

func writable(version int) bool {
	return version == BookVersion || version >= DefaultVersion && readable(version)
}

// Features is a set of the kinds of data that [DefaultVersion] cannot hold. A file
// starts with its version, so whoever writes one must know beforehand which of them
// the data has. A [Writer] fails at data that its version cannot hold.
//
// Hints and statistics are not features: a version without a place for them leaves
// them out. Such are a consumer's active time and the counts in a PartEnd.
type Features uint8

// The features.
const (
	FieldExpiry Features = 1 << iota // a hash with Key.HasFieldExpiry
	Idempotency                      // a stream with a PartIdempotency
	Nacks                            // a stream with a PartNacks
)

// MinVersion returns the lowest Redis version, from [DefaultVersion] on, that holds f.
func (f Features) MinVersion() int {
	switch {
	case f&Nacks != 0:
		return nacksVersion
	case f&Idempotency != 0:
		return idempotencyVersion
	case f&FieldExpiry != 0:
		return fieldExpiryVersion
	}
	return DefaultVersion
}

// MissingFrom returns those of f that a version cannot hold.
func (f Features) MissingFrom(version int) Features {
	switch {
	case version == ValkeyVersion, version == fieldExpiryVersion:
		return f &^ FieldExpiry
	case version == idempotencyVersion:
		return f &^ (FieldExpiry | Idempotency)
	case version >= nacksVersion:
		return 0
	}
	return f
}

func (f Features) heldBy(version int) bool { return f.MissingFrom(version) == 0 }

// String names the features, for use in a sentence.
func (f Features) String() string {
	var names []string
	for i, name := range [...]string{"hash fields that expire", "a stream's idempotency state", "stream entries released by XNACK"} {
		if f&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " and ")
}
