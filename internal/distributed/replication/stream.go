package replication

import "github.com/rubricdb/rubric/zmalloc"

const (
	blockSize = 16 << 10
	// maxBlocks is how many one write takes.
	maxBlocks = 64
)

// A stream is the latest part of a run of bytes, which several readers take each at
// its own pace. An offset counts the bytes before it. The book's backlog is a ring
// of fixed size; this one grows for as long as a replica still needs its start.
//
//	start                             end
//	|#############|#############|######.......|
//	    block 0       block 1       block 2
type stream struct {
	heap   *zmalloc.Heap
	active bool // the bytes are being kept

	blocks     [][]byte
	start, end int64
}

// begin starts to keep bytes from an offset on.
func (s *stream) begin(offset int64) {
	s.free()
	s.active, s.start, s.end = true, offset, offset
}

func (s *stream) append(b []byte) {
	for len(b) > 0 {
		used := int(s.end - s.start)
		if used == len(s.blocks)*blockSize {
			s.blocks = append(s.blocks, s.heap.AllocBytes(blockSize))
		}
		n := copy(s.blocks[used/blockSize][used%blockSize:blockSize], b)
		b, s.end = b[n:], s.end+int64(n)
	}
}

// has reports whether all the bytes from an offset on are kept.
func (s *stream) has(offset int64) bool { return s.active && s.start <= offset && offset <= s.end }

// read appends up to limit bytes from an offset on. They are valid until trimmed.
func (s *stream) read(pieces [][]byte, offset int64, limit int) [][]byte {
	from := int(offset - s.start)
	for to := min(int(s.end-s.start), from+limit); from < to && len(pieces) < maxBlocks; {
		piece := s.blocks[from/blockSize][from%blockSize : blockSize]
		piece = piece[:min(len(piece), to-from)]
		pieces, from = append(pieces, piece), from+len(piece)
	}
	return pieces
}

// trim frees the blocks that end before an offset.
func (s *stream) trim(offset int64) {
	for ; len(s.blocks) > 0 && s.start+blockSize <= offset; s.start += blockSize {
		s.heap.FreeBytes(s.blocks[0])
		s.blocks = s.blocks[1:]
	}
}

func (s *stream) memoryUsage() int { return len(s.blocks) * blockSize }

// free forgets the bytes, but not how many there have been.
func (s *stream) free() {
	for _, block := range s.blocks {
		s.heap.FreeBytes(block)
	}
	s.active, s.blocks, s.start = false, nil, s.end
}
