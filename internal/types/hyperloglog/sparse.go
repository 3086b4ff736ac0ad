package hyperloglog

import "slices"

// The sparse encoding is a series of runs of equal registers:
//
//	00llllll            1 to 64 zeros
//	01llllll llllllll   1 to 16384 zeros
//	1rrrrrll            1 to 4 registers of a rank from 1 to 32
//
// Each number is stored minus one. The same registers can be encoded in many
// ways. To get the same bytes as Redis, runs are split and joined exactly where
// Redis does it.

const (
	longZerosBit = 0x40
	rankBit      = 0x80

	maxShortZeros = 64
	maxRankRun    = 4
	maxSparseRank = 32
	maxSparseSize = headerSize + 2*registerCount

	// joinSteps is how many runs are checked for joining after a change.
	joinSteps = 5
)

type run struct {
	rank   uint8
	length int // in registers
	size   int // in bytes; 0 if the sketch ends before the run does
}

// runAt decodes the run that starts at an offset.
func (s sketch) runAt(at int) run {
	switch {
	case at >= len(s):
		return run{}
	case s[at]&rankBit != 0:
		return run{s[at]>>2&(maxSparseRank-1) + 1, int(s[at]&(maxRankRun-1)) + 1, 1}
	case s[at]&longZerosBit == 0:
		return run{0, int(s[at]) + 1, 1}
	case at+1 < len(s):
		return run{0, int(s[at]&^longZerosBit)<<8 + int(s[at+1]) + 1, 2}
	default:
		return run{}
	}
}

func rankRun(rank uint8, length int) byte { return rankBit | (rank-1)<<2 | byte(length-1) }

func appendRun(b []byte, rank uint8, length int) []byte {
	switch {
	case length == 0:
		return b
	case rank > 0:
		return append(b, rankRun(rank, length))
	case length <= maxShortZeros:
		return append(b, byte(length-1))
	default:
		return append(b, longZerosBit|byte((length-1)>>8), byte(length-1))
	}
}

// eachRun visits each run with the index of its first register. It fails unless
// the runs cover the registers exactly, and visits none that goes beyond them.
func (s sketch) eachRun(visit func(first int, r run)) error {
	first := 0
	for at := headerSize; at < len(s); {
		r := s.runAt(at)
		if r.size == 0 || first+r.length > registerCount {
			return errCorrupt
		}
		visit(first, r)
		at, first = at+r.size, first+r.length
	}
	if first != registerCount {
		return errCorrupt
	}
	return nil
}

// locate returns the offset of the run that holds a register, that of the run
// before if there is one, and the index of the run's first register. It is where
// PFADD spends its time, and so decodes only lengths.
func (s sketch) locate(index int) (at, previous, first int) {
	for at, previous = headerSize, headerSize; at < len(s); {
		op, size := int(s[at]), 1
		length := op + 1
		if op&rankBit != 0 {
			length = op&(maxRankRun-1) + 1
		}
		if op&(rankBit|longZerosBit) == longZerosBit && at+1 < len(s) {
			length, size = (op&^longZerosBit)<<8+int(s[at+1])+1, 2
		}
		if index < first+length {
			break
		}
		at, previous, first = at+size, at, first+length
	}
	return at, previous, first
}

type outcome uint8

const (
	wasHighEnough outcome = iota
	wasRaised
	needsDense // or the sketch is corrupt, which the conversion then finds
)

// raiseSparse splits a register's run into up to three.
func (s *sketch) raiseSparse(index int, rank uint8, limit int) outcome {
	at, previous, first := s.locate(index)
	old := s.runAt(at)
	if old.size == 0 || rank > maxSparseRank {
		return needsDense
	}
	if old.rank >= rank {
		return wasHighEnough
	}
	var storage [5]byte
	split := appendRun(storage[:0], old.rank, index-first)
	split = appendRun(split, rank, 1)
	split = appendRun(split, old.rank, first+old.length-index-1)
	if growth := len(split) - old.size; growth > 0 && len(*s)+growth > limit {
		return needsDense
	}
	*s = slices.Replace(*s, at, at+old.size, split...)
	s.joinRuns(previous)
	return wasRaised
}

// joinRuns merges neighbouring runs of the same rank, starting at an offset.
func (s *sketch) joinRuns(at int) {
	for range joinSteps {
		r := s.runAt(at)
		if next := s.runAt(at + r.size); r.rank > 0 && r.rank == next.rank && r.length+next.length <= maxRankRun {
			*s = slices.Replace(*s, at, at+2, rankRun(r.rank, r.length+next.length))
		} else {
			at += r.size
		}
	}
}
