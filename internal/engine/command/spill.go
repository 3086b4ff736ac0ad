package command

import (
	"encoding/binary"
	"iter"

	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/zmalloc"
)

// A transaction or a script can have millions of effects, which all wait for its end.
// Only the latest of them are in the buffer on the Go heap. The earlier ones are moved
// to blocks in zmalloc, where they count in used_memory. In a block, one effect is:
//
//	| database: 4 bytes | withheld targets: 1 | length: 8 | the command in protocol form |

const (
	// spillSize is the size of the buffer at which its effects are moved to a block.
	spillSize = 64 << 10

	spilledHeaderSize = 4 + 1 + 8
)

// spilledEffects are the effects that were moved out of the buffer.
type spilledEffects struct {
	blocks adlist.List
	bytes  int
	// suspended is set during Replay, which takes its effects back out of the buffer.
	suspended bool
}

// makeRoomForEffect comes before an effect is added to the buffer. So the buffer is
// empty only if no effect is waiting at all.
func (x *Executor) makeRoomForEffect() {
	if len(x.effects.encoded) >= spillSize && !x.effects.spilled.suspended {
		x.effects.spill(x.keys.Store().Heap)
	}
}

func (e *effects) spill(h *zmalloc.Heap) {
	size := len(e.encoded) + len(e.pending)*spilledHeaderSize
	block, start := e.spilled.blocks.Reserve(h, size).Value()[:0], 0
	for _, effect := range e.pending {
		block = append(binary.LittleEndian.AppendUint32(block, uint32(effect.db)), byte(effect.withheld))
		block = binary.LittleEndian.AppendUint64(block, uint64(effect.end-start))
		block = append(block, e.encoded[start:effect.end]...)
		start = effect.end
	}
	e.spilled.bytes += size
	e.encoded, e.pending = e.encoded[:0], e.pending[:0]
}

// all yields the waiting effects in order, each with its command in protocol form.
func (e *effects) all() iter.Seq2[effect, []byte] {
	return func(yield func(effect, []byte) bool) {
		for block := e.spilled.blocks.Head(); block != nil; block = block.Next() {
			for rest := block.Value(); len(rest) > 0; {
				spilled := effect{db: int(binary.LittleEndian.Uint32(rest)), withheld: Targets(rest[4])}
				end := spilledHeaderSize + int(binary.LittleEndian.Uint64(rest[5:]))
				if !yield(spilled, rest[spilledHeaderSize:end]) {
					return
				}
				rest = rest[end:]
			}
		}
		start := 0
		for _, effect := range e.pending {
			if !yield(effect, e.encoded[start:effect.end]) {
				return
			}
			start = effect.end
		}
	}
}

func (s *spilledEffects) free(h *zmalloc.Heap) {
	s.blocks.Free(h)
	s.bytes = 0
}
