// Package hyperloglog estimates the number of distinct elements in at most 12 kB,
// with a standard error of 0.81%. The book has no chapter on it.
//
// An element's hash picks one of 16384 registers, and the element's rank is the
// number of trailing zeros in the rest of the hash, plus one. Each register keeps
// the highest rank that it has seen. The value is a string with the same bytes as
// in Redis, so it can be copied between the two servers:
//
//	| "HYLL" | encoding | 3 unused | cached count | registers, dense or sparse |
//
// The count takes 8 bytes, little-endian, and its top bit marks it as stale.
// Since a client can write any string, nothing in one is trusted.
package hyperloglog

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	indexBits     = 14
	registerCount = 1 << indexBits
	maxRank       = 64 - indexBits + 1

	magic          = "HYLL"
	encodingOffset = 4
	cacheOffset    = 8
	headerSize     = 16
	staleBit       = 1 << 63

	encodingDense  = 0
	encodingSparse = 1
)

const (
	errNotSketch = resp.Error("WRONGTYPE Key is not a valid HyperLogLog string value.")
	errCorrupt   = resp.Error("INVALIDOBJ Corrupted HLL object detected")
)

// A sketch is the bytes of a HyperLogLog whose header has been checked.
type sketch []byte

// registers are the registers of a sketch, unpacked to one byte each.
type registers [registerCount]uint8

// newSketch makes an empty sketch in the space of buffer.
func newSketch(buffer []byte) sketch {
	header := [headerSize]byte{encodingOffset: encodingSparse}
	copy(header[:], magic)
	return appendRun(append(buffer[:0], header[:]...), 0, registerCount)
}

func parseSketch(b []byte) (sketch, error) {
	switch {
	case len(b) < headerSize, string(b[:len(magic)]) != magic, b[encodingOffset] > encodingSparse:
		return nil, errNotSketch
	case sketch(b).isDense() && len(b) != denseSize:
		return nil, errNotSketch
	case len(b) > maxSparseSize:
		return nil, errCorrupt
	default:
		return b, nil
	}
}

func (s sketch) isDense() bool { return s[encodingOffset] == encodingDense }

func (s sketch) cached() (count int64, fresh bool) {
	cache := binary.LittleEndian.Uint64(s[cacheOffset:])
	return int64(cache), cache&staleBit == 0
}

func (s sketch) setCache(count int64) { binary.LittleEndian.PutUint64(s[cacheOffset:], uint64(count)) }

func (s sketch) invalidateCache() { s[headerSize-1] |= staleBit >> 56 }

// raise lifts a register to rank if it is lower, and reports whether it was. A
// sparse sketch may move, and turns dense rather than grow past sparseLimit.
func (s *sketch) raise(index int, rank uint8, sparseLimit int) (raised bool, err error) {
	if !s.isDense() {
		outcome := s.raiseSparse(index, rank, sparseLimit)
		if outcome != needsDense {
			return outcome == wasRaised, nil
		}
		if err := s.makeDense(); err != nil {
			return false, err
		}
	}
	raised = s.register(index) < rank
	if raised {
		s.setRegister(index, rank)
	}
	return raised, nil
}

// raiseAll sets a sketch's registers to those of union, which already includes
// the sketch.
func (s *sketch) raiseAll(union *registers, dense bool, sparseLimit int) error {
	if dense {
		if err := s.makeDense(); err != nil {
			return err
		}
		s.pack(union)
		return nil
	}
	for index, rank := range union {
		if rank == 0 {
			continue
		}
		if _, err := s.raise(index, rank, sparseLimit); err != nil {
			return err
		}
	}
	return nil
}

// makeDense moves a sparse sketch to new bytes, in the dense encoding.
func (s *sketch) makeDense() error {
	if s.isDense() {
		return nil
	}
	dense := make(sketch, denseSize)
	copy(dense, (*s)[:headerSize])
	dense[encodingOffset] = encodingDense
	err := s.eachRun(func(first int, r run) {
		for i := 0; i < r.length && r.rank > 0; i++ {
			dense.setRegister(first+i, r.rank)
		}
	})
	if err == nil {
		*s = dense
	}
	return err
}

// mergeInto raises each of the union's registers to the sketch's.
func (s sketch) mergeInto(union *registers) error {
	if s.isDense() {
		s.mergeDenseInto(union)
		return nil
	}
	return s.eachRun(func(first int, r run) {
		for i := first; i < first+r.length && r.rank > 0; i++ {
			union[i] = max(union[i], r.rank)
		}
	})
}

// count estimates the number of elements, without regard to the cache.
func (s sketch) count() (int64, error) {
	var h histogram
	if s.isDense() {
		s.tallyDense(&h)
	} else if err := s.eachRun(func(_ int, r run) { h[r.rank] += r.length }); err != nil {
		return 0, err
	}
	return h.estimate()
}
