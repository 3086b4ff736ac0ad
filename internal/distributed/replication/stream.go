package replication

import "github.com/rubricdb/rubric/zmalloc"

const (
	blockSize = 16 << 10
	// maxBlocks is the most blocks that one write to a socket takes.
	maxBlocks = 64
)

// A stream keeps the latest bytes of the replication stream. Several readers take them,
// each at its own offset. An offset is the number of bytes before a place.
//
// It is the book's replication backlog (repl_backlog), a ring buffer of fixed size.
// This one is a list of blocks, and grows while a slow replica still needs the oldest.
// start is repl_backlog_off minus one, and end-start is repl_backlog_histlen.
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

// begin empties the stream, and keeps the bytes that follow the given offset.
func (s *stream) begin(offset int64) {
	s.free()
	s.active, s.start, s.end = true, offset, offset
}

// append adds bytes at the end (feedReplicationBacklog).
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

// read appends up to limit bytes, starting at an offset. They are valid until trim frees
// them.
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

// free frees the blocks. The offset stays.
func (s *stream) free() {
	for _, block := range s.blocks {
		s.heap.FreeBytes(block)
	}
	s.active, s.blocks, s.start = false, nil, s.end
}
